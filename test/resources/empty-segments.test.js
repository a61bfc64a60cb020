import { expect, test } from 'vitest';
import { restore } from '../support/contents.js';
import { ok, outcome } from '../support/keyloft.js';
import { renameAsOfOld } from '../support/old-names.js';
import { shareKeyloft } from '../support/shared-keyloft.js';
import { said, vaultOf } from '../vault/client.js';

const keyloft = shareKeyloft();
const CSV = 'name,url,username,password\nmail,https://mail.example,ada,hunter2\n';

test.for(['/prod/', 'prod//'])('no way in makes a name under %s', async (prefix) => {
  const ada = await keyloft.newUser();
  const name = `${prefix}x`;
  const requests = [
    () => ada.put(`/v1/items/${name}`, { value: 1 }),
    () => ada.put('/v1/items/folder/', { value: 1 }),
    () =>
      ada.post('/v1/batch', {
        changes: [
          { put: 'good', value: 1 },
          { put: name, value: 1 },
        ],
      }),
    () => ada.upload(`/v1/files/${name}`, 'text'),
    ...['true', 'false'].flatMap((dryRun) => [
      () => ada.upload(`/v1/env?prefix=${prefix}&dryRun=${dryRun}`, 'A=1', 'post'),
      () => ada.upload(`/v1/passwords/import?prefix=${prefix}&dryRun=${dryRun}`, CSV, 'post'),
    ]),
  ];
  for (const request of requests)
    expect((await request()).body).toMatchObject({
      status: 400,
      detail: expect.stringContaining('empty path segment'),
    });
  for (const mount of ['secret/data', 'secret/metadata', 'cubbyhole']) {
    const answer = vaultOf(keyloft, ada.token).post(`${mount}/${name}`, { data: { a: 1 }, max_versions: 2 });
    expect(await said(answer)).toMatch(/^400 .*empty path segment/);
  }
  expect(await outcome(ada.put(`/v1/keys/${encodeURIComponent(name)}`))).toBe('400 invalid_request');
  expect((await ok(ada.get('/v1/audit?kind=change'))).data).toEqual([]);
});

test('a stored name with an empty segment is read, changed, restored from a backup and deleted', async () => {
  const [ada, bob] = [await keyloft.newUser(), await keyloft.newUser()];
  const [item, file] = ['/v1/items//a//b/', '/v1/files//a//b/'];
  await ok(ada.put('/v1/items/old', { value: 1 }));
  await ok(ada.upload('/v1/files/old', 'one'));
  await renameAsOfOld((await keyloft.core.session(ada.token)).caller.keychain, 'old', '/a//b/');

  await ok(ada.delete(`${item}?trash=true`));
  await ok(ada.put(item, { value: 2 }));
  await ok(ada.upload(file, 'two'));
  const backup = await ok(ada.post('/v1/backups/stream', {}).responseType('blob'));
  await ok(restore(bob, '/v1/restore', ada.recoveryKey, backup));

  for (const user of [ada, bob]) {
    expect([(await ok(user.get(item))).value, String(await ok(user.download(file)))]).toEqual([2, 'two']);
    for (const path of [item, file]) expect(await outcome(user.delete(path))).toBe('204');
  }
});
