// An item as a series of versions, each of which can be hidden, shown again or destroyed. Here a name is known for as
// long as anything is left of it, whether it is live, in the trash, or has only settings.
import { z } from 'zod';
import { command, type Reading, type Writing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { KeyloftError, notFound, parse } from '../../errors.js';
import { type JsonObject, mergePatch } from '../../formats/json.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';
import { isTemplate } from '../../formats/template.js';
import { checkNewName, isoTime, nameOf } from '../../shapes.js';
import { run } from '../../sqlite/statements.js';
import { browseQuery, childrenIn } from '../browsing.js';
import type { NameQuery, Page } from '../paging.js';
import { asObject, jsonOver, objectToStore, type SecretObject } from './as-objects.js';
import { applyChange } from './batch.js';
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
  ALL_ITEMS,
  bindingSettings,
  checkUnconditional,
  DEFAULT_SETTINGS,
  findSettings,
  type ItemSettings,
  itemSettingsSchema,
  type Metadata,
  putSettings,
  type WriteRules,
} from './item-settings.js';
import { parsed } from './item-values.js';
import { checkReturned, Filler } from './templates.js';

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
const followsSchema = z.strictObject({ newest: z.int().optional() });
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
   * Changes the settings that are given. A function is passed the present ones, or undefined for an unknown name, and
   * may return null to store nothing.
   */
  configure(name: string, change: SettingsChange | ((now?: ItemSettings) => SettingsChange | null)): Promise<void>;
  /** The rules for every item of the box, unless its own settings ask for more. A `change` is applied first. */
  defaults(change?: Partial<WriteRules>): Promise<WriteRules>;
  /** @internal Which of these names are within the caller's prefixes. */
  reaches(names: string[]): Promise<boolean[]>;
  /** Erases all that is left of a name, if anything is. */
  erase(name: string): Promise<void>;
  /** @internal As `get`, with the value and the metadata left as JSON text. */
  getStored(name: string, version?: number): Promise<StoredVersion>;
  /** @internal As `put`, for an object, or for a JSON merge patch to the current value as an object. */
  putObject(name: string, content: Exclude<Content, { json: string }>, follows?: Follows): Promise<StoredVersion>;
}

export type StoredVersion = VersionState & { metadataJson: string; json?: string };
type Content = { json: string } | { object: SecretObject } | { patch: JsonObject; limits: JsonLimits };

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

const getVersion = command({
  name: 'version.get',
  needs: 'reader',
  touches: 'name',
  read(box, { name, version: wanted }: { name: string; version: number | undefined }): StoredVersion {
    const { db } = box;
    const { table, versions } = versionsOf(db, name);
    const kept = versions.find(({ version }) => version === (wanted ?? version));
    if (!kept) throw notFound('item or version');
    const found = {
      ...stateOf(kept, kept === versions[0]),
      metadataJson: JSON.stringify(findSettings(db, name)?.metadata ?? null),
    };
    if (found.hiddenAt || found.destroyed) return found;
    const { json } = new Filler(box).give(name, kept.version, storedJson(db, table, name, kept.version) as string);
    return { ...found, json };
  },
  keptAs: ({ name, version = 0 }) => `version ${version} ${name}`,
});

