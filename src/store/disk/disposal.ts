// The only code that deletes from a disk store. That the catalog does not name a file is never enough for that, since the
// catalog may be damaged or in the middle of a commit. A file goes only if a commit has ended it, if it is a draft that
// this process made and knows to be uncommitted, or if it is unfinished or a login's. Anything else is a stray, and stays.
import { existsSync } from 'node:fs';
import { rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { randomId } from '../../core/crypto/secrets.js';
import type { Catalog } from '../catalog.js';
import { Locks } from '../locks.js';
import type { Stray } from '../store.js';
import { foundIn, syncDirectory } from './directories.js';
import type { DiskCatalog } from './disk-catalog.js';
import { ASIDE, type Entry, type Found, type Layout, pathOf, SUFFIXES, UNFINISHED } from './layout.js';

async function unlink(path: string): Promise<void> {
  for (const suffix of SUFFIXES) await rm(path + suffix, { force: true });
}

/** Moves a database with its log, which must never be left beside another database. */
async function move(from: string, to: string): Promise<void> {
  for (const suffix of SUFFIXES.toReversed()) if (existsSync(from + suffix)) await rename(from + suffix, to + suffix);
}

/** The generation that the catalog names of this box; 0 for a session or blob that it names. */
async function namedGeneration(catalog: Catalog, { kind, id, generation }: Entry): Promise<number | undefined> {
  if (generation > 0)
    return (await catalog.selectFrom('boxes').select('generation').where('id', '=', id).executeTakeFirst())?.generation;
  const rows = catalog.selectFrom(kind === 'blob' ? 'blobs' : 'sessions');
  return (await rows.select('id').where('id', '=', id).executeTakeFirst()) && 0;
}

export class Disposal {
  isPinned = false;
  readonly #locks = new Locks();
  /** The drafts under way, by their final paths. True once a draft has been renamed to that path. */
  readonly #drafts = new Map<string, boolean>();
  #deferred: Entry[] = [];

  constructor(
    private readonly layout: Layout,
    private readonly catalog: DiskCatalog,
  ) {}

  /** Gives the path at which to build a new entry. It is spared until `endDraft`. */
  beginDraft(entry: Entry): Promise<string> {
    return this.#at(entry, async (path) => {
      this.#drafts.set(path, false);
      // A rotation that was cut off leaves a file under the next generation's name.
      if (entry.generation > 1) await unlink(path + UNFINISHED);
      return path + UNFINISHED;
    });
  }

  /** Gives a draft that has been synced its real name. Whatever has that name is moved aside. */
  placeDraft(entry: Entry): Promise<void> {
    return this.#at(entry, async (path) => {
      await move(path, `${path}.${randomId()}${ASIDE}`);
      this.#drafts.set(path, true);
      await move(path + UNFINISHED, path);
    });
  }

  /** Deletes a draft unless the catalog names it. While a commit is in doubt that cannot be known, and it stays. */
  async endDraft(entry: Entry): Promise<void> {
    const path = pathOf(this.layout, entry);
    const isPlaced = this.#drafts.get(path);
    if (isPlaced === undefined) return;
    if (isPlaced) await this.remove(entry, { isOwnDraft: true });
    if (existsSync(path + UNFINISHED)) await unlink(path + UNFINISHED).catch(() => {});
    this.#drafts.delete(path);
  }

  /** Defers all removals until the returned function is called. */
  pin(): () => Promise<void> {
    this.isPinned = true;
    return async () => {
      this.isPinned = false;
      for (const entry of this.#deferred.splice(0)) await this.remove(entry);
    };
  }

  /** Deletes an entry that has ended, unless the catalog names it after all. Never throws: false if it is still to go. */
  remove(entry: Entry, { isOwnDraft = false } = {}): Promise<boolean> {
    return this.#at(entry, async (path) => {
      // A name can come back: that of a failed rotation's file, or of an app's session. The new file may be about to commit.
      if (!isOwnDraft && this.#drafts.get(path)) return false;
      if ((await this.#named(entry)) === entry.generation) return true;
      if (this.isPinned) this.#deferred.push(entry);
      else await unlink(path);
      return !this.isPinned;
    }).catch(() => false);
  }

  /** Finishes up to `limit` recorded deletions. A record goes only once its file is sure not to come back. */
  async sweep(limit: number): Promise<boolean> {
    if (this.isPinned) return true;
    const rows = await this.catalog.durableQuery((catalog) =>
      catalog.selectFrom('discards').selectAll().limit(Math.min(limit, Number.MAX_SAFE_INTEGER)).execute(),
    );
    const done: Entry[] = [];
    for (const entry of rows as Entry[]) if (await this.remove(entry)) done.push(entry);
    if (done.length === 0) return true;
    const directories = new Set(done.map(({ kind }) => this.layout.directories[kind]));
    for (const directory of [...directories].filter(existsSync)) await syncDirectory(directory);
    await this.catalog.transaction(async (catalog) => {
      for (const { id, generation } of done)
        await catalog.deleteFrom('discards').where('id', '=', id).where('generation', '=', generation).execute();
    });
    return rows.length < limit;
  }

  async *strays(): AsyncGenerator<Stray> {
    for await (const found of foundIn(this.layout)) {
      const stats = (await this.#at(found, () => this.#isStray(found))) && (await stat(found.path).catch(() => false));
      if (typeof stats !== 'object') continue;
      const name = join(basename(dirname(found.path)), basename(found.path));
      yield { name, size: stats.size, purge: () => this.#at(found, () => this.#purge(found)) };
    }
  }

  #at<Result>(entry: Entry, work: (path: string) => Promise<Result>): Promise<Result> {
    const path = pathOf(this.layout, entry);
    return this.#locks.run(path, () => work(path));
  }

  #named(entry: Entry): Promise<number | undefined> {
    return this.catalog.durableQuery((catalog) => namedGeneration(catalog, entry));
  }

  /** Deletes on the way what is of no use to anyone: an unfinished file, or a login's that the catalog does not know. */
  async #isStray(found: Found): Promise<boolean> {
    const { kind, id, generation, ending } = found;
    if (ending === ASIDE) return true;
    if (this.#drafts.has(pathOf(this.layout, found))) return false;
    if (!ending && (await this.#named(found)) === generation) return false;
    if (ending === UNFINISHED || kind === 'session') {
      if (!this.isPinned) await rm(found.path, { force: true });
      return false;
    }
    return !(await this.catalog.durableQuery((catalog) =>
      catalog
        .selectFrom('discards')
        .select('id')
        .where('id', '=', id)
        .where('generation', '=', generation)
        .executeTakeFirst(),
    ));
  }

  async #purge(found: Found): Promise<boolean> {
    if (!(await this.#isStray(found))) return false;
    const generation = await this.#named(found);
    if (generation !== undefined && !existsSync(pathOf(this.layout, { ...found, generation }))) return false;
    await rm(found.path, { force: true });
    return true;
  }
}
