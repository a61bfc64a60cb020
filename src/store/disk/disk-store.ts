import { existsSync, statSync } from 'node:fs';
import { copyFile, open, rm, writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { busy, explained, hasCode, storageFull, systemCodeOf } from '../../errors.js';
import type { Catalog, Claim, Access } from '../catalog.js';
import { Locks } from '../locks.js';
import type { Migrations } from '../migrations.js';
import type {
  BlobDraft,
  BlobReader,
  FileRef,
  Lock,
  RowLock,
  SnapshotPart,
  Store,
  Stray,
  WhileClosed,
} from '../store.js';
import { type CatalogFile, markEpoch, openCatalogFile, unmarkDirectories } from './catalog-file.js';
import { claimDirectories, makeDurably, outlyingDirectories, syncDirectory, syncFile } from './directories.js';
import { DiskCatalog } from './disk-catalog.js';
import { Disposal } from './disposal.js';
import {
  blobEntry,
  type DiskSettings,
  type Entry,
  type Layout,
  layoutOf,
  pathOf,
  SUFFIXES,
  UNFINISHED,
} from './layout.js';
import { type LentFile, LentFiles } from './lent-files.js';
import { freeBytesIn, Reserve } from './reserve.js';
import { snapshotParts } from './snapshots.js';

/** Opens the store in a directory, which this process then owns. Throws a StartupError that names the cause. */
export async function openDiskStore(settings: DiskSettings, migrations: Migrations): Promise<Store> {
  const layout = layoutOf(settings);
  const release = await claimDirectories(layout);
  try {
    await rm(layout.scratch, { recursive: true, force: true });
    const reserve = new Reserve([layout.root, ...outlyingDirectories(layout)], settings.reserveBytes);
    reserve.spendIfFull();
    const openCatalog = (): Promise<CatalogFile> => openCatalogFile(layout, migrations.catalog ?? []);
    const file = await openCatalog();
    const catalog = new DiskCatalog(file.db, layout.catalog, reserve, async () => (await openCatalog()).db);
    const store = new DiskStore(layout, file, catalog, reserve, release);
    // The last process may have been killed before it could sync what this one is about to see.
    if (!store.isNew) await Promise.all(Object.values(layout.directories).map(syncDirectory));
    await store.advanceEpoch();
    reserve.hasRoom();
    return store;
  } catch (error) {
    release();
    throw error;
  }
}

class DiskStore implements Store {
  readonly salt: Buffer;
  readonly isNew: boolean;
  readonly #catalog: DiskCatalog;
  readonly #disposal: Disposal;
  readonly #locks = new Locks();
  readonly #files = new LentFiles();
  #changesAtEpoch: unknown;

  constructor(
    private readonly layout: Layout,
    { salt, isNew }: CatalogFile,
    catalog: DiskCatalog,
    private readonly reserve: Reserve,
    private readonly releaseDirectories: () => void,
  ) {
    this.salt = salt;
    this.isNew = isNew;
    this.#catalog = catalog;
    this.#disposal = new Disposal(layout, this.#catalog);
  }

  query<Result>(work: (catalog: Catalog) => Promise<Result>): Promise<Result> {
    return this.#catalog.query(work);
  }

  async transaction<Result>(work: (catalog: Catalog, lockRows: RowLock) => Promise<Result>): Promise<Result> {
    const { result, ended } = await this.#catalog.transaction(work);
    for (const entry of ended) await this.#disposal.remove(entry);
    return result;
  }

  checkAccess(claim: Claim, withUsage?: boolean): Promise<Access | undefined> {
    return this.#catalog.checkAccess(claim, withUsage);
  }

  checkRoom(): void {
    if (!this.reserve.hasRoom()) throw storageFull();
  }

  withLock<Result>(id: string, work: (lock: Lock) => Promise<Result>): Promise<Result> {
    return this.#locks.run(id, async () => {
      const drafts: FileRef[] = [];
      try {
        return await work(this.#lockWith(drafts));
      } catch (error) {
        throw explained(error);
      } finally {
        for (const file of drafts) await this.#disposal.endDraft(file);
      }
    });
  }

  #lockWith(drafts: FileRef[]): Lock {
    return {
      query: (work) => this.query(work),
      transaction: (work) => this.transaction(work),
      checkAccess: (claim, withUsage) => this.checkAccess(claim, withUsage),
      checkout: (file) => this.#files.lend(pathOf(this.layout, file)),
      commit: (copy, transact) => this.#onReserve(() => (copy as LentFile).commit(transact)),
      rewrite: (copy, change) => this.#onReserve(() => (copy as LentFile).rewrite(change)),
      create: async (file, build) => {
        this.#checkRoomForCopy(file);
        drafts.push(file);
        const path = await this.#disposal.beginDraft(file);
        if (file.kind === 'session') await makeDurably(dirname(path));
        const result = await this.#onReserve(() => build(path));
        await this.#place(file);
        await syncDirectory(dirname(path));
        return result;
      },
      keepAside: async (file) => {
        const path = pathOf(this.layout, file);
        await this.#files.whenClosed(path);
        for (const suffix of SUFFIXES.filter((suffix) => existsSync(path + suffix))) {
          await copyFile(path + suffix, `${path}.damaged${suffix}`);
          await syncFile(`${path}.damaged${suffix}`);
        }
        await syncDirectory(dirname(path));
      },
    };
  }

  /** A rotation that cannot fit would fill the disk for everyone before it failed, and again at every write. */
  #checkRoomForCopy(next: FileRef): void {
    if (next.generation < 2) return;
    this.reserve.spendIfFull();
    const path = pathOf(this.layout, { ...next, generation: next.generation - 1 });
    if ((statSync(path, { throwIfNoEntry: false })?.size ?? 0) > freeBytesIn(dirname(path))) throw storageFull();
  }

  async #onReserve<Result>(write: () => Result | Promise<Result>): Promise<Result> {
    await this.#catalog.requireCertainty();
    this.reserve.spendIfFull();
    try {
      return await write();
    } catch (error) {
      if (hasCode(explained(error), 'storage_full')) this.reserve.spend();
      throw error;
    }
  }

  /** Syncs a finished draft, and gives it its name. The caller syncs the directory. */
  async #place(entry: Entry): Promise<void> {
    const path = pathOf(this.layout, entry) + UNFINISHED;
    // If the last sync of a finished rollback journal fails, SQLite reports nothing and leaves the journal behind. The
    // next opening would take it for a crash's, and roll the file back.
    await rm(`${path}-journal`, { force: true });
    // If the checkpoint at closing failed, SQLite reported nothing, and the log still holds some of the data.
    await Promise.all([path, `${path}-wal`].filter(existsSync).map(syncFile));
    await this.#disposal.placeDraft(entry);
  }

  async writeBlob(id: string, bytes: AsyncIterable<Uint8Array>, { temporary = false } = {}): Promise<BlobDraft> {
    const entry = blobEntry(id);
    this.checkRoom();
    const path = await this.#disposal.beginDraft(entry);
    const release = (): Promise<void> => this.#disposal.endDraft(entry);
    try {
      const file = await open(path, 'wx', 0o600);
      let size = 0;
      try {
        for await (const piece of bytes) {
          this.checkRoom();
          await file.writeFile(piece);
          size += piece.length;
        }
        if (!temporary) await file.sync();
      } finally {
        await file.close();
      }
      if (!temporary) await this.#disposal.placeDraft(entry).then(() => syncDirectory(dirname(path)));
      return { size, release };
    } catch (error) {
      await release();
      throw explained(error);
    }
  }

  async openBlob(id: string): Promise<BlobReader | undefined> {
    const path = pathOf(this.layout, blobEntry(id));
    const unlessMissing = (error: unknown): undefined => {
      if (systemCodeOf(error) !== 'ENOENT') throw explained(error);
    };
    const file = (await open(path).catch(unlessMissing)) ?? (await open(path + UNFINISHED).catch(unlessMissing));
    if (!file) return undefined;
    return {
      size: (await file.stat()).size,
      read: async (position, length) => {
        const { buffer, bytesRead } = await file.read(Buffer.allocUnsafeSlow(length), 0, length, position);
        return buffer.subarray(0, bytesRead);
      },
      close: () => file.close(),
    };
  }

  async *snapshot(whileClosed: WhileClosed): AsyncGenerator<SnapshotPart> {
    await this.#catalog.requireCertainty();
    if (this.#disposal.isPinned) throw busy('another snapshot is being taken');
    const unpin = this.#disposal.pin();
    try {
      yield* snapshotParts(
        this.layout,
        (work) => this.#catalog.direct(work),
        (file, work) =>
          whileClosed(file.id, () =>
            this.#locks.run(file.id, () => this.#files.whenClosed(pathOf(this.layout, file)).then(work)),
          ),
      );
    } catch (error) {
      throw explained(error);
    } finally {
      await unpin();
    }
  }

  async load(parts: AsyncIterable<SnapshotPart>, finish: (catalog: Catalog) => Promise<void>): Promise<void> {
    const drafts: Entry[] = [];
    try {
      await this.transaction(async (catalog) => {
        for await (const part of parts) {
          if (part.type === 'rows') {
            if (part.rows.length > 0)
              await catalog
                .insertInto(part.table)
                .values(part.rows as never)
                .execute();
            continue;
          }
          const [entry, suffix] = part.type === 'blob' ? [blobEntry(part.id), ''] : [part.file, part.suffix];
          if (!suffix) drafts.push(entry);
          const path = suffix ? pathOf(this.layout, entry) + UNFINISHED : await this.#disposal.beginDraft(entry);
          await writeFile(path + suffix, part.bytes, { mode: 0o600 });
        }
        for (const entry of drafts) await this.#place(entry);
        for (const directory of Object.values(this.layout.directories)) await syncDirectory(directory);
        await finish(catalog);
        await unmarkDirectories(this.layout);
      });
    } finally {
      for (const entry of drafts) await this.#disposal.endDraft(entry);
    }
  }

  async sweep(limit: number): Promise<boolean> {
    const isDone = await this.#disposal.sweep(limit);
    if (isDone) await this.advanceEpoch();
    return isDone;
  }

  strays(): AsyncGenerator<Stray> {
    return this.#disposal.strays();
  }

  /** Makes every copy of the catalog from before its latest change recognisable as older. Never throws. */
  async advanceEpoch(): Promise<void> {
    const changes = (): Promise<unknown> =>
      this.#catalog.direct((db) => db.prepare('SELECT total_changes()').pluck().get());
    try {
      if ((await changes()) === this.#changesAtEpoch) return;
      const { epoch } = await this.transaction((catalog) =>
        catalog
          .updateTable('upkeep')
          .set((eb) => ({ epoch: eb('epoch', '+', 1) }))
          .returning('epoch')
          .executeTakeFirstOrThrow(),
      );
      markEpoch(this.layout, epoch);
      this.#changesAtEpoch = await changes();
    } catch {
      // A full or failing disk must not keep the store from opening or closing. The next sweep tries again.
    }
  }

  async close(): Promise<void> {
    await this.#files.whenAllClosed();
    await this.advanceEpoch();
    await this.#catalog.close();
    this.releaseDirectories();
  }
}
