// The login that is kept between commands, one for each server. It is in the system's keyring or in memory, and never
// in a plain file that outlives a reboot, since whoever copies the disk could open the keychain with it.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import type { Entry } from '@napi-rs/keyring';
import { systemCodeOf } from '../errors.js';
import { CommandError, type Terminal } from './terminal.js';

const fs = process.getBuiltinModule('node:fs');

const MAX_FILE_NAME = 200;

export function isInMemory(directory: string): boolean {
  // What `statfs` calls tmpfs and ramfs.
  return [0x01021994, 0x858458f6].includes(fs.statfsSync(directory).type);
}

/** A place for one server's token. */
interface Place {
  name: string;
  /** What to do when the place is there, but will not give up its token. */
  cure: string;
  /** Throws if this machine or session has no such place. */
  open(): OpenPlace;
}

interface OpenPlace {
  description: string;
  read(): string | undefined;
  write(token: string): void;
  remove(): void;
}

function openKeyring(env: Terminal['env'], server: string): OpenPlace {
  if (process.platform === 'linux' && !env.DBUS_SESSION_BUS_ADDRESS) throw new Error('this session has no keyring');
  const keyring = createRequire(import.meta.url)('@napi-rs/keyring') as { Entry: typeof Entry };
  // Left to itself, the library silently falls back to the kernel's keyring, and we would name the wrong place.
  const entry = new keyring.Entry('keyloft', server, { linux: { store: 'secret-service' } });
  return {
    description: "the system's keyring",
    read: () => entry.getPassword() ?? undefined,
    write: (token) => entry.setPassword(token),
    remove: () => void entry.deleteCredential(),
  };
}

function openRuntimeFile({ XDG_RUNTIME_DIR: runtime }: Terminal['env'], server: string): OpenPlace {
  if (!runtime) throw new Error('XDG_RUNTIME_DIR is not set');
  const { uid, mode } = fs.statSync(runtime);
  if (uid !== process.getuid?.() || mode & 0o077) throw new Error('XDG_RUNTIME_DIR is not yours alone');
  if (!isInMemory(runtime)) throw new Error('XDG_RUNTIME_DIR is on a disk');
  const directory = join(runtime, 'keyloft');
  const name = encodeURIComponent(server);
  const isShort = name.length <= MAX_FILE_NAME;
  const path = join(directory, isShort ? name : process.getBuiltinModule('node:crypto').hash('sha256', server));
  return {
    description: `${directory}, until this machine restarts`,
    read: () => (fs.statSync(path, { throwIfNoEntry: false }) ? fs.readFileSync(path, 'utf8').trim() : undefined),
    write(token) {
      fs.mkdirSync(directory, { recursive: true, mode: 0o700 });
      // A command that starts meanwhile must find a whole token.
      const draft = `${path}.${process.pid}`;
      fs.writeFileSync(draft, `${token}\n`, { mode: 0o600 });
      fs.renameSync(draft, path);
    },
    remove: () => fs.rmSync(path, { force: true }),
  };
}

const firstLineOf = (error: unknown): string => (error as Error).message.replace(/\n.*/s, '');

/**
 * Runs `work`, or returns undefined if this machine has no such place. A place that exists but fails, such as a locked
 * keyring, may hold a live login, so that throws.
 */
function ifPresent<Result>(place: Place, work: (open: OpenPlace) => Result): Result | undefined {
  let open: OpenPlace | undefined;
  try {
    return work((open = place.open()));
  } catch (error) {
    if (!open) return undefined;
    const cause = `${place.name} cannot be opened (${firstLineOf(error)})`;
    throw new CommandError(`${cause}, and a login that is saved there has not ended; ${place.cure}, and try again`);
  }
}

export class SavedLogin {
  /** The preferred one first. */
  readonly #places: Place[];

  constructor(env: Terminal['env'], server: string) {
    const keyring = { name: 'the keyring', cure: 'unlock it', open: () => openKeyring(env, server) };
    const runtime = {
      name: 'XDG_RUNTIME_DIR',
      cure: 'check its permissions',
      open: () => openRuntimeFile(env, server),
    };
    const choices = { auto: [keyring, runtime], keyring: [keyring], runtime: [runtime], off: [] };
    const choice = env.KEYLOFT_SAVED_LOGIN?.trim() || 'auto';
    if (!Object.hasOwn(choices, choice))
      throw new CommandError('KEYLOFT_SAVED_LOGIN is not valid: use auto, keyring, runtime or off');
    this.#places = choices[choice as keyof typeof choices];
  }

  /** The file is tried first: there is one only if the keyring was out of reach at the latest login. */
  read(): string | undefined {
    for (const place of this.#places.toReversed()) {
      const token = ifPresent(place, (open) => open.read());
      if (token) return token;
    }
    return undefined;
  }

  /** Says where the token went, or why no place would take it. */
  save(token: string): { place: string } | { obstacles: string } {
    const obstacles = this.#places.length === 0 ? ['KEYLOFT_SAVED_LOGIN is off'] : [];
    for (const [at, place] of this.#places.entries()) {
      try {
        const open = place.open();
        open.write(token);
        for (const other of this.#places.slice(at + 1)) ifPresent(other, ({ remove }) => remove());
        return { place: open.description };
      } catch (error) {
        const code = systemCodeOf(error);
        obstacles.push(code ? `${place.name} cannot be used (${code})` : firstLineOf(error));
      }
    }
    return { obstacles: obstacles.join(', and ') };
  }

  forget(): void {
    for (const place of this.#places.toReversed()) ifPresent(place, ({ remove }) => remove());
  }
}
