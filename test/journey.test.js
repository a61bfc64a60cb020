import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from './support/keyloft.js';

test('a keychain keeps its key, item and file through a password change and a restart', async () => {
  const keyloft = await startKeyloft();
  await keyloft.signUp('Ada');
  const ada = await keyloft.logIn('ada');
  const bytes = randomBytes(3_000_000);
  await ok(ada.put('/v1/keys/mail'));
  const { key } = await ok(ada.get('/v1/keys/mail'));
  await ok(ada.put('/v1/items/db/100%25', { value: 'x'.repeat(600_000) }));
  await ok(ada.upload('/v1/files/a/b.bin', bytes));

  const { token } = await ok(ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD }));
  await keyloft.restart();

  const renewed = keyloft.as(token);
  expect(await outcome(ada.get('/v1/keys/mail'))).toBe('401 invalid_token');
  expect(await ok(renewed.get('/v1/keys/mail'))).toEqual({ name: 'mail', version: 1, exportable: true, key });
  expect(await ok(renewed.get('/v1/items/db/100%25'))).toMatchObject({ name: 'db/100%', value: 'x'.repeat(600_000) });
  expect((await ok(renewed.download('/v1/files/a/b.bin'))).equals(bytes)).toBe(true);
  expect(await ok(renewed.post('/v1/verify'))).toEqual({ ok: true, problems: [] });
  expect(await outcome(renewed.delete('/v1/session'))).toBe('204');
  expect(await outcome(renewed.get('/v1/session'))).toBe('401 invalid_token');
});

test('a team shares a secret with a job, and someone leaves', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'deploy' }))).id}`;
  await ok(ada.put(`${space}/members/bob`, { role: 'writer' }));
  await ok(bob.put(`${space}/items/secret`, { value: 1 }));
  const job = keyloft.as((await ok(ada.post(`${space}/tokens`, { label: 'ci', role: 'reader' }))).token);
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));

  const removal = await ok(ada.delete(`${space}/members/bob`));

  expect(removal).toMatchObject({ endedTokens: [], remainingTokens: [{ label: 'ci' }] });
  expect(await outcome(bob.get(`${space}/items/secret`))).toBe('404 not_found');
  expect((await ok(job.get(`${space}/items/secret`))).value).toBe(1);
  expect(await outcome(job.get('/v1/items'))).toBe('403 forbidden');
  expect(await outcome(ada.post('/v1/account/delete', { password: PASSWORD }))).toBe('204');
  expect(await outcome(job.get(`${space}/items/secret`))).toBe('401 invalid_token');
});
