// keyloft/compat, for programs written against the session-promise package. It is CommonJS, so that `require` returns
// the function itself, and it loads the rest of Keyloft at the first call.
import path = require('node:path');
import type { Sessions as Functions } from './functions.cjs';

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

  type Sessions = Functions;
}

export = compat;
