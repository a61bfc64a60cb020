import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { openEncrypted } from '../../src/core/crypto/sqlcipher.js';
import { secretOf } from '../../src/formats/token.js';
import { startKeyloft } from '../support/keyloft.js';
import { serveSockets } from '../support/sockets.js';

test("a guest's data is on the disk only in its own file, which only its token opens", async () => {
  const keyloft = await startKeyloft();
  const guest = await (await serveSockets(keyloft)).enter();

  await guest.call('set', 'secret-name', 'secret-value');

  const files = readdirSync(keyloft.dataDir, { recursive: true }).filter((name) => /\.db(-wal)?$/.test(name));
  const disk = Buffer.concat(files.map((name) => readFileSync(join(keyloft.dataDir, name))));
  const { id, key } = secretOf(guest.token);
  expect(['secret-', guest.token, key, id].map((bytes) => disk.includes(bytes))).toEqual([false, false, false, true]);
  const db = openEncrypted(join(keyloft.dataDir, `sessions/${id}.db`), key);
  expect(db.prepare('SELECT * FROM data').all()).toEqual([{ key: 'secret-name', value: '"secret-value"' }]);
  db.close();
});

test('guests never have more files than the cap, and a wiped directory only makes new guests', async () => {
  const keyloft = await startKeyloft();
  const { enter } = await serveSockets(keyloft, { maxGuests: 2 });
  const directory = join(keyloft.dataDir, 'sessions');
  let last;

  for (let count = 0; count < 5; count++) last = await enter();
  expect(readdirSync(directory)).toHaveLength(2);
  rmSync(directory, { recursive: true });

  expect(await last.call('set', 'a', 1)).toBe('refused: invalid_token');
  const { token, errors } = await last.getToken({ token: last.token });
  expect([token === last.token, errors, await last.call('kind')]).toEqual([false, '', 'guest']);
});
