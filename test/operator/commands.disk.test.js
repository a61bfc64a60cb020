import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { newDiskPlace } from '../support/places.js';
import { spawnKeyloft } from '../support/process.js';

test('an operator makes a token, takes snapshots, checks one, and restores it on a new server', async () => {
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  const admin = (args, variables) => spawnKeyloft(['admin', ...args], variables, { cwd: place.root }).ended;
  const failing = (cause) => ({ code: 1, stderr: expect.stringMatching(cause) });

  const { token, sha256 } = JSON.parse((await admin(['new-token', '--json'])).stdout);
  expect(sha256).toBe(createHash('sha256').update(token).digest('hex'));
  const old = await startKeyloft({ snapshotTokenSha256: sha256 });
  const ada = await old.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 'kept' }));

  const [wrongToken, inUse, online] = await Promise.all([
    admin(['snapshot', 'no.tar'], { KEYLOFT_URL: old.url, KEYLOFT_TOKEN: ada.token }),
    admin(['snapshot', 'no.tar'], { KEYLOFT_DATA_DIR: old.dataDir }),
    admin(['snapshot', 'online.tar'], { KEYLOFT_URL: old.url, KEYLOFT_TOKEN: token }),
  ]);
  expect(wrongToken).toMatchObject(failing(/not an operator token/));
  expect(inUse).toMatchObject(failing(/in use; stop its server/));
  expect(online).toMatchObject({ code: 0, stderr: expect.stringContaining('accounts 1') });
  await old.close();
  writeFileSync(join(place.root, 'cut.tar'), readFileSync(join(place.root, 'online.tar')).subarray(0, 30_000));

  const [offline, checked, cut] = await Promise.all([
    admin(['snapshot', 'offline.tar'], { KEYLOFT_DATA_DIR: old.dataDir }),
    admin(['restore', 'online.tar', '--check']),
    admin(['restore', 'cut.tar']),
  ]);
  expect([offline.code, checked.code]).toEqual([0, 0]);
  expect(cut).toMatchObject(failing(/cut short/));
  expect(existsSync(place.dataDir)).toBe(false);

  expect(await admin(['restore', 'offline.tar'])).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/Passwords.* members are as of/),
  });
  expect(await admin(['restore', 'online.tar'])).toMatchObject(failing(/holds accounts/));
  const restored = await startKeyloft({}, { place });
  expect(await outcome(restored.as(ada.token).get('/v1/items/a'))).toBe('401 invalid_token');
  expect((await ok((await restored.logIn('ada')).get('/v1/items/a'))).value).toBe('kept');
});
