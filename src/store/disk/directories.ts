// Making, locking, listing and syncing the directories of a disk store.
import { constants } from 'node:fs';
import { access, chmod, mkdir, open, opendir, realpath } from 'node:fs/promises';
import { dirname, join, toNamespacedPath } from 'node:path';
import { StartupError, systemCodeOf } from '../../errors.js';
import Sqlite from '../../sqlite/addon.js';
import { type Entry, type Found, foundAt, type Layout } from './layout.js';

/** Flushes a file to the disk. Windows does that only for a file that is open for writing. */
export async function syncFile(path: string): Promise<void> {
  const handle = await open(path, 'r+');
  await handle.sync().finally(() => handle.close());
}

/** Writes a file's bytes over themselves and syncs them. After a failed sync, Linux writes only what has changed since. */
export async function rewriteFile(path: string): Promise<void> {
  const handle = await open(path, 'r+');
  try {
    let position = 0;
    for await (const piece of handle.createReadStream({ start: 0, autoClose: false }) as AsyncIterable<Buffer>) {
      await handle.write(piece, 0, piece.length, position);
      position += piece.length;
    }
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Flushes a directory's list of names. Windows cannot open a directory for that, and NTFS journals names by itself. */
export async function syncDirectory(path: string): Promise<void> {
  if (process.platform === 'win32') return;
  const handle = await open(path, 'r');
  await handle.sync().finally(() => handle.close());
}

export function unwritable(path: string, error: unknown): StartupError {
  return new StartupError(
    `cannot write to ${path} as UID ${process.getuid?.()} (${systemCodeOf(error)}); ` +
      'give that user a writable directory there, or choose another with KEYLOFT_DATA_DIR',
  );
}

/** Makes a directory and its parents, so that they outlast a power cut. */
export async function makeDurably(path: string): Promise<void> {
  const topmost = await mkdir(path, { recursive: true, mode: 0o700 });
  if (!topmost) return;
  for (let made = path; made !== dirname(made); made = dirname(made)) {
    await syncDirectory(dirname(made));
    if (toNamespacedPath(made) === toNamespacedPath(topmost)) return;
  }
}

async function makeDirectory(path: string): Promise<void> {
  try {
    await makeDurably(path);
    await access(path, constants.R_OK | constants.W_OK | constants.X_OK);
  } catch (error) {
    throw unwritable(path, error);
  }
}

/**
 * The lock is SQLite's on an empty file, so it dies with the process. That file is never opened through `fs`: closing
 * any descriptor of it would drop the lock. Undefined if another has the directory.
 */
export async function tryLock(directory: string): Promise<Sqlite.Database | undefined> {
  const path = join(directory, 'keyloft.lock');
  let db: Sqlite.Database | undefined;
  try {
    db = new Sqlite(path, { timeout: 0 });
    db.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
    await chmod(path, 0o600);
    return db;
  } catch (error) {
    db?.close();
    if (systemCodeOf(error) !== 'SQLITE_BUSY') throw unwritable(directory, error);
    return undefined;
  }
}

async function lock(directory: string): Promise<Sqlite.Database> {
  const db = await tryLock(directory);
  if (db) return db;
  throw new StartupError(
    `${directory} is in use by another Keyloft; stop that one, ` +
      'or set KEYLOFT_DATABASE_URL to share a PostgreSQL store between processes',
  );
}

/** The directories that were configured to lie elsewhere than in the data directory. */
export function outlyingDirectories({ root, directories }: Layout): string[] {
  return [...new Set([directories.keychain, directories.session])].filter((path) => dirname(path) !== root);
}

/** Makes the directories and takes them for this process. Returns what gives them up. */
export async function claimDirectories(layout: Layout): Promise<() => void> {
  const locks: Sqlite.Database[] = [];
  const release = (): void => locks.forEach((db) => db.close());
  try {
    for (const path of [layout.root, ...Object.values(layout.directories)]) await makeDirectory(path);
    const paths = await Promise.all([layout.root, ...outlyingDirectories(layout)].map((path) => realpath(path)));
    for (const path of new Set(paths)) locks.push(await lock(path));
    return release;
  } catch (error) {
    release();
    throw error;
  }
}

/** What is on the disk of these kinds. Reads the directories lazily. */
export async function* foundIn(
  layout: Layout,
  kinds = Object.keys(layout.directories) as Entry['kind'][],
): AsyncGenerator<Found, undefined> {
  for (const kind of kinds) {
    // A session directory on volatile storage may have been wiped.
    await makeDurably(layout.directories[kind]);
    for await (const { name } of await opendir(layout.directories[kind])) {
      const found = foundAt(layout, kind, name);
      if (found) yield found;
    }
  }
}

export async function firstEntryIn(layout: Layout, kinds?: Entry['kind'][]): Promise<Entry | undefined> {
  for await (const found of foundIn(layout, kinds)) if (!found.ending) return found;
  return undefined;
}
