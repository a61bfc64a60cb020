// Drops, the second factor, passkeys and the pepper, failed at every step. They are Cy's and Bob's, since the scene itself
// logs Ada in with her password alone.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { unless } from '../../src/errors.js';
import { newPepper } from '../../src/features/accounts/pepper.js';
import { codeAt, SoftPasskey } from '../support/authenticators.js';
import { CHEAP, NEW_PASSWORD, PASSWORD as password } from '../support/keyloft.js';
import { publicUrl } from '../support/passkeys.js';
import { failEveryStep } from './every-step.js';
import { openScene, setScene } from './scene.js';

const [old, fresh] = [new SoftPasskey(publicUrl), new SoftPasskey(publicUrl)];
const secrets = {};
const codeOf = (name) => codeAt(secrets[name], scene.at, 1);
let scene, drops, passkeyId, enrolment, answer;

/** Adds Bob's and Cy's sessions to what an operation is given. */
async function withPeople({ core, people }) {
  return {
    core,
    people,
    bob: await core.session(people.bob.token),
    cy: await core.session(people.cy.token).catch(unless('invalid_token')),
  };
}

// Cy has a second factor, a passkey with a session, and two drops. Bob is about to confirm a secret, and to add a passkey.
beforeAll(async () => {
  scene = await setScene();
  const { core, bob, cy } = await withPeople({ ...scene, core: await openScene(scene, scene.place) });
  for (const [name, who] of Object.entries({ bob, cy })) secrets[name] = (await who.totp.begin({ password })).secret;
  passkeyId = (await cy.passkeys.create(old.enrol(await cy.passkeys.options({ password })))).id;
  await cy.totp.confirm({ code: codeAt(secrets.cy, scene.at) });
  await core.loginWithPasskey(old.get(await core.passkeyOptions()));
  answer = old.get(await core.passkeyOptions());
  enrolment = fresh.enrol(await bob.passkeys.options({ password }));
  drops = [await cy.drops.create({ value: 1 }), await cy.drops.create({ value: 2, maxViews: 2 })];
  await core.close();
});
afterAll(() => scene.place.remove());

/** What someone who asks gets: 'yes', or the code of the refusal. A session that this starts is ended again. */
async function answerTo(core, asking) {
  try {
    const { token } = await asking;
    if (token) await (await core.session(token)).logout();
    return 'yes';
  } catch (error) {
    if (!(error.statusCode < 500)) throw error;
    return error.code;
  }
}

const logIn = (core, username, password) => answerTo(core, core.login({ username, password }));
const unlock = async (core, passkey) => answerTo(core, core.loginWithPasskey(passkey.get(await core.passkeyOptions())));
const viewsOf = async (core, { code }) => (await core.drops.look({ code }).catch(unless('not_found')))?.viewsLeft ?? 0;

/** What the operations can change, as users see it. */
const FACTS = {
  peppered: async ({ core }) => (await core.operator.accounts({ username: 'bob' })).data[0].peppered,
  views: ({ core }) => Promise.all(drops.map((drop) => viewsOf(core, drop))),
  bobsDrops: async ({ bob }) => (await bob.drops.list()).data.length,
  bobsPasskeys: async ({ bob }) => (await bob.passkeys.list()).data.length,
  cysLogins: async ({ cy }) => (await cy?.sessions.list())?.data.length,
  bob: ({ core }) => logIn(core, 'bob', password),
  cy: async ({ core }) => [await logIn(core, 'cy', password), await logIn(core, 'cy', NEW_PASSWORD)],
  answer: ({ core }) => answerTo(core, core.loginWithPasskey(answer)),
  oldPasskey: ({ core }) => unlock(core, old),
  freshPasskey: ({ core }) => unlock(core, fresh),
};

/** `expected` has the facts to watch, as the operation must leave them. */
async function expectWhole(operation, expected) {
  const run = async (given) => operation(await withPeople(given));
  async function observe(given) {
    const [people, facts] = [await withPeople(given), {}];
    for (const name of Object.keys(expected)) facts[name] = await FACTS[name](people);
    return facts;
  }
  const { before, after, outcomes } = await failEveryStep(scene, { run, observe });
  expect(after.observed).toEqual(expected);
  expect(before.observed).not.toEqual(expected);
  expect(outcomes).toEqual(new Set(['before', 'after']));
}

const REFUSED = 'invalid_credentials';

/** Once access has ended, the error is about the rotation alone. */
function unlessEnded(error) {
  if (!error.details?.accessEnded) throw error;
}

test.for([
  ['making a drop', ({ bob }) => bob.drops.create({ value: 3 }), { bobsDrops: 1 }],
  ['a view of a drop', ({ core }) => core.drops.open({ code: drops[1].code }), { views: [1, 1] }],
  ["a drop's last view", ({ core }) => core.drops.open({ code: drops[0].code }), { views: [0, 2] }],
  ['deleting a drop', ({ cy }) => cy.drops.delete(drops[1].id), { views: [1, 0] }],
  ['turning the second factor on', ({ bob }) => bob.totp.confirm({ code: codeOf('bob') }), { bob: 'code_required' }],
  ['turning it off', ({ cy }) => cy.totp.disable({ password, code: codeOf('cy') }), { cy: ['yes', REFUSED] }],
  ['a login with a code', ({ core }) => core.login({ username: 'cy', password, code: codeOf('cy') }), { cysLogins: 3 }],
  ['adding a passkey', ({ bob }) => bob.passkeys.create(enrolment), { bobsPasskeys: 1, freshPasskey: 'yes' }],
  ['a login by a passkey', ({ core }) => core.loginWithPasskey(answer), { cysLogins: 3, answer: REFUSED }],
  [
    'removing a passkey',
    ({ cy }) => cy.passkeys.delete(passkeyId).catch(unlessEnded),
    { oldPasskey: REFUSED, cysLogins: 1 },
  ],
  [
    'a recovery past a second factor, a passkey and drops',
    ({ core, people }) =>
      core.recover({ username: 'cy', recoveryKey: people.cy.recoveryKey, newPassword: NEW_PASSWORD }),
    { oldPasskey: REFUSED, views: [0, 0], cy: [REFUSED, 'yes'] },
  ],
])('%s that fails at any step happens whole or not at all', { timeout: 600_000 }, ([, operation, change]) =>
  expectWhole(operation, change),
);

test('a login that takes up a pepper and fails at any step leaves a password that works', { timeout: 600_000 }, () => {
  // Every copy of the scene is opened with these settings.
  CHEAP.pepperFile = join(scene.place.root, 'pepper');
  onTestFinished(() => void delete CHEAP.pepperFile);
  writeFileSync(CHEAP.pepperFile, newPepper());
  return expectWhole(({ core }) => core.login({ username: 'bob', password }), { peppered: true, bob: 'yes' });
});
