// keyloft/compat, for programs written against the session-promise package. It is CommonJS, so that `require` returns
// the function itself, and it loads the rest of Keyloft at the first call.
import path = require('node:path');

/** Throws a TypeError for a bad option. The store opens at the first call, which rejects if it cannot. */
function compat(options?: compat.Options | null): compat.Sessions {
  if (typeof (options ?? {}) !== 'object')
    throw new TypeError('give the options as an object: { userdir, sessiondir }');
  const { userdir, sessiondir, minPasswordLength } = options ?? {};
  for (const [name, directory] of Object.entries({ userdir, sessiondir })) {
    if (typeof (directory ?? '') !== 'string')
      throw new TypeError(`${name} is not valid: give the path of a directory`);
  }
  if (
    minPasswordLength !== undefined &&
    !(Number.isInteger(minPasswordLength) && minPasswordLength >= 1 && minPasswordLength <= 1024)
  ) {
    throw new TypeError('minPasswordLength is not valid: use a whole number from 1 to 1024');
  }
  // Resolved now, since the program may change its directory before the first call.
  const dataDir = path.resolve(userdir ?? '', 'keyloft');
  const sessionDir = path.resolve(sessiondir ?? '', 'keyloft-sessions');

  let loaded: Promise<compat.Sessions> | undefined;
  const sessions = (): Promise<compat.Sessions> =>
    (loaded ??= import('./sessions.js').then(({ sessionsIn }) =>
      sessionsIn({ dataDir, sessionDir }, minPasswordLength),
    ));
  return {
    Create: async (...args) => (await sessions()).Create(...args),
    Destroy: async (...args) => (await sessions()).Destroy(...args),
    UserPassword: async (...args) => (await sessions()).UserPassword(...args),
    KeyLookup: async (...args) => (await sessions()).KeyLookup(...args),
    KeyAdd: async (...args) => (await sessions()).KeyAdd(...args),
    KeyRemove: async (...args) => (await sessions()).KeyRemove(...args),
    CreateUser: async (...args) => (await sessions()).CreateUser(...args),
    Close: async () => (await sessions()).Close(),
  };
}

declare namespace compat {
  interface Options {
    /** The store is its `keyloft` directory. By default, the current directory. */
    userdir?: string;
    /** Sessions are in its `keyloft-sessions` directory. By default, the current directory. */
    sessiondir?: string;
    /** For `CreateUser`: 15 by default. */
    minPasswordLength?: number;
  }

  /** A bad token or credential gives a false value. A failure of the store rejects. */
  interface Sessions {
    /** A token, or `''` for bad credentials and while failures slow down the user at this `clientAddress`. */
    Create(user: string, password: string, clientAddress?: string): Promise<string>;
    /** Whether there was such a session to end. */
    Destroy(token: string): Promise<boolean>;
    /** `passwd` is the password again. False unless `Create` made the token, and it is live. */
    UserPassword(token: string): Promise<{ user: string; password: string; passwd: string } | false>;
    /** The key in base64, else the value of the item of that name, else undefined. */
    KeyLookup(token: string, name: string): Promise<unknown>;
    /** Makes a random key, or stores `value` as an item. False if the name is taken: it never overwrites. */
    KeyAdd(token: string, name: string, value?: unknown): Promise<boolean>;
    /** Removes what `KeyLookup` finds. False if that is nothing. */
    KeyRemove(token: string, name: string): Promise<boolean>;
    /** False if the name is taken. Rejects a weak password, saying why. */
    CreateUser(user: string, password: string): Promise<boolean>;
    /** Gives up the directories to other processes, until the next call. A script exits without it. */
    Close(): Promise<void>;
  }
}

export = compat;
