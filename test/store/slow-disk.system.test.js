import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { ok, PASSWORD, peopleOf } from '../support/client.js';
import { backUp, fillKeychain } from '../support/contents.js';
import { slowDisk } from '../support/preload.js';
import { CHEAP_VARIABLES, serveInProcess } from '../support/process.js';

const onTheLoop = (syncs) => syncs.filter((sync) => sync.startsWith('loop '));

test('a serving process makes no sync on its event loop', async () => {
  const directory = mkdtempSync(join(tmpdir(), 'keyloft-slow-'));
  const disk = slowDisk(directory, 0);
  const variables = { KEYLOFT_DATA_DIR: join(directory, 'data'), KEYLOFT_MAX_OPEN_BOXES: '2' };
  const server = await serveInProcess({ ...CHEAP_VARIABLES, ...disk.variables, ...variables });
  onTestFinished(() => server.stop().then(() => rmSync(directory, { recursive: true })));
  // The catalog is made before any request is taken. That these syncs are seen shows that later ones would be.
  expect(onTheLoop(disk.takeSyncs())).not.toEqual([]);

  const keyloft = peopleOf(() => server.url);
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  await fillKeychain(ada);
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
  await ok(ada.put(`${space}/members/bob`, { role: 'writer' }));
  // A small box rotates on the event loop, and a large one in a thread.
  await ok(ada.post(`${space}/rotate`));
  await ok((await keyloft.signUp('cy')).post('/v1/sessions/reset'));
  // Enough to have the log of a box moved into its database, and that of the catalog.
  for (const name of 'abcd') await ok(bob.put(`${space}/items/${name}`, { value: name.repeat(500_000) }));
  for (let count = 0; count < 60; count++) await ok((await keyloft.logIn('bob')).delete('/v1/session'));
  await ok(ada.put('/v1/session/data/theme', { value: 'dark' }));
  await ok(ada.post(`${space}/tokens`, { label: 'job', role: 'reader' }));
  await ok(ada.delete(`${space}/members/bob`));
  await backUp(ada);
  await ok(ada.post('/v1/verify'));
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
  await ok(ada.delete(space));

  const syncs = disk.takeSyncs();
  expect(syncs).toContain(`other ${join(directory, 'data/catalog.db')}`);
  expect(onTheLoop(syncs)).toEqual([]);
});
