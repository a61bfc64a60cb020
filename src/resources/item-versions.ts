// An item as a series of versions, each of which can be hidden, shown again or destroyed. Here a name is known for as
// long as anything is left of it, whether it is live, in the trash, or has only settings.
import { z } from 'zod';
import type { Box, Writing } from '../boxes/box.js';
import type { Runtime } from '../boxes/runtime.js';
import { run } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { KeyloftError, notFound, parse } from '../errors.js';
import { stringifyJson } from '../formats/strict-json.js';
import { applyChange } from './batch.js';
import { browseQuery, childrenIn } from './browsing.js';
import {
  destroyVersion,
  headOf,
  hideVersion,
  type ItemTable,
  type KeptVersion,
  moveToTrash,
  restoreFromTrash,
  storedJson,
  unhideVersion,
  versionsOf,
} from './item-rows.js';
import {
  checkUnconditional,
  DEFAULT_SETTINGS,
  findSettings,
  type ItemSettings,
  itemSettingsSchema,
  type Metadata,
  putSettings,
} from './item-settings.js';
import { parsed, type Stored } from './item-values.js';
import { forgetUnkept } from './marks.js';
import type { NameQuery, Page } from './paging.js';
import { checkNewName, isoTime, nameSchema } from './shapes.js';
import { reveal } from './sightings.js';

export interface VersionState {
  version: number;
  updatedAt: string;
  /** When it was hidden. The newest version of an item in the trash counts as hidden. */
  hiddenAt: string | null;
  destroyed: boolean;
}

export interface ItemVersion extends VersionState {
  metadata: Metadata | null;
  /** Absent if the version is hidden or destroyed. */
  value?: unknown;
}

export interface ItemRecord extends ItemSettings {
  /** The earliest time that its settings or a kept version tell of. */
  createdAt: string;
  updatedAt: string;
  /** Oldest first. */
  versions: VersionState[];
}

/** `newest` is the version that the write must follow, even a hidden one, or 0 for a name that has none. */
const followsSchema = z.strictObject({ newest: z.int().min(0).optional() });
type Follows = z.infer<typeof followsSchema>;
type SettingsChange = { [Name in keyof ItemSettings]?: ItemSettings[Name] | undefined };

/** The methods that take a list of versions pass over the names and versions that they do not know. */
export interface ItemVersions {
  /** Without a version, the newest. It never falls back to an older one. Throws `not_found`. */
  get(name: string, version?: number): Promise<ItemVersion>;
  /** Adds a version. Throws `version_mismatch`. */
  put(name: string, value: unknown, follows?: Follows): Promise<ItemVersion>;
  /** Gives no value. Throws `not_found`. */
  describe(name: string): Promise<ItemRecord>;
  /** The names directly under a prefix, in order. A folder ends in `/`. */
  children(query?: NameQuery): Promise<Page<string>>;
  /** Without a list, the newest. Hiding that one moves the item to the trash. */
  hide(name: string, versions?: number[]): Promise<void>;
  unhide(name: string, versions: number[]): Promise<void>;
  /** Erases their values for good. Destroying the newest moves the item to the trash. */
  destroy(name: string, versions: number[]): Promise<void>;
  /**
   * Changes the settings that are given. A function is passed the present ones, or undefined for an unknown name, and may
   * return null to store nothing.
   */
  configure(name: string, change: SettingsChange | ((now?: ItemSettings) => SettingsChange | null)): Promise<void>;
  /** Erases all that is left of a name, if anything is. */
  erase(name: string): Promise<void>;
  /** @internal As `get`, with the value left as JSON text. */
  getStored(name: string, version?: number): Promise<Stored<ItemVersion>>;
  /**
   * @internal As `put`, for a value that depends on the current one. `jsonOver` can ask for that, and must not pass it on,
   * since it is not recorded as seen.
   */
  update(
    name: string,
    jsonOver: (current: () => string | undefined) => string,
    follows?: Follows,
  ): Promise<ItemVersion>;
}

/** When a version was hidden. Here the newest version of an item in the trash counts as hidden too. */
function hiddenAtOf(kept: KeptVersion, isNewest: boolean): number | null {
  return kept.hidden_at ?? (isNewest && kept.bytes > 0 ? kept.deleted_at : null);
}

