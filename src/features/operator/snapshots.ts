// The operator's copy of a whole store. Taking and restoring one needs no user's key.
import { sql } from 'kysely';
import type { Config } from '../../config.js';
import { endAccess } from '../../core/access.js';
import { survives } from '../../core/holders.js';
import type { Runtime } from '../../engine/runtime.js';
import { KeyloftError } from '../../errors.js';
import type { BlobRow, BoxRow, Catalog } from '../../store/catalog.js';
import { addGapToAll } from '../../store/gaps.js';
import { readMigrations } from '../../store/migrations.js';
import { openStore } from '../../store/open.js';
import { readSnapshot, type SnapshotHeader, snapshotNameOf, writeSnapshot } from '../../store/snapshot.js';
import { fileOfBox, type SnapshotPart, type Store } from '../../store/store.js';

/**
 * Leaves out the file of each session that no restore would keep, such as an invitation, so that its code opens nothing
 * there. An invitation's row stays, since a restore must know whose key to change. Of a drop, nothing stays.
 */
async function* withoutUnkept(store: Store, parts: AsyncIterable<SnapshotPart>): AsyncGenerator<SnapshotPart> {
  let isKept = true;
  for await (const part of parts) {
    if (part.type !== 'file' || part.file.kind !== 'token') isKept = true;
    else if (!part.suffix) {
      const row = await store.query((catalog) =>
        catalog.selectFrom('sessions').select('kind').where('id', '=', part.file.id).executeTakeFirst(),
      );
      isKept = row !== undefined && survives(row.kind, 'snapshot', true);
    }
    if (part.type === 'rows' && part.table === 'sessions')
      yield { ...part, rows: part.rows.filter(({ kind }) => kind !== 'drop') };
    else if (isKept) yield part;
  }
}

export function takeSnapshot({ store, boxes, migrations, now }: Runtime): AsyncGenerator<Uint8Array> {
  return writeSnapshot(
    withoutUnkept(
      store,
      store.snapshot((id, work) => boxes.whileClosed(id, work)),
    ),
    {
      createdAt: new Date(now()).toISOString(),
      catalogFormat: migrations.catalog?.length ?? 0,
      salt: store.salt.toString('base64'),
    },
  );
}

export interface SnapshotSummary {
  createdAt: string;
  accounts: number;
  spaces: number;
  sessions: number;
  blobs: number;
  /** What the catalog names and the store had already lost. */
  missing: string[];
}

/** Reads a snapshot to its end. Throws `invalid_file` or `newer_format`. */
export async function checkSnapshot(bytes: AsyncIterable<Uint8Array>): Promise<SnapshotSummary> {
  const { header, parts } = await readSnapshot(bytes, readMigrations().catalog?.length ?? 0);
  const counts: Record<string, number> = {};
  const present = new Set<string>();
  const missing: string[] = [];
  for await (const part of parts) {
    if (part.type !== 'rows') {
      present.add(part.type === 'blob' ? `blobs/${part.id}` : snapshotNameOf(part.file));
      continue;
    }
    const { table, rows } = part;
    counts[table] = (counts[table] ?? 0) + rows.length;
    const boxNames =
      table === 'boxes' ? (rows as unknown as BoxRow[]).map((row) => snapshotNameOf(fileOfBox(row))) : [];
    const blobNames = table === 'blobs' ? (rows as unknown as BlobRow[]).map(({ id }) => `blobs/${id}`) : [];
    missing.push(...[...boxNames, ...blobNames].filter((name) => !present.has(name)));
  }
  const { accounts = 0, boxes = 0, sessions = 0, blobs = 0 } = counts;
  return { createdAt: header.createdAt, accounts, spaces: boxes - accounts, sessions, blobs, missing };
}

async function finishLoad(catalog: Catalog, { salt, createdAt }: SnapshotHeader, keepSessions: boolean): Promise<void> {
  await catalog.updateTable('store').set({ salt }).execute();
  await sql`UPDATE boxes SET blob_bytes = (SELECT coalesce(sum(size), 0) FROM blobs
    WHERE box_id = boxes.id AND kind NOT IN ('kept', 'stray'))`.execute(catalog);
  const sessions = await catalog.selectFrom('sessions').selectAll().execute();
  const why = { reason: 'snapshot', by: 'operator', at: Date.now() } as const;
  // Nobody else has the store yet, so there are no rows to lock.
  await endAccess(
    catalog,
    async () => {},
    sessions.filter(({ kind }) => !survives(kind, 'snapshot', keepSessions)),
    why,
  );
  // Whatever was read after the snapshot is on no record that is here.
  await addGapToAll(catalog, { reason: 'snapshot', holderId: null, since: Date.parse(createdAt), until: why.at });
  // A snapshot in an earlier format has no `has_factor`. A session that began with a passkey had a second factor.
  await catalog.updateTable('sessions').set({ has_factor: 1 }).where('passkey_id', 'is not', null).execute();
  // A token that was revoked after the snapshot still knows these keys.
  if (!keepSessions) await catalog.updateTable('boxes').set({ rotation_due: 0 }).execute();
}

/** Fills the empty store that `config` names, whole or not at all. Throws `conflict` if it is not empty. */
export async function restoreSnapshot(
  config: Config,
  bytes: AsyncIterable<Uint8Array>,
  keepSessions = false,
): Promise<void> {
  const migrations = readMigrations();
  const { header, parts } = await readSnapshot(bytes, migrations.catalog?.length ?? 0);
  // The rows of an earlier format fit today's tables, since every column that came later has a default.
  const store = await openStore(config, migrations);
  try {
    const boxes = await store.query((catalog) => catalog.selectFrom('boxes').select('id').limit(1).execute());
    if (boxes.length > 0) {
      throw new KeyloftError('conflict', 'this store holds accounts; restore into an empty directory or database');
    }
    await store.load(parts, (catalog) => finishLoad(catalog, header, keepSessions));
  } finally {
    await store.close();
  }
}
