// The functions of keyloft/compat, in terms of the library.
import { unless } from '../../errors.js';
import type { Login } from '../../features/accounts/login.js';
import { createAccount } from '../../features/accounts/sign-up.js';
import type { Keychain } from '../../library/boxes.js';
import type { Core } from '../../library/core.js';
import type { Session } from '../../library/session.js';
import { one, run } from '../../sqlite/statements.js';
import type { Sessions } from './functions.cjs';
import { closeStore, type Directories, withStore } from './stores.js';

/** A name that is not valid for a key or an item counts as missing, and is no error. */
const unlessMissing = unless('not_found', 'invalid_request');
const done = (): true => true;

async function lookUp({ keys, items }: Keychain, name: string): Promise<unknown> {
  const key = await keys.export(name).catch(unlessMissing);
  return key ? key.toString('base64') : (await items.get(name).catch(unlessMissing))?.value;
}

async function add({ keys, items }: Keychain, name: string, value: unknown): Promise<boolean | undefined> {
  // A key hides an item of its name from `KeyLookup`, so neither may be added beside the other.
  const other = value === undefined ? items.get(name) : keys.get(name);
  if (await other.catch(unlessMissing)) return false;
  if (value === undefined) return (await keys.put(name)).created;
  return items.put(name, value, { ifNoneMatch: '*' }).then(done, unless('version_mismatch'));
}

async function remove({ keys, items }: Keychain, name: string): Promise<boolean | undefined> {
  return (await keys.delete(name).then(done, unlessMissing)) ?? items.delete(name).then(done, unlessMissing);
}

async function createUser(core: Core, username: string, password: string, minLength?: number): Promise<boolean> {
  const { runtime } = core;
  const config = { ...runtime.config, passwordMinLength: minLength ?? runtime.config.passwordMinLength };
  // The store is shared with whoever else named its directories, and the minimum is this caller's alone.
  const own = Object.create(runtime, { config: { value: config } }) as Core['runtime'];
  const account = await createAccount(own, { username, password }).catch(unless('already_exists'));
  // Nobody is given the session that signing up starts.
  if (account) await (await core.session(account.token)).logout();
  return account !== undefined;
}

/** `UserPassword` gives the password back, so compat keeps it in the session's file. No other session has it. */
async function logIn(core: Core, login: Login & { password: string }): Promise<string> {
  const { token } = await core.login(login);
  const { caller } = await core.session(token);
  await caller.withFile('reader', ({ db, commit }) =>
    commit(() => run(db, 'UPDATE session SET password = ?', login.password.normalize('NFC'))),
  );
  return token;
}

function credentialsOf({ caller }: Session): Promise<{ user: string | null; password: string | null } | undefined> {
  return caller.withFile('reader', ({ db }) => one(db, 'SELECT username AS user, password FROM session'));
}

export function sessionsIn(directories: Directories, minPasswordLength?: number): Sessions {
  /** Undefined if the token is not live, or ends meanwhile. */
  const withSession = <Result>(
    token: string,
    work: (session: Session) => Promise<Result>,
  ): Promise<Result | undefined> =>
    withStore(directories, (core) => core.session(token).then(work)).catch(unless('invalid_token'));

  return {
    async Create(username, password, address) {
      // Callers such as `map` pass a third argument that is no address, and session-promise ignores it.
      const login = { username, password, clientAddress: typeof address === 'string' ? address : undefined };
      const token = await withStore(directories, (core) => logIn(core, login)).catch(
        unless('invalid_credentials', 'code_required', 'invalid_request', 'rate_limited', 'suspended'),
      );
      return token ?? '';
    },

    Destroy: async (token) => (await withSession(token, (session) => session.logout().then(done))) ?? false,

    async UserPassword(token) {
      const { user, password } = (await withSession(token, credentialsOf)) ?? {};
      return user && password ? { user, password, passwd: password } : false;
    },

    KeyLookup: (token, name) => withSession(token, ({ keychain }) => lookUp(keychain, name)),
    KeyAdd: async (token, name, value) =>
      (await withSession(token, ({ keychain }) => add(keychain, name, value))) ?? false,
    KeyRemove: async (token, name) => (await withSession(token, ({ keychain }) => remove(keychain, name))) ?? false,
    CreateUser: (user, password) =>
      withStore(directories, (core) => createUser(core, user, password, minPasswordLength)),
    Close: () => closeStore(directories),
  };
}