function describe({ db }: Reading, name: string): ItemRecord {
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

function jsonOf(content: Content, current: () => string | undefined): string {
  if ('json' in content) return content.json;
  if ('object' in content) return jsonOver(content.object, current);
  const json = current();
  if (json === undefined) throw notFound('value');
  if (isTemplate(json))
    throw new KeyloftError('conflict', 'this item is a template; change what it uses, or write it anew');
  return jsonOver(objectToStore(mergePatch(JSON.parse(asObject(json)), content.patch), content.limits), () => json);
}

function addVersion(
  writing: Writing,
  { name, content, ...follows }: Follows & { name: string; content: Content },
): StoredVersion {
  const { db, now } = writing;
  const head = headOf(db, name);
  const newest = head.live ?? head.trashed ?? 0;
  if (newest !== (follows.newest ?? newest)) {
    const state = newest ? `its newest version is ${newest}` : 'it has no version';
    throw new KeyloftError('version_mismatch', `the condition does not hold, because ${state}; read it again`);
  }
  const settings = findSettings(db, name) ?? DEFAULT_SETTINGS;
  const isConditional = follows.newest !== undefined;
  if (!isConditional) checkUnconditional(name, bindingSettings(db, name));
  const json = jsonOf(content, () => (head.live ? storedJson(db, 'items', name, head.live) : undefined));
  const { version } = applyChange(writing, { name, json, head, isConditional, isForced: true });
  return {
    version,
    updatedAt: isoTime(now),
    hiddenAt: null,
    destroyed: false,
    metadataJson: JSON.stringify(settings.metadata),
  };
}

/** A kept version that is to be changed. */
interface Chosen extends KeptVersion {
  destroyed: boolean;
  name: string;
  table: ItemTable;
  isNewest: boolean;
}

// Each of these three returns whether it has changed anything.

function hide({ db, now, actor }: Writing, { name, version, table, isNewest, hidden_at, destroyed }: Chosen): boolean {
  if (destroyed || !hideVersion(db, name, version, hidden_at ?? now)) return false;
  if (isNewest && table === 'items') moveToTrash(db, name, now, actor);
  return true;
}

function unhide(box: Writing, { name, version, isNewest, hidden_at, destroyed }: Chosen): boolean {
  if (destroyed || hidden_at === null) return false;
  if (isNewest) restoreFromTrash(box, name, version);
  else unhideVersion(box.db, name, version);
  if (isNewest) checkReturned(box, [name]);
  return true;
}

function destroy(box: Writing, { name, version, table, isNewest, hidden_at, destroyed }: Chosen): boolean {
  const { db, now, actor } = box;
  if (destroyed) return false;
  if (hidden_at !== null) hideVersion(db, name, version, hidden_at);
  destroyVersion(box, table, name, version);
  if (isNewest && table === 'items') moveToTrash(db, name, now, actor);
  return true;
}

function configure(
  { db, now, claim, audit }: Writing,
  { name, change }: { name: string; change: Parameters<ItemVersions['configure']>[1] },
): void {
  const firstWrite = versionsOf(db, name).versions.at(-1)?.updated_at;
  const stored = findSettings(db, name);
  const { createdAt = firstWrite ?? now, updatedAt, ...before } = { ...DEFAULT_SETTINGS, ...stored };
  const asked = typeof change === 'function' ? change(stored || firstWrite ? before : undefined) : change;
  if (!asked) return;
  if (!stored && !firstWrite && name !== ALL_ITEMS) checkNewName(name);
  const given = Object.entries(asked).filter(([, value]) => value !== undefined);
  const after = parse(itemSettingsSchema, { ...before, ...Object.fromEntries(given) });
  claim(Buffer.byteLength(name + JSON.stringify(after.metadata)));
  putSettings(db, name, { ...after, createdAt, updatedAt: now });
  audit('item.configure', name || undefined);
}

function erase(writing: Writing, name: string): void {
  const head = headOf(writing.db, name);
  if (head.live || head.trashed) applyChange(writing, { name, head });
  else if (run(writing.db, 'DELETE FROM item_settings WHERE name = ?', name) > 0) writing.audit('item.delete', name);
}

const ACTIONS = { hide, unhide, destroy };

const putVersion = command({ name: 'version.put', needs: 'writer', touches: 'name', write: addVersion });
const describeItem = command({
  name: 'item.describe',
  needs: 'reader',
  touches: (name: string) => [name],
  read: describe,
});
const configureItem = command({ name: 'item.configure', needs: 'writer', touches: 'name', write: configure });
const eraseName = command({ name: 'item.erase', needs: 'writer', touches: (name: string) => [name], write: erase });

const readDefaults = command({
  name: 'items.defaults',
  needs: 'reader',
  touches: 'none',
  read: ({ db }) => bindingSettings(db, ALL_ITEMS),
});

const checkNames = command({
  name: 'names.check',
  needs: 'reader',
  touches: 'none',
  read: ({ touch }, names: string[]) =>
    names.map((name) => {
      try {
        return (touch(name), true);
      } catch {
        return false;
      }
    }),
});

const listChildren = command({
  name: 'items.children',
  needs: 'reader',
  touches: 'none',
  read: ({ db }, query: z.output<typeof browseQuery>) => childrenIn(db, ['items', 'trash', 'item_settings'], query),
});

/** Without `versions`, it changes the newest. */
const changeVersions = command({
  name: 'versions.change',
  needs: 'writer',
  touches: 'name',
  write(box, { action, name, versions }: { action: keyof typeof ACTIONS; name: string; versions?: number[] }) {
    // Only a change to the newest version moves the item into or out of the trash. It goes last, so `table` stays
    // valid.
    const { table, versions: kept } = versionsOf(box.db, name);
    const changed = kept
      .map((row, index) => {
        const isNewest = index === 0;
        return { ...row, name, table, isNewest, hidden_at: hiddenAtOf(row, isNewest), destroyed: row.bytes === 0 };
      })
      .reverse()
      .filter((chosen) => (versions?.includes(chosen.version) ?? chosen.isNewest) && ACTIONS[action](box, chosen));
    const [was, { live = 0 }] = [table === 'items' ? (kept[0]?.version ?? 0) : 0, headOf(box.db, name)];
    if (live !== was) box.audit(`item.${action}`, name, live || was, { was });
    else if (changed.length > 0) box.audit(`item.${action}`, name);
  },
});

const versionSchema = z.int().min(1).optional();
const versionsSchema = z.array(z.int()).max(1000);

function parsedVersion({ metadataJson, ...stored }: StoredVersion): ItemVersion {
  return parsed<ItemVersion>({ ...stored, metadata: JSON.parse(metadataJson) });
}

export function itemVersionsOf(box: Box): ItemVersions {
  const getStored: ItemVersions['getStored'] = async (name, version) =>
    box.run(getVersion, { name: nameOf(name), version: parse(versionSchema, version, 'version') });
  const put = async (name: string, content: Content, follows: Follows = {}): Promise<StoredVersion> =>
    box.run(putVersion, { name: nameOf(name), content, ...parse(followsSchema, follows) });
  const change = async (action: keyof typeof ACTIONS, name: string, versions: number[]): Promise<void> =>
    box.run(changeVersions, { action, name: nameOf(name), versions: parse(versionsSchema, versions, 'versions') });
  return {
    getStored,
    putObject: put,
    get: (name, version) => getStored(name, version).then(parsedVersion),
    put: async (name, value, follows) =>
      parsedVersion(await put(name, { json: stringifyJson(value, box.runtime.config) }, follows)),
    describe: async (name) => box.run(describeItem, nameOf(name)),
    children: async (query = {}) => box.run(listChildren, parse(browseQuery, { ...query, delimiter: '/', q: '' })),
    hide: async (name, versions) =>
      versions ? change('hide', name, versions) : box.run(changeVersions, { action: 'hide', name: nameOf(name) }),
    unhide: (name, versions) => change('unhide', name, versions),
    destroy: (name, versions) => change('destroy', name, versions),
    configure: async (name, change) => box.run(configureItem, { name: nameOf(name), change }),
    async defaults({ keptVersions, needsCondition } = {}) {
      if ((keptVersions ?? needsCondition) !== undefined)
        await box.run(configureItem, { name: ALL_ITEMS, change: { keptVersions, needsCondition } });
      return box.run(readDefaults);
    },
    reaches: (names) => box.run(checkNames, names),
    erase: async (name) => box.run(eraseName, nameOf(name)),
  };
}
