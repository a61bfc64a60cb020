import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Catalog } from '../catalog.js';
import { Locks } from '../locks.js';
import { entriesIn } from './directories.js';
import { type Entry, type Layout, pathOf, SUFFIXES } from './layout.js';

/** The only code that deletes from a disk store. It spares whatever the catalog names, drafts, and snapshots. */
export class Orphans {
  isPinned = false;
  readonly #locks = new Locks();
  readonly #drafts = new Set<string>();
  #deferred: Entry[] = [];
  #cursor: AsyncGenerator<Entry, undefined> | undefined;

  constructor(
    private readonly layout: Layout,
    private readonly catalog: Catalog,
  ) {}

  /** Clears the way for a new entry, and spares it until `endDraft`. Returns its path. */
  async beginDraft(entry: Entry): Promise<string> {
    const path = pathOf(this.layout, entry);
    await this.#locks.run(path, async () => {
      // A rotation that was cut off leaves a file under the next generation's name.
      if (entry.generation > 1) await this.#unlink(entry);
      this.#drafts.add(path);
    });
    return path;
  }

  async endDraft(entry: Entry): Promise<void> {
    this.#drafts.delete(pathOf(this.layout, entry));
    await this.remove(entry);
  }

  /** Defers all removals until the returned function is called. */
  pin(): () => Promise<void> {
    this.isPinned = true;
    return async () => {
      this.isPinned = false;
      for (const entry of this.#deferred.splice(0)) await this.remove(entry);
    };
  }

  /** Removes the entry if it is an orphan. Never throws: the next sweep tries again. */
  async remove(entry: Entry): Promise<void> {
    const path = pathOf(this.layout, entry);
    const removal = this.#locks.run(path, async () => {
      if (this.#drafts.has(path) || (await this.#isNamed(entry))) return;
      if (this.isPinned) this.#deferred.push(entry);
      else await this.#unlink(entry);
    });
    await removal.catch(() => {});
  }

  async sweep(limit: number): Promise<boolean> {
    if (this.isPinned) return true;
    const cursor = (this.#cursor ??= entriesIn(this.layout));
    for (let seen = 0; seen < limit; seen++) {
      const { value: entry } = await cursor.next();
      if (!entry) {
        this.#cursor = undefined;
        return true;
      }
      await this.remove(entry);
    }
    return false;
  }

  async close(): Promise<void> {
    await this.#cursor?.return(undefined);
  }

  async #unlink(entry: Entry): Promise<void> {
    const suffixes = entry.kind === 'blob' ? [''] : SUFFIXES;
    for (const suffix of suffixes) await rm(pathOf(this.layout, entry) + suffix, { force: true });
  }

  async #isNamed(entry: Entry): Promise<boolean> {
    const { catalog } = this;
    const { kind, id, generation } = entry;
    if (generation === 0) {
      const rows = catalog.selectFrom(kind === 'blob' ? 'blobs' : 'sessions');
      return (await rows.select('id').where('id', '=', id).executeTakeFirst()) !== undefined;
    }
    // A catalog that disagrees with itself or with the disk is damaged, and then this file may be the only copy.
    const box = await catalog.selectFrom('boxes').select('generation').where('id', '=', id).executeTakeFirst();
    if (box) return box.generation === generation || !existsSync(pathOf(this.layout, { ...entry, ...box }));
    const slots = await catalog.selectFrom('slots').select('box_id').where('box_id', '=', id).limit(1).execute();
    return slots.length > 0;
  }
}
