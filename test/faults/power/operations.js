// The operations that span files. Each is cut off at every sync, and has each of its writes and syncs fail.
//
// `run` gets the scene of ../scene.js, with its Keyloft as `core` and sessions as `ada` and `bob`. The store must end up
// as it was before, or as `run` leaves it when nothing fails. The scene's `stateOf` tells those two apart. If it cannot
// see what an operation changes, `observe` gets `core` and returns that too. `isUnseen` is for one that no user can see.
// `prepare` adds to the scene beforehand, and what it returns is then `made`.
import { randomBytes } from 'node:crypto';
import { unless } from '../../../src/errors.js';
import { AppSessions } from '../../../src/features/sessions/app-sessions.js';
import { newSigner } from '../../privilege/issuer.js';
import { SoftPasskey } from '../../support/authenticators.js';
import { NEW_PASSWORD, PASSWORD } from '../../support/client.js';
import { bytesOf } from '../../support/contents.js';
import { publicUrl } from '../../support/passkeys.js';
import { MIGRATIONS } from '../scene.js';

const password = PASSWORD;
/** Large enough to be imported in a worker. */
const cards = Buffer.from(
  ['Ann', 'Ben', 'Cat']
    .map((name) => `BEGIN:VCARD\nVERSION:3.0\nFN:${name}\nNOTE:${'x'.repeat(30_000)}\nEND:VCARD\n`)
    .join(''),
);

/** What Ada sees through the session that she had before. */
function asAda(look) {
  return async ({ core, people, ...scene }) => look(await core.session(people.ada.token), scene);
}

const accountKey = randomBytes(32).toString('base64url');
const APP_SESSION = 'the id of an app session';
const [passkey, signer] = [new SoftPasskey(publicUrl), newSigner()];
const claims = { iss: 'https://issuer.example', aud: publicUrl, sub: 'job', exp: 2 ** 32 };

/** Whether a login works. The session that it starts is ended again. */
async function logsIn(core, login) {
  const { token } = (await login.catch(unless('invalid_credentials'))) ?? {};
  if (token) await (await core.session(token)).logout();
  return Boolean(token);
}
const passkeyWorks = async ({ core }) => logsIn(core, core.loginWithPasskey(passkey.get(await core.passkeyOptions())));
const viewsLeft = async ({ core, made }) =>
  (await core.drops.look({ code: made.code }).catch(unless('not_found')))?.viewsLeft;
const inTrash = asAda(async (ada) => (await ada.keychain.trash.list()).data.map(({ name }) => name));
const changeCount = asAda(async (ada) => (await ada.keychain.changes.list()).data.length);
const appSession = async ({ core }) => (await new AppSessions(core.runtime).get(APP_SESSION))?.json;
const setAppSession = ({ core, at }, json) =>
  new AppSessions(core.runtime).set(APP_SESSION, { json, expiresAt: at + 3_600_000 });

async function trashTwo({ ada }) {
  for (const name of ['a', 'b'])
    await ada.keychain.items.put(name, name).then(() => ada.keychain.items.delete(name, { trash: true }));
}

async function withChild({ core, job }) {
  return (await core.session(job.token)).children.create();
}
const childReads = async ({ core, made, spaceId }) =>
  core
    .session(made.token)
    .then((child) => child.space(spaceId).items.get('shared'))
    .then(Boolean, unless('invalid_token'));

const WAYS_IN = {
  'a sign-up by an account key': {
    run: ({ core }) => core.signUp({ username: 'eve', accountKey }),
    observe: ({ core }) => logsIn(core, core.login({ username: 'eve', accountKey })),
  },
  'a sign-up by a passkey': {
    run: async ({ core }) =>
      core.signUpWithPasskey({
        username: 'eve',
        ...passkey.enrol(await core.passkeySignUpOptions({ username: 'eve' })),
      }),
    observe: passkeyWorks,
  },
  'adding a passkey': {
    prepare: async ({ ada }) => passkey.enrol(await ada.passkeys.options({ password })),
    run: ({ ada, made }) => ada.passkeys.create(made),
    observe: passkeyWorks,
  },
  'removing a passkey': {
    prepare: async ({ ada }) => ada.passkeys.create(passkey.enrol(await ada.passkeys.options({ password }))),
    run: ({ ada, made }) => ada.passkeys.delete(made.id),
    observe: passkeyWorks,
  },
  'a new child': { run: withChild },
  'revoking a child': {
    prepare: withChild,
    run: async ({ core, job, made }) => (await core.session(job.token)).children.delete(made.id),
    observe: childReads,
  },
  'revoking a token that has a child': {
    prepare: withChild,
    run: ({ ada, spaceId, job }) => ada.space(spaceId).tokens.delete(job.id),
    observe: childReads,
  },
  'exchanging a JWT': {
    prepare({ ada, spaceId }) {
      const requireJwt = {
        issuer: claims.iss,
        audience: claims.aud,
        claims: { sub: claims.sub },
        jwks: { keys: [signer.jwk] },
      };
      return ada.space(spaceId).tokens.create({ label: 'ci', role: 'reader', prefixes: ['shared'], requireJwt });
    },
    run: ({ core, made }) => core.loginWithJwt({ token: made.token, jwt: signer.sign(claims) }),
  },
  'a grant of a folder, for an hour': {
    run: ({ ada, spaceId }) => ada.space(spaceId).members.put('cy', { prefixes: ['shared'], ttlSeconds: 3600 }),
    observe: asAda(async (ada, { spaceId }) =>
      (await ada.space(spaceId).members.list()).data.map(({ prefixes, expiresAt }) => [prefixes, expiresAt]),
    ),
  },
  'joining by an invitation': {
    prepare: ({ ada, spaceId }) => ada.space(spaceId).invitations.create({ role: 'reader', memberTtlSeconds: 3600 }),
    run: async ({ core, people, made }) => (await core.session(people.cy.token)).spaces.join({ code: made.code }),
  },
  "a new session of an app's": { run: (context) => setAppSession(context, '1'), observe: appSession },
  "changing a session of an app's": {
    prepare: (context) => setAppSession(context, '1'),
    run: (context) => setAppSession(context, '2'),
    observe: appSession,
  },
  'a new drop': {
    run: ({ ada }) => ada.drops.create({ value: 1 }),
    observe: asAda(async (ada) => (await ada.drops.list()).data.length),
  },
  'opening a drop': {
    prepare: ({ ada }) => ada.drops.create({ value: 1 }),
    run: ({ core, made }) => core.drops.open({ code: made.code }),
    observe: viewsLeft,
  },
};

