import { createHash } from 'node:crypto';
import { command, type Managing, type Reading } from '../../core/command.js';
import type { Recipient } from '../../core/crypto/age.js';
import { catchUp, indexLog } from '../../core/knowledge.js';
import type { JobBlobs } from '../../engine/jobs.js';
import { profileOf } from '../../engine/profile.js';
import { quotaExceeded } from '../../engine/quota.js';
import { keptValues } from '../../engine/record-tables.js';
import { unless } from '../../errors.js';
import { jsonEntry, packTar, type TarEntry } from '../../formats/tar.js';
import { isoTime } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { each, scalar } from '../../sqlite/statements.js';
import type { BackupType } from '../../store/catalog.js';
import { fileInfoOf, type FileRow, SELECT_FILES } from '../files/file-rows.js';
import { encryptBackup } from './age-stream.js';
import { bytesOfFile, FILES } from './file-entries.js';
import { FORMAT, type Manifest, MANIFEST } from './manifest.js';
import { holdsFiles, sectionsOf } from './sections.js';

/** A section's rows are split into parts of about this size, so that none has to be in memory whole. */
const PART_BYTES = 4 * 1024 ** 2;

export interface BackupOrder {
  id: string;
  type: BackupType;
  recipient: Recipient;
  now: number;
  /** How large the backup may be. */
  room: number;
  /** It is only on its way to a client. */
  temporary?: boolean;
}

function numbered(count: number): string {
  return String(count).padStart(6, '0');
}

/** JSON arrays with a row on each line, each with the rows that it holds. */
function* partsOf<Row>(
  section: string,
  rows: Iterable<Row>,
  jsonOf: (row: Row) => unknown = (row) => row,
): Generator<[TarEntry, Row[]]> {
  let count = 0;
  let part = { rows: [] as Row[], lines: [] as string[], bytes: 0 };
  const finished = (): [TarEntry, Row[]] => [
    jsonEntry(`${section}/${numbered(++count)}.json`, `[\n${part.lines.join(',\n')}\n]\n`),
    part.rows,
  ];
  for (const row of rows) {
    const line = JSON.stringify(jsonOf(row));
    part.rows.push(row);
    part.lines.push(line);
    if ((part.bytes += line.length) < PART_BYTES) continue;
    yield finished();
    part = { rows: [], lines: [], bytes: 0 };
  }
  if (part.rows.length > 0) yield finished();
}

function* filesWithPaths(db: Database): Generator<FileRow & { path: string }> {
  let count = 0;
  for (const row of each<FileRow>(db, `${SELECT_FILES} ORDER BY name`))
    yield { ...row, path: `data/${numbered(++count)}` };
}

async function* entriesOf(db: Database, { type, now }: BackupOrder, blobs: JobBlobs): AsyncGenerator<TarEntry> {
  const sections = sectionsOf[type].filter((section) => !section.isEmpty?.(db));
  const names = [...sections.map(({ name }) => name), ...(holdsFiles(type) ? [FILES] : [])];
  const manifest: Manifest = { ...FORMAT, type, createdAt: isoTime(now), name: profileOf(db).name, sections: names };
  yield jsonEntry(MANIFEST, `${JSON.stringify(manifest, null, 2)}\n`);
  for (const section of sections) for (const [entry] of partsOf(section.name, section.dump(db))) yield entry;
  if (!holdsFiles(type)) return;
  for (const [entry, files] of partsOf(FILES, filesWithPaths(db), fileInfoOf)) {
    yield entry;
    for (const file of files) yield { name: file.path, size: file.size, bytes: bytesOfFile(file, blobs) };
  }
}

/** A damaged record must not stop a backup. That is safe, since a restore always adds a gap for what it brings in. */
function updateRecord(box: Reading): void {
  try {
    catchUp(box.db, box);
    indexLog(box.db, box);
  } catch (error) {
    unless('data_damaged')(error);
  }
}

async function writeBackup(box: Reading, order: BackupOrder): Promise<{ size: number; sha256: string }> {
  const { db, blobs } = box;
  if (holdsFiles(order.type)) updateRecord(box);
  if (holdsFiles(order.type) && scalar(db, 'SELECT total(size) FROM files') > order.room) throw quotaExceeded();
  const hash = createHash('sha256');
  async function* measured(): AsyncGenerator<Uint8Array> {
    let size = 0;
    for await (const piece of encryptBackup(
      packTar(entriesOf(db, order, blobs), new Date(order.now)),
      order.recipient,
    )) {
      if ((size += piece.length) > order.room) throw quotaExceeded();
      hash.update(piece);
      yield piece;
    }
  }
  const size = await blobs.write(order.id, measured(), { temporary: order.temporary ?? false });
  return { size, sha256: hash.digest('hex') };
}

const LARGE = { needs: 'admin', module: import.meta.url, isLarge: true } as const;
const backUp = command({ name: 'backup.write', ...LARGE, read: writeBackup });

/** A backup holds every kept version, even of keys that are not exportable. */
const revealAll = command({
  name: 'backup.reveal',
  ...LARGE,
  read({ db, reveal }) {
    for (const value of keptValues(db)) reveal(value);
  },
});

/** Writes a backup of the box as a blob. Its bytes may leave as it is written, so what it reveals is recorded first. */
export async function makeBackup(box: Managing, order: BackupOrder, blobs?: JobBlobs): ReturnType<typeof writeBackup> {
  if (order.type === 'space') await box.run(revealAll, undefined);
  return box.run(backUp, order, blobs);
}
