// Taking a disk store apart into a snapshot's parts. `load` in disk-store.ts puts one together from them.
import { constants, createReadStream, existsSync } from 'node:fs';
import { chmod, copyFile, mkdir, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import Sqlite from '../../sqlite/addon.js';
import { type BlobRow, type BoxRow, type SessionRow, SNAPSHOT_TABLES } from '../catalog.js';
import { fileOfBox, fileOfSession, type FileRef, type Row, type SnapshotPart } from '../store.js';
import { blobEntry, type Layout, pathOf } from './layout.js';

const ROWS_PER_PART = 500;
const LOGGED = ['', '-wal'] as const;

async function bytesAt(path: string): Promise<{ size: number; bytes: AsyncIterable<Uint8Array> }> {
  async function* bytes(): AsyncGenerator<Uint8Array> {
    yield* createReadStream(path, { highWaterMark: 1024 ** 2 });
  }
  return { size: (await stat(path)).size, bytes: bytes() };
}

/** An empty table gives one empty batch. */
function* batchesIn<Found = Row>(db: Sqlite.Database, table: string): Generator<Found[]> {
  const select = db.prepare<[number], { rowid: number }>(
    `SELECT rowid AS rowid, * FROM ${table} WHERE rowid > ? ORDER BY rowid LIMIT ${ROWS_PER_PART}`,
  );
  for (let last: number | undefined = 0; last !== undefined;) {
    const rows: { rowid: number }[] = select.all(last);
    yield rows.map(({ rowid, ...row }) => row as Found);
    last = rows[ROWS_PER_PART - 1]?.rowid;
  }
}

function* filesIn(pinned: Sqlite.Database): Generator<FileRef> {
  for (const rows of batchesIn<BoxRow>(pinned, 'boxes')) yield* rows.map(fileOfBox);
  for (const rows of batchesIn<SessionRow>(pinned, 'sessions')) yield* rows.map(fileOfSession);
}

/** Runs `work` while this process has the file closed. */
type WhileClosed = <Result>(file: FileRef, work: () => Promise<Result>) => Promise<Result>;

/** A slow reader must not hold a box, so under the lock the file is only copied aside. */
async function* partsOfFile(layout: Layout, file: FileRef, whileClosed: WhileClosed): AsyncGenerator<SnapshotPart> {
  const path = pathOf(layout, file);
  const copy = join(layout.scratch, 'file');
  const suffixes = await whileClosed(file, async () => {
    const found = existsSync(path) ? LOGGED.filter((suffix) => existsSync(path + suffix)) : [];
    for (const suffix of found) await copyFile(path + suffix, copy + suffix, constants.COPYFILE_FICLONE);
    return found;
  });
  for (const suffix of suffixes) yield { type: 'file', file, suffix, ...(await bytesAt(copy + suffix)) };
}

/** Runs `work` on the live catalog, between its transactions. */
type OnLive = <Result>(work: (db: Sqlite.Database) => Result) => Promise<Result>;

/** The caller defers all deletions, and runs one of these at a time. */
export async function* snapshotParts(
  layout: Layout,
  onLive: OnLive,
  whileClosed: WhileClosed,
): AsyncGenerator<SnapshotPart> {
  const pinnedPath = join(layout.scratch, 'catalog');
  let pinned: Sqlite.Database | undefined;
  try {
    // A box is copied later than the catalog, and may by then name files that came in between.
    const noteLateBlobs = `
      CREATE TEMP TABLE late_blobs AS SELECT * FROM main.blobs WHERE 0;
      CREATE TEMP TRIGGER note_late_blob AFTER INSERT ON main.blobs WHEN new.kind = 'file'
      BEGIN INSERT INTO late_blobs SELECT * FROM blobs WHERE id = new.id; END`;
    const live = await onLive((db) => db.exec(noteLateBlobs));
    await mkdir(layout.scratch, { recursive: true, mode: 0o700 });
    // If it begins during a write transaction, the addon copies nothing and still reports success.
    while ((await live.backup(pinnedPath)).totalPages === 0);
    await chmod(pinnedPath, 0o600);
    pinned = new Sqlite(pinnedPath);
    pinned.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = OFF; PRAGMA temp_store = MEMORY');

    for (const file of filesIn(pinned)) yield* partsOfFile(layout, file, whileClosed);

    const addLate = pinned.prepare<[BlobRow]>(`
      INSERT OR IGNORE INTO blobs (id, box_id, kind, size, created_at)
      SELECT @id, id, @kind, @size, @created_at FROM boxes WHERE id = @box_id`);
    for (const row of await onLive((db) => db.prepare<[], BlobRow>('SELECT * FROM late_blobs').all())) addLate.run(row);
    for (const rows of batchesIn<BlobRow>(pinned, 'blobs')) {
      for (const { id } of rows) {
        const path = pathOf(layout, blobEntry(id));
        if (existsSync(path)) yield { type: 'blob', id, ...(await bytesAt(path)) };
      }
    }
    for (const table of SNAPSHOT_TABLES)
      for (const rows of batchesIn(pinned, table)) yield { type: 'rows', table, rows };
  } finally {
    pinned?.close();
    // A catalog that is closed or in doubt has lost its temporary tables with its connection.
    await onLive((db) => db.exec('DROP TRIGGER IF EXISTS note_late_blob; DROP TABLE IF EXISTS late_blobs')).catch(
      () => {},
    );
    await rm(layout.scratch, { recursive: true, force: true });
  }
}