const WITHIN_A_BOX = {
  'moving an item to the trash': {
    run: ({ ada }) => ada.keychain.items.delete('item', { trash: true }),
    observe: inTrash,
  },
  'putting items back': {
    prepare: trashTwo,
    run: ({ ada }) => ada.keychain.trash.restoreMany({ prefix: '' }),
    observe: inTrash,
  },
  'emptying the trash': { prepare: trashTwo, run: ({ ada }) => ada.keychain.trash.empty(), observe: inTrash },
  'undoing a push': {
    prepare: ({ ada }) => ada.keychain.env.push(Buffer.from('item=pushed\nother=pushed')),
    run: ({ ada, made }) => ada.keychain.changes.undo(made.change),
    observe: changeCount,
  },
  "migrating an app's tables": {
    run: ({ ada }) => ada.keychain.database({ migrations: [...MIGRATIONS, 'ALTER TABLE app_notes ADD COLUMN tag'] }),
  },
  "a batch in an app's tables": {
    run: async ({ ada }) =>
      (await ada.keychain.database()).batch(
        [1, 2].map((body) => ({ sql: 'INSERT INTO app_notes VALUES (?)', params: [body] })),
      ),
  },
};

export const OPERATIONS = {
  ...WAYS_IN,
  ...WITHIN_A_BOX,
  'a sign-up': { run: ({ core }) => core.signUp({ username: 'dee', password }) },
  'a login': { run: ({ core }) => core.login({ username: 'ada', password }) },
  'a logout': { run: ({ ada }) => ada.logout() },
  'a password change': { run: ({ ada }) => ada.account.changePassword({ password, newPassword: NEW_PASSWORD }) },
  'a recovery': {
    run: ({ core, people }) =>
      core.recover({ username: 'ada', recoveryKey: people.ada.recoveryKey, newPassword: NEW_PASSWORD }),
  },
  'signing out everywhere': { run: ({ ada }) => ada.sessions.reset(), endsOnlyOthersFirst: true },
  'deleting an account': { run: ({ bob }) => bob.account.delete({ password }) },
  'a new token': { run: ({ ada, spaceId }) => ada.space(spaceId).tokens.create({ label: 'new', role: 'reader' }) },
  'revoking a token': { run: ({ ada, spaceId, job }) => ada.space(spaceId).tokens.delete(job.id) },
  'a new space': {
    run: ({ ada }) => ada.spaces.create({ name: 'new' }),
    observe: asAda(async (ada) => (await ada.spaces.list()).data.map(({ name }) => name).sort()),
  },
  'a grant': { run: ({ ada, spaceId }) => ada.space(spaceId).members.put('cy', { role: 'reader' }) },
  'a removal': { run: ({ ada, spaceId }) => ada.space(spaceId).members.remove('bob') },
  'deleting a space': { run: ({ ada, spaceId }) => ada.space(spaceId).delete() },
  'a rotation': { run: ({ ada }) => ada.account.rotate({ password }), isUnseen: true },
  'session data': {
    run: ({ ada }) => ada.data.put('key', 1),
    observe: asAda((ada) => ada.data.get('key').then(Boolean, unless('not_found'))),
  },
  'a write, and then a stop': {
    run: ({ ada }) => ada.keychain.items.put('item', 'x'.repeat(20_000)),
    afterwards: ({ core }) => core.close(),
  },
  'overwriting a file': { run: ({ ada }) => ada.keychain.files.put('file', bytesOf(70_000, 'new')) },
  'deleting a file': { run: ({ ada }) => ada.keychain.files.delete('file') },
  'an import': { run: ({ ada }) => ada.contacts.import(cards) },
  'a backup': { run: ({ ada }) => ada.backups.create() },
  'deleting a backup': { run: async ({ ada }) => ada.backups.delete((await ada.backups.list()).data[0].id) },
  'a restore': {
    run: ({ ada, backup, people }) =>
      ada.keychain.restore({ bytes: backup, recoveryKey: people.ada.recoveryKey, mode: 'replace' }),
  },
};
