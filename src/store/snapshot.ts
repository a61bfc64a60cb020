// A snapshot is a tar that any store can write and any store can load. docs/operations.md has its layout.
import { createHash } from 'node:crypto';
import { z } from 'zod';
import { KeyloftError, newerFormat } from '../errors.js';
import { jsonEntry, jsonOf, packTar, type TarEntry, unpackTar } from '../formats/tar.js';
import { SNAPSHOT_TABLES } from './catalog.js';
import type { FileRef, SnapshotPart } from './store.js';

const FORMAT = 'keyloft-snapshot';
const VERSION = 1;
const HEADER = 'snapshot.json';
const MAX_JSON_BYTES = 64 * 1024 ** 2;
/** The hashes come in several manifests, so that none grows with the store. */
const HASHES_PER_MANIFEST = 10_000;

const headerSchema = z.object({
  format: z.literal(FORMAT),
  version: z.int(),
  createdAt: z.string(),
  catalogFormat: z.int().min(1),
  salt: z.base64(),
});
const manifestSchema = z.object({ sha256: z.record(z.string(), z.string()), entries: z.int() });
const rowsSchema = z.array(z.record(z.string().regex(/^\w+$/), z.union([z.string(), z.number(), z.null()])));

export type SnapshotHeader = z.infer<typeof headerSchema>;

const FOLDERS = { keychain: 'users', space: 'spaces', session: 'sessions', token: 'tokens' } as const;
const FILE_NAME = /^(?:(users|spaces)\/([0-9a-f]{32})\.([1-9]\d*)|(sessions|tokens)\/([0-9a-f]{32}))\.db(-wal)?$/;

export function snapshotNameOf({ kind, id, generation }: FileRef): string {
  return `${FOLDERS[kind]}/${id}${generation ? `.${generation}` : ''}.db`;
}

function refuse(cause: string): KeyloftError {
  return new KeyloftError('invalid_file', `this is not a whole Keyloft snapshot: ${cause}`);
}

function hashed(entry: TarEntry, hashes: Map<string, string>): TarEntry {
  async function* bytes(): AsyncGenerator<Uint8Array> {
    const hash = createHash('sha256');
    for await (const piece of entry.bytes) {
      hash.update(piece);
      yield piece;
    }
    hashes.set(entry.name, hash.digest('hex'));
  }
  return { ...entry, bytes: bytes() };
}

function entryOf(part: SnapshotPart, number: number): TarEntry {
  if (part.type === 'rows') return jsonEntry(`catalog/${part.table}.${number}.json`, JSON.stringify(part.rows));
  const name = part.type === 'blob' ? `blobs/${part.id}` : snapshotNameOf(part.file) + part.suffix;
  return { name, size: part.size, bytes: part.bytes };
}

export function writeSnapshot(
  parts: AsyncIterable<SnapshotPart>,
  about: Omit<SnapshotHeader, 'format' | 'version'>,
): AsyncGenerator<Uint8Array> {
  async function* entries(): AsyncGenerator<TarEntry> {
    const hashes = new Map<string, string>();
    let count = 0;
    const manifest = (name: string): TarEntry => {
      const json = JSON.stringify({ sha256: Object.fromEntries(hashes), entries: count }, null, 1);
      hashes.clear();
      return jsonEntry(name, json);
    };
    for await (const part of parts) {
      // Only now, so that a store which cannot begin fails before the first byte.
      if (count === 0)
        yield hashed(jsonEntry(HEADER, JSON.stringify({ format: FORMAT, version: VERSION, ...about })), hashes);
      yield hashed(entryOf(part, ++count), hashes);
      if (hashes.size >= HASHES_PER_MANIFEST) yield manifest(`manifest.${count}.json`);
    }
    yield manifest('manifest.json');
  }
  return packTar(entries(), new Date(about.createdAt));
}

async function partOf(entry: TarEntry): Promise<SnapshotPart> {
  const { name, size, bytes } = entry;
  const blobId = /^blobs\/([0-9a-f]{32})$/.exec(name)?.[1];
  if (blobId) return { type: 'blob', id: blobId, size, bytes };
  const [, boxFolder, boxId, generation = 0, sessionFolder, sessionId, suffix = ''] = FILE_NAME.exec(name) ?? [];
  const kind = Object.entries(FOLDERS).find(([, folder]) => folder === (boxFolder ?? sessionFolder))?.[0];
  if (kind) {
    const file = { kind: kind as FileRef['kind'], id: (boxId ?? sessionId) as string, generation: Number(generation) };
    return { type: 'file', file, suffix: suffix as '' | '-wal', size, bytes };
  }
  const table = SNAPSHOT_TABLES.find((table) => name.startsWith(`catalog/${table}.`));
  const rows = table && rowsSchema.safeParse(await jsonOf(entry, MAX_JSON_BYTES)).data;
  if (!table || !rows) throw refuse(`${JSON.stringify(name)} does not belong in one`);
  return { type: 'rows', table, rows };
}

async function* partsOf(entries: AsyncIterable<TarEntry>, hashes: Map<string, string>): AsyncGenerator<SnapshotPart> {
  let count = 0;
  let isComplete = false;
  for await (const entry of entries) {
    if (isComplete) throw refuse('it goes on after its manifest');
    if (!entry.name.startsWith('manifest.')) {
      const read = hashed(entry, hashes);
      count++;
      yield await partOf(read);
      for await (const unread of read.bytes) void unread;
      continue;
    }
    const manifest = manifestSchema.safeParse(await jsonOf(entry, MAX_JSON_BYTES)).data;
    if (manifest?.entries !== count) throw refuse('entries are missing, or were added');
    const altered = [...hashes].find(([name, hash]) => manifest.sha256[name] !== hash);
    if (altered) throw refuse(`${altered[0]} does not match its hash`);
    hashes.clear();
    isComplete = entry.name === 'manifest.json';
  }
  if (!isComplete) throw refuse('it ends before its manifest');
}

/**
 * Throws `invalid_file` or `newer_format`. So may `parts`, as late as its very end: keep nothing of a snapshot until
 * that has been reached.
 */
export async function readSnapshot(
  bytes: AsyncIterable<Uint8Array>,
  newestCatalogFormat: number,
): Promise<{ header: SnapshotHeader; parts: AsyncGenerator<SnapshotPart> }> {
  const entries = unpackTar(bytes);
  const hashes = new Map<string, string>();
  try {
    const { value: first } = (await entries.next()) as IteratorResult<TarEntry, undefined>;
    if (first?.name !== HEADER) throw refuse(`it does not start with ${HEADER}`);
    const json = (await jsonOf(hashed(first, hashes), MAX_JSON_BYTES)) as Partial<SnapshotHeader> | null;
    if (Number(json?.version) > VERSION || Number(json?.catalogFormat) > newestCatalogFormat)
      throw newerFormat('this snapshot');
    const header = headerSchema.safeParse(json).data;
    if (!header) throw refuse(`${HEADER} was altered`);
    return { header, parts: partsOf(entries, hashes) };
  } catch (error) {
    await entries.return(undefined);
    throw error;
  }
}
