import { afterAll, beforeAll, expect, test } from 'vitest';
import { NEW_PASSWORD, PASSWORD } from '../support/keyloft.js';
import { failEveryStep } from './every-step.js';
import { setScene } from './scene.js';

let scene;
beforeAll(async () => void (scene = await setScene()));
afterAll(() => scene.place.remove());

const renewed = { passwords: [`ada: ${NEW_PASSWORD}`], readers: ['bob', 'job'] };

test.for([
  [
    'a sign-up',
    ({ core }) => core.signUp({ username: 'dee', password: PASSWORD }),
    { passwords: [`ada: ${PASSWORD}`, `dee: ${PASSWORD}`] },
  ],
  ['a login', ({ core }) => core.login({ username: 'ada', password: PASSWORD }), { sessions: 5 }],
  [
    'a password change',
    ({ ada }) => ada.account.changePassword({ password: PASSWORD, newPassword: NEW_PASSWORD }),
    renewed,
  ],
  [
    'a recovery',
    ({ core, people }) =>
      core.recover({ username: 'ada', recoveryKey: people.ada.recoveryKey, newPassword: NEW_PASSWORD }),
    renewed,
  ],
  [
    'a grant',
    ({ ada, spaceId }) => ada.space(spaceId).members.put('cy', { role: 'reader' }),
    { readers: ['ada', 'bob', 'cy', 'job'] },
  ],
  ['a removal', ({ ada, spaceId }) => ada.space(spaceId).members.remove('bob'), { readers: ['ada'], members: ['ada'] }],
])('%s that fails at any step happens whole or not at all', { timeout: 600_000 }, async ([, run, change]) => {
  const { before, after, outcomes } = await failEveryStep(scene, { run });

  expect(after).toMatchObject({ ...change, ada: before.ada });
  expect(outcomes).toEqual(new Set(['before', 'after']));
});

test('the suite notices an operation that is not whole', { timeout: 600_000 }, async () => {
  async function run({ ada }) {
    await ada.keychain.items.put('half', 1);
    await ada.keychain.items.put('other half', 2);
  }
  await expect(failEveryStep(scene, { run }, Infinity)).rejects.toThrow(/a crash at step \d+, after commit/);
});
