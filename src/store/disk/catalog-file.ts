// Opening catalog.db, and refusing to pair it with data that is not its own.
import { existsSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { randomKey, sha256Hex } from '../../core/crypto/secrets.js';
import { explained, hasCode, StartupError, systemCodeOf } from '../../errors.js';
import Sqlite from '../../sqlite/addon.js';
import { MEMORY, setPragmas, SYNCED } from '../../sqlite/pragmas.js';
import type { Tables } from '../catalog.js';
import { firstEntryIn, outlyingDirectories, syncDirectory, unwritable } from './directories.js';
import type { Layout } from './layout.js';
import { settleLog } from './write-ahead-log.js';

export interface CatalogFile {
  db: Sqlite.Database;
  salt: Buffer;
  isNew: boolean;
}

const MARKER = 'keyloft.store';
const EPOCH = 'keyloft.epoch';

/** A new catalog would have no slot for any of the data, and its users would seem to have vanished. */
async function refuseDataWithoutCatalog(layout: Layout): Promise<void> {
  const entry = await firstEntryIn(layout);
  if (!entry) return;
  throw new StartupError(
    `${layout.directories[entry.kind]} holds Keyloft data, but ${layout.catalog} is missing or empty; ` +
      'put the catalog back, correct KEYLOFT_DATA_DIR, or restore a snapshot into an empty directory',
  );
}

function markOn(directory: string): string {
  const marker = join(directory, MARKER);
  return existsSync(marker) ? readFileSync(marker, 'utf8') : '';
}

async function checkDataDirectory(layout: Layout): Promise<void> {
  if (!markOn(layout.root) || !(await firstEntryIn(layout))) return;
  throw new StartupError(
    `${layout.catalog} is another store's catalog, and names none of the data beside it; put this store's own back`,
  );
}

async function checkOutlyingDirectory(layout: Layout, db: Sqlite.Database, directory: string): Promise<void> {
  const holdsKeychains = directory === layout.directories.keychain;
  const inUse = await firstEntryIn(layout, [holdsKeychains ? 'keychain' : 'session']);
  if (markOn(directory) && inUse) {
    throw new StartupError(`${directory} belongs to another Keyloft store; give each store its own directories`);
  }
  if (holdsKeychains && !inUse && db.prepare('SELECT 1 FROM accounts LIMIT 1').get()) {
    throw new StartupError(`${directory} holds none of this store's keychains; mount it, or correct KEYLOFT_USER_DIR`);
  }
}

/** Marks each directory with its store, so that no other store takes it for its own. */
async function markDirectories(layout: Layout, db: Sqlite.Database, salt: string): Promise<void> {
  const mark = sha256Hex(salt);
  const isUnmarked = (directory: string): boolean => markOn(directory) !== mark;
  const outlying = outlyingDirectories(layout);
  if (isUnmarked(layout.root)) await checkDataDirectory(layout);
  for (const directory of outlying.filter(isUnmarked)) await checkOutlyingDirectory(layout, db, directory);
  for (const directory of [layout.root, ...outlying].filter(isUnmarked)) {
    // A mark that a power cut had torn would pass for another store's.
    writeFileSync(join(directory, `${MARKER}.new`), mark, { mode: 0o600, flush: true });
    renameSync(join(directory, `${MARKER}.new`), join(directory, MARKER));
  }
}

/** A store that loads a snapshot takes its salt, and is marked anew at its next start. */
export async function unmarkDirectories(layout: Layout): Promise<void> {
  for (const directory of [layout.root, ...outlyingDirectories(layout)]) {
    for (const name of [MARKER, EPOCH]) rmSync(join(directory, name), { force: true });
    await syncDirectory(directory);
  }
}

/** Notes beside the data that the catalog has reached this epoch. It is only a lower bound, so it needs no sync. */
export function markEpoch(layout: Layout, epoch: number): void {
  for (const directory of [layout.root, ...outlyingDirectories(layout)].filter(existsSync)) {
    writeFileSync(join(directory, `${EPOCH}.new`), String(epoch), { mode: 0o600 });
    renameSync(join(directory, `${EPOCH}.new`), join(directory, EPOCH));
  }
}

/** An older catalog would admit people whose access has ended since, and rotate boxes away from the newer one's slots. */
function refuseOlderCatalog(layout: Layout, db: Sqlite.Database, format: number): void {
  const epoch = format < 2 ? 0 : db.prepare<[], number>('SELECT epoch FROM upkeep').pluck().get();
  const marks = [layout.root, ...outlyingDirectories(layout)].map((directory) => join(directory, EPOCH));
  const newer = marks.filter((path) => existsSync(path) && Number(readFileSync(path, 'utf8')) > (epoch ?? 0));
  if (newer.length === 0) return;
  throw new StartupError(
    `${layout.catalog} is older than the data beside it; put the newest catalog back, with its -wal file. ` +
      `If that is lost, restore a snapshot, or delete ${newer.join(' and ')} to start with what this one knows`,
  );
}

function damagedCatalog(layout: Layout, cause: string): StartupError {
  return new StartupError(`${layout.catalog} is damaged (${cause}); restore a snapshot into an empty directory`);
}

/**
 * The last process may have left a commit in the log that it never managed to sync. This one would see it and act on
 * it, so it is first written again, into the catalog itself. A full disk does not keep the server from starting,
 * as long as the log `isSettled`: durable where it is.
 */
function rewriteLog(db: Sqlite.Database, isSettled: boolean): void {
  try {
    db.pragma('wal_checkpoint(TRUNCATE)');
  } catch (error) {
    if (!isSettled || !hasCode(explained(error), 'storage_full')) throw error;
  }
}

async function prepare(
  layout: Layout,
  db: Sqlite.Database,
  migrations: readonly string[],
  isSettled: boolean,
): Promise<CatalogFile> {
  setPragmas(db, { locking_mode: 'exclusive', temp_store: MEMORY, foreign_keys: 1 });
  const hasTables = db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'store'").get();
  const stored = hasTables ? db.prepare<[], Tables['store']>('SELECT * FROM store').get() : undefined;
  if (!stored) await refuseDataWithoutCatalog(layout);
  const { format, salt } = stored ?? { format: 0, salt: Buffer.from(randomKey()).toString('base64') };
  if (format > migrations.length) {
    throw new StartupError(`${layout.catalog} was written by a newer release of Keyloft; upgrade to open it`);
  }
  // An index that disagrees with its table would hide rows, and show some that are gone.
  if (db.pragma('integrity_check(1)', { simple: true }) !== 'ok') throw damagedCatalog(layout, 'it failed its check');
  if (stored && markOn(layout.root) === sha256Hex(salt)) refuseOlderCatalog(layout, db, format);
  // A deleted slot should not linger in a free page.
  setPragmas(db, { journal_mode: 'wal', ...SYNCED, secure_delete: 1 });
  if (stored) rewriteLog(db, isSettled);
  for (const migration of migrations.slice(format)) {
    db.transaction(() => {
      db.exec(migration);
      db.prepare('INSERT INTO store (format, salt) SELECT 0, ? WHERE NOT EXISTS (SELECT 1 FROM store)').run(salt);
      db.exec('UPDATE store SET format = format + 1');
    })();
  }
  // SQLite syncs the name of a new log too, but takes no notice if that fails.
  await syncDirectory(layout.root);
  await markDirectories(layout, db, salt);
  return { db, salt: Buffer.from(salt, 'base64'), isNew: !stored };
}

/** Opens the catalog, making or migrating it as needed. Throws a StartupError that names the cause. */
export async function openCatalogFile(layout: Layout, migrations: readonly string[]): Promise<CatalogFile> {
  // A disk that cannot sync fails the checkpoint below too, and that names the cause.
  let isSettled = true;
  if (existsSync(`${layout.catalog}-wal`)) await settleLog(layout.catalog).catch(() => (isSettled = false));
  // Checked before opening, because opening an empty file deletes its write-ahead log.
  if (!statSync(layout.catalog, { throwIfNoEntry: false })?.size) await refuseDataWithoutCatalog(layout);
  let db: Sqlite.Database | undefined;
  try {
    writeFileSync(layout.catalog, '', { flag: 'a', mode: 0o600 });
    db = new Sqlite(layout.catalog, { timeout: 0 });
    return await prepare(layout, db, migrations, isSettled);
  } catch (error) {
    db?.close();
    if (error instanceof StartupError) throw error;
    const code = systemCodeOf(error);
    if (code === 'SQLITE_BUSY') throw new StartupError(`${layout.catalog} is open in another program; close that`);
    if (!/^SQLITE_(NOTADB|CORRUPT|ERROR)/.test(code)) throw unwritable(layout.catalog, error);
    throw damagedCatalog(layout, code);
  }
}