function stateOf(kept: KeptVersion, isNewest: boolean): VersionState {
  const { version, updated_at, bytes } = kept;
  const hiddenAt = hiddenAtOf(kept, isNewest);
  return {
    version,
    updatedAt: isoTime(updated_at),
    hiddenAt: hiddenAt === null ? null : isoTime(hiddenAt),
    destroyed: bytes === 0,
  };
}

function readVersion(db: Database, name: string, wanted: number | undefined): Stored<ItemVersion> {
  const { table, versions } = versionsOf(db, name);
  const kept = versions.find(({ version }) => version === (wanted ?? version));
  if (!kept) throw notFound('item or version');
  const metadata = findSettings(db, name)?.metadata ?? null;
  const found: Stored<ItemVersion> = { ...stateOf(kept, kept === versions[0]), metadata };
  if (!found.hiddenAt && !found.destroyed) found.json = storedJson(db, table, name, kept.version) as string;
  return found;
}

function describe(db: Database, name: string): ItemRecord {
  const { versions } = versionsOf(db, name);
  const stored = findSettings(db, name);
  const times = [
    ...versions.map(({ updated_at }) => updated_at),
    ...(stored ? [stored.createdAt, stored.updatedAt] : []),
  ];
  if (times.length === 0) throw notFound('item');
  return {
    ...(stored ?? DEFAULT_SETTINGS),
    createdAt: isoTime(Math.min(...times)),
    updatedAt: isoTime(Math.max(...times)),
    versions: versions.map((kept, index) => stateOf(kept, index === 0)).reverse(),
  };
}

function addVersion(
  writing: Writing,
  name: string,
  jsonOver: Parameters<ItemVersions['update']>[1],
  follows: Follows,
): ItemVersion {
  const { db, now } = writing;
  const head = headOf(db, name);
  const newest = head.live ?? head.trashed ?? 0;
  if (newest !== (follows.newest ?? newest)) {
    const state = newest ? `its newest version is ${newest}` : 'it has no version';
    throw new KeyloftError('version_mismatch', `the condition does not hold, because ${state}; read it again`);
  }
  const settings = findSettings(db, name) ?? DEFAULT_SETTINGS;
  const isConditional = follows.newest !== undefined;
  if (!isConditional) checkUnconditional(name, settings);
  const json = jsonOver(() => (head.live ? storedJson(db, 'items', name, head.live) : undefined));
  const { version } = applyChange(writing, { name, json, head, isConditional, isForced: true });
  return { version, updatedAt: isoTime(now), hiddenAt: null, destroyed: false, metadata: settings.metadata };
}

/** A kept version that is to be changed. */
interface Chosen extends KeptVersion {
  destroyed: boolean;
  name: string;
  table: ItemTable;
  isNewest: boolean;
}

// Each of these three returns whether it has changed anything.

function hide({ db, now, by }: Writing, { name, version, table, isNewest, hidden_at, destroyed }: Chosen): boolean {
  if (destroyed || !hideVersion(db, name, version, hidden_at ?? now)) return false;
  if (isNewest && table === 'items') moveToTrash(db, name, now, by.actor);
  return true;
}

function unhide({ db }: Writing, { name, version, isNewest, hidden_at, destroyed }: Chosen): boolean {
  if (destroyed || hidden_at === null) return false;
  if (isNewest) restoreFromTrash(db, name, version);
  else unhideVersion(db, name, version);
  return true;
}

function destroy({ db, now, by }: Writing, { name, version, table, isNewest, hidden_at, destroyed }: Chosen): boolean {
  if (destroyed) return false;
  if (hidden_at !== null) hideVersion(db, name, version, hidden_at);
  forgetUnkept(db, destroyVersion(db, table, name, version));
  if (isNewest && table === 'items') moveToTrash(db, name, now, by.actor);
  return true;
}

function configure(
  { db, now, claim, audit }: Writing,
  name: string,
  change: Parameters<ItemVersions['configure']>[1],
): void {
  const firstWrite = versionsOf(db, name).versions.at(-1)?.updated_at;
  const stored = findSettings(db, name);
  const { keptVersions, needsCondition, metadata } = stored ?? DEFAULT_SETTINGS;
  const before = { keptVersions, needsCondition, metadata };
  const asked = typeof change === 'function' ? change(stored || firstWrite ? before : undefined) : change;
  if (!asked) return;
  if (!stored && !firstWrite) checkNewName(name);
  const given = Object.entries(asked).filter(([, value]) => value !== undefined);
  const after = parse(itemSettingsSchema, { ...before, ...Object.fromEntries(given) });
  claim(Buffer.byteLength(name + JSON.stringify(after.metadata)));
  putSettings(db, name, { ...after, createdAt: stored?.createdAt ?? firstWrite ?? now, updatedAt: now });
  audit('item.configure', name);
}

