// An item as a series of versions, each of which can be hidden, shown again or destroyed. Here a name is known for as
// long as anything is left of it, whether it is live, in the trash, or has only settings.
import { z } from 'zod';
import type { Box, Writing } from '../boxes/box.js';
import type { Runtime } from '../boxes/runtime.js';
import { all, one, remembered, run } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { KeyloftError, notFound, parse } from '../errors.js';
import { stringifyJson } from '../formats/strict-json.js';
import { browseQuery, childrenIn } from './browsing.js';
import {
  destroyVersion,
  eraseItem,
  headOf,
  hideVersion,
  type ItemTable,
  moveToTrash,
  restoreFromTrash,
  storedJson,
  unhideVersion,
  writeItem,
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
import { reveal, witnessOf } from './sightings.js';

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

interface StateRow {
  version: number;
  updated_at: number;
  hidden_at: number | null;
  destroyed: number;
}

const HIDDEN_AT = '(SELECT hidden_at FROM hidden_versions WHERE name = item.name AND version = item.version)';
const TRASHED_AT = `iif(octet_length(value) > 0 AND version = (SELECT max(version) FROM trash WHERE name = item.name),
  deleted_at, NULL)`;

function selectStates(table: ItemTable, columns: string, rest: string): string {
  const hiddenAt = table === 'items' ? HIDDEN_AT : `coalesce(${HIDDEN_AT}, ${TRASHED_AT})`;
  return `SELECT version, updated_at, ${hiddenAt} AS hidden_at, octet_length(value) = 0 AS destroyed ${columns}
    FROM ${table} AS item WHERE name = ? ${rest}`;
}

const [READ_LIVE, READ_TRASHED] = (['items', 'trash'] as const).map((table) =>
  selectStates(
    table,
    ', value, (SELECT metadata FROM item_settings WHERE name = item.name) AS metadata',
    'AND version <= ? ORDER BY version DESC LIMIT 1',
  ),
) as [string, string];

function stateOf({ version, updated_at, hidden_at, destroyed }: StateRow): VersionState {
  const hiddenAt = hidden_at === null ? null : isoTime(hidden_at);
  return { version, updatedAt: isoTime(updated_at), hiddenAt, destroyed: destroyed === 1 };
}

/** Oldest first, with the table that they are in. */
function statesOf(db: Database, name: string): { table: ItemTable; states: StateRow[] } {
  const table = headOf(db, name).live ? 'items' : 'trash';
  return { table, states: all<StateRow>(db, selectStates(table, '', 'ORDER BY version'), name) };
}

function readVersion(db: Database, name: string, wanted: number | undefined): Stored<ItemVersion> {
  type Row = StateRow & { value: string; metadata: string | null };
  const upTo = wanted ?? Number.MAX_SAFE_INTEGER;
  const row = one<Row>(db, READ_LIVE, name, upTo) ?? one<Row>(db, READ_TRASHED, name, upTo);
  if (!row || row.version !== (wanted ?? row.version)) throw notFound('item or version');
  const found: Stored<ItemVersion> = Object.assign(stateOf(row), { metadata: JSON.parse(row.metadata ?? 'null') });
  if (row.hidden_at === null && !row.destroyed) found.json = row.value;
  return found;
}

function describe(db: Database, name: string): ItemRecord {
  const { states } = statesOf(db, name);
  const stored = findSettings(db, name);
  const times = [
    ...states.map(({ updated_at }) => updated_at),
    ...(stored ? [stored.createdAt, stored.updatedAt] : []),
  ];
  if (times.length === 0) throw notFound('item');
  return {
    ...(stored ?? DEFAULT_SETTINGS),
    createdAt: isoTime(Math.min(...times)),
    updatedAt: isoTime(Math.max(...times)),
    versions: states.map(stateOf),
  };
}

function addVersion(
  writing: Writing,
  name: string,
  jsonOver: Parameters<ItemVersions['update']>[1],
  follows: Follows,
): ItemVersion {
  const { db, now, claim, audit } = writing;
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
  claim(Buffer.byteLength(json));
  const dropped: string[] = [];
  const version = writeItem(db, witnessOf(writing), { name, json, head, settings, isConditional }, dropped);
  forgetUnkept(db, dropped);
  audit('item.put', name);
  return { version, updatedAt: isoTime(now), hiddenAt: null, destroyed: false, metadata: settings.metadata };
}

/** A kept version that is to be changed. */
interface Chosen extends StateRow {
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
  const firstWrite = statesOf(db, name).states[0]?.updated_at;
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

function erase({ db, audit }: Writing, name: string): void {
  const { live, trashed } = headOf(db, name);
  const newest = live ?? trashed;
  const dropped: string[] = [];
  if (newest) eraseItem(db, name, newest, dropped);
  else if (run(db, 'DELETE FROM item_settings WHERE name = ?', name) === 0) return;
  forgetUnkept(db, dropped);
  audit('item.delete', name);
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
      const found = remembered(db, `version ${version} ${name}`, () => readVersion(db, name, version));
      if (found.json !== undefined) show({ kind: 'item', name, version: found.version, content: found.json });
      return { ...found, metadata: found.metadata && { ...found.metadata } };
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
      const { table, states } = statesOf(writing.db, name);
      const changed = states
        .map((state) => ({ ...state, name, table, isNewest: state === states.at(-1) }))
        .filter((chosen) => (versions?.includes(chosen.version) ?? chosen.isNewest) && apply(writing, chosen));
      if (changed.length > 0) writing.audit(action, name);
    });
  }
}
