import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import type { AgeIdentity } from '../../core/crypto/age.js';
import { indexLog } from '../../core/knowledge.js';
import type { NewBlob } from '../../engine/blob-rows.js';
import { blocksOf } from '../../engine/bytes.js';
import type { JobBlobs } from '../../engine/jobs.js';
import { MANY_ITEMS } from '../../engine/log-terms.js';
import { quotaExceeded, usedBytes } from '../../engine/quota.js';
import { lastVersionId, storeGap } from '../../engine/record-tables.js';
import { openSpool, type Spool } from '../../engine/spool.js';
import { damaged, hasCode, newerFormat } from '../../errors.js';
import { sealedSizeOf } from '../../formats/blob-chunks.js';
import { jsonOf, type TarEntry, unpackTar } from '../../formats/tar.js';
import { findFile } from '../files/file-rows.js';
import type { Restored, RestoreMode, Section } from '../section.js';
import { decryptBackup } from './age-stream.js';
import { settleExposure } from './exposure-section.js';
import { clearFiles, FILES, type ListedFile, listedFileSchema, restoreFile } from './file-entries.js';
import { type Loss, lossSchema, watchLosses } from './losses.js';
import { backupTypeSchema, type Manifest, MANIFEST, manifestOf, notABackup } from './manifest.js';
import { sectionsOf } from './sections.js';

const MAX_LISTED_CONFLICTS = 10_000;

export const reportSchema = z.object({
  restored: z.record(z.string(), z.int()).describe('How many records of each kind were added'),
  conflicts: z.array(z.object({ kind: z.string(), name: z.string() })).describe('What was here already, and was kept'),
  conflictCount: z.int().describe(`The list stops at ${MAX_LISTED_CONFLICTS}`),
  skipped: z.array(z.string()).describe('The kinds of record that a space cannot hold'),
  losses: z.array(lossSchema).optional().describe('What a `replace` removes or overwrites'),
  lossCount: z.int().optional().describe(`That list stops at ${MAX_LISTED_CONFLICTS} too`),
  of: z
    .object({ type: backupTypeSchema, name: z.string(), createdAt: z.string() })
    .optional()
    .describe('In a dry run: what the backup was made of'),
});
type Report = z.infer<typeof reportSchema>;

export interface RestoreOrder {
  source: Spool | { storedId: string; size: number };
  identity: AgeIdentity;
  into: 'full' | 'space';
  mode: RestoreMode;
  dryRun: boolean;
  /** How much the box and its files may grow. */
  room: number;
  maxPartBytes: number;
}

export interface RestoreResult {
  report: Report;
  added: NewBlob[];
  removed: NewBlob[];
}

/** One backup on its way into one box, inside a transaction that is thrown away if anything is wrong with it. */
class Restoration implements RestoreResult {
  readonly report: Report = { restored: {}, conflicts: [], conflictCount: 0, skipped: [] };
  readonly added: NewBlob[] = [];
  readonly removed: NewBlob[];
  readonly #sections: Section[];
  /** The files whose bytes are still to come, by path. */
  readonly #awaited = new Map<string, ListedFile>();
  /** What the database and the added blobs may come to. */
  #allowance: number;
  /** The id in the record of the last version that was here before. */
  readonly #lastBefore: number;
  readonly #losses: (() => Iterable<Loss>) | undefined;