function erase(writing: Writing, name: string): void {
  const head = headOf(writing.db, name);
  if (head.live || head.trashed) applyChange(writing, { name, head });
  else if (run(writing.db, 'DELETE FROM item_settings WHERE name = ?', name) > 0) writing.audit('item.delete', name);
}

const nameOf = (given: string): string => parse(nameSchema, given, 'name');
const versionSchema = z.int().min(1);
const versionsSchema = z.array(z.int()).max(1000);

/** A class, since one is made for every request, and closures would cost it more. */
export class BoxItemVersions implements ItemVersions {
  readonly #box: Box;
  readonly #runtime: Runtime;

  constructor(box: Box, runtime: Runtime) {
    this.#box = box;
    this.#runtime = runtime;
  }

  async get(name: string, version?: number): Promise<ItemVersion> {
    return parsed<ItemVersion>(await this.getStored(name, version));
  }

  async getStored(given: string, version?: number): Promise<Stored<ItemVersion>> {
    const name = nameOf(given);
    if (version !== undefined) parse(versionSchema, version, 'version');
    return reveal(this.#runtime, this.#box, ({ db }, show) => {
      const found = readVersion(db, name, version);
      if (found.json !== undefined) show({ kind: 'item', name, version: found.version, content: found.json });
      return found;
    });
  }

  async put(name: string, value: unknown, follows?: Follows): Promise<ItemVersion> {
    const json = stringifyJson(value, this.#runtime.config);
    return this.update(name, () => json, follows);
  }

  async update(...[given, jsonOver, follows = {}]: Parameters<ItemVersions['update']>): Promise<ItemVersion> {
    const [name, condition] = [nameOf(given), parse(followsSchema, follows)];
    return this.#box.write('writer', (writing) => addVersion(writing, name, jsonOver, condition));
  }

  async describe(given: string): Promise<ItemRecord> {
    const name = nameOf(given);
    return this.#box.read('reader', ({ db }) => describe(db, name));
  }

  async children(given: NameQuery = {}): Promise<Page<string>> {
    const query = parse(browseQuery, { ...given, delimiter: '/', q: '' });
    return this.#box.read('reader', ({ db }) => childrenIn(db, ['items', 'trash', 'item_settings'], query));
  }

  hide(name: string, versions?: number[]): Promise<void> {
    return this.#change('item.hide', hide, name, versions ?? 'newest');
  }

  unhide(name: string, versions: number[]): Promise<void> {
    return this.#change('item.unhide', unhide, name, versions);
  }

  destroy(name: string, versions: number[]): Promise<void> {
    return this.#change('item.destroy', destroy, name, versions);
  }

  async configure(...[given, change]: Parameters<ItemVersions['configure']>): Promise<void> {
    const name = nameOf(given);
    await this.#box.write('writer', (writing) => configure(writing, name, change));
  }

  async erase(given: string): Promise<void> {
    const name = nameOf(given);
    await this.#box.write('writer', (writing) => erase(writing, name));
  }

  async #change(action: string, apply: typeof hide, given: string, which: number[] | 'newest'): Promise<void> {
    const name = nameOf(given);
    const versions = which === 'newest' ? undefined : parse(versionsSchema, which, 'versions');
    await this.#box.write('writer', (writing) => {
      // Oldest first, so the item changes its table only with the last of them.
      const { table, versions: kept } = versionsOf(writing.db, name);
      const changed = kept
        .map((row, index) => {
          const isNewest = index === 0;
          return { ...row, name, table, isNewest, hidden_at: hiddenAtOf(row, isNewest), destroyed: row.bytes === 0 };
        })
        .reverse()
        .filter((chosen) => (versions?.includes(chosen.version) ?? chosen.isNewest) && apply(writing, chosen));
      if (changed.length > 0) writing.audit(action, name);
    });
  }
}