  constructor(
    private readonly box: Writing,
    private readonly order: RestoreOrder,
    private readonly manifest: Manifest,
  ) {
    const { db } = box;
    indexLog(db, box);
    this.#lastBefore = lastVersionId(db);
    const known = [...sectionsOf.full.map(({ name }) => name), FILES];
    if (!manifest.sections.every((name) => known.includes(name))) throw newerFormat('this backup');
    this.#sections = sectionsOf[order.into].filter(({ name }) => manifest.sections.includes(name));
    for (const name of manifest.sections) {
      const section = this.#sections.find((section) => section.name === name);
      if (!section && name !== FILES) this.report.skipped.push(name);
      else if (!section?.isUncounted) this.report.restored[name] = 0;
    }
    this.#allowance = usedBytes(db) + Math.max(order.room, 0);
    const replaces = order.mode === 'replace';
    const replaced = manifest.sections.filter((name) => !this.report.skipped.includes(name));
    this.#losses = replaces ? watchLosses(db, replaced) : undefined;
    if (replaces) for (const section of this.#sections.toReversed()) section.clear(db);
    this.removed = replaces && manifest.sections.includes(FILES) ? clearFiles(db) : [];
    for (const { size } of this.removed) this.#allowance += size;
  }

  async take(entry: TarEntry): Promise<void> {
    const file = this.#awaited.get(entry.name);
    const kind = /^(\w+)\/\d+\.json$/.exec(entry.name)?.[1] ?? '';
    const section = this.#sections.find(({ name }) => name === kind);
    if (file) await this.#takeFile(file, entry);
    else if (!this.manifest.sections.includes(kind))
      throw notABackup(`${JSON.stringify(entry.name)} does not belong in one`);
    else if (kind === FILES)
      for (const row of await this.#rowsOf(entry, listedFileSchema)) this.#awaited.set(row.path, row);
    else if (section) {
      for (const row of await this.#rowsOf(entry, section.rowSchema)) {
        const outcome = section.restore(this.box, row, this.order.mode);
        if (!section.isUncounted) this.#count(kind, section.nameOf(row), outcome);
        // Whoever restores a backup knows all that it holds.
        for (const secret of section.secretsIn?.(row) ?? []) this.box.reveal(secret);
      }
    }
    this.#claim(0);
  }

  finish(): RestoreResult {
    const [path] = this.#awaited.keys();
    if (path) throw notABackup(`${JSON.stringify(path)} is missing`);
    const { box } = this;
    box.audit(MANY_ITEMS, undefined, undefined, { was: 0 });
    box.release();
    box.flush();
    settleExposure(box.db);
    // These values may have been read at their source since the backup was made. No record here shows that, so it is a
    // gap.
    const gap = {
      reason: 'backup',
      holderId: null,
      since: Date.parse(this.manifest.createdAt),
      until: box.now,
    } as const;
    if (lastVersionId(box.db) > this.#lastBefore) storeGap(box.db, gap, this.#lastBefore + 1);
    const { type, name, createdAt } = this.manifest;
    const report = {
      ...this.report,
      ...this.#listLosses(),
      ...(this.order.dryRun && { of: { type, name, createdAt } }),
    };
    return { report, added: this.added, removed: this.removed };
  }

  #listLosses(): Pick<Report, 'losses' | 'lossCount'> {
    if (!this.#losses) return {};
    const losses: Loss[] = [];
    let lossCount = 0;
    for (const loss of this.#losses()) if (++lossCount <= MAX_LISTED_CONFLICTS) losses.push(loss);
    return { losses, lossCount };
  }

  async #rowsOf<Row>(entry: TarEntry, schema: z.ZodType<Row>): Promise<Row[]> {
    const { data, error } = z.array(schema).safeParse(await jsonOf(entry, this.order.maxPartBytes));
    if (!data) throw notABackup(`${entry.name} is not valid at ${error.issues[0]?.path.join('.') || 'its start'}`);
    return data;
  }

  async #takeFile(file: ListedFile, entry: TarEntry): Promise<void> {
    this.#awaited.delete(entry.name);
    const existing = findFile(this.box.db, file.name);
    this.box.reveal({ kind: 'file', content: file.sha256 });
    if (existing) return this.#count(FILES, file.name, existing.sha256 === file.sha256 ? 'unchanged' : 'conflict');
    this.#claim(sealedSizeOf(entry.size));
    this.added.push(await restoreFile(this.box, file, entry, this.order.dryRun ? undefined : this.box.blobs));
    this.#count(FILES, file.name, 'restored');
  }

  #claim(bytes: number): void {
    if (usedBytes(this.box.db) > (this.#allowance -= bytes)) throw quotaExceeded();
  }

  #count(kind: string, name: string, outcome: Restored): void {
    const { report } = this;
    if (outcome === 'restored') report.restored[kind] = (report.restored[kind] ?? 0) + 1;
    if (outcome === 'conflict' && ++report.conflictCount <= MAX_LISTED_CONFLICTS) report.conflicts.push({ kind, name });
  }
}

/** What it opens is closed with the job. */
async function* sourceOf({ source }: RestoreOrder, blobs: JobBlobs): AsyncGenerator<Uint8Array> {
  if (!('storedId' in source)) return yield* (await openSpool(source, blobs.open)).read();
  const blob = await blobs.open(source.storedId);
  if (!blob) throw damaged("a stored backup's blob is missing");
  yield* blocksOf(blob);
}

/** Applies a backup to the box. It returns only once the whole backup has been authenticated. */
export const restore = command({
  name: 'backup.restore',
  needs: 'admin',
  module: import.meta.url,
  isLarge: true,
  async write(box, order: RestoreOrder): Promise<RestoreResult> {
    let restoration: Restoration | undefined;
    try {
      for await (const entry of unpackTar(decryptBackup(sourceOf(order, box.blobs), order.identity))) {
        if (restoration) await restoration.take(entry);
        else if (entry.name !== MANIFEST) break;
        else restoration = new Restoration(box, order, manifestOf(await jsonOf(entry, order.maxPartBytes)));
      }
      if (!restoration) throw notABackup(`it does not start with ${MANIFEST}`);
      return restoration.finish();
    } catch (error) {
      throw hasCode(error, 'invalid_file') && 'storedId' in order.source
        ? damaged('the stored backup is cut short or altered')
        : error;
    }
  },
  isDryRun: ({ dryRun }) => dryRun,
});
