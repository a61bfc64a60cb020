// Default settings, and each identity's own values over them.
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Reading, type Writing } from '../../core/command.js';
import { parse } from '../../errors.js';
import { type Did, didSchema } from '../../formats/did.js';
import { type JsonObject, mergePatch } from '../../formats/json.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';
import type { Database } from '../../sqlite/addon.js';
import { one, run, scalar } from '../../sqlite/statements.js';
import { activePointer, getIdentity } from './identity-rows.js';
import { MAX_CARD_NAME } from './shapes.js';

export const DEFAULTS = 'defaults';
export type SettingsOwner = Did | typeof DEFAULTS;

const MAX_AUDIT_TARGET = 500;

export const settingsSchema = z.record(z.string(), z.unknown());
export const settingsPatchSchema = settingsSchema.refine((patch) => !('activeDid' in patch), {
  path: ['activeDid'],
  message: 'is read-only; change it with PUT /v1/active-identity',
});

/** Settings are any JSON object. A patch is a JSON merge patch, in which null removes a value. */
export interface Settings {
  /** The defaults, with a read-only `activeDid`. */
  get(): Promise<JsonObject>;
  patch(patch: JsonObject): Promise<JsonObject>;
  /** An identity's own values over the defaults. */
  getFor(did: string): Promise<JsonObject>;
  /** Changes only the identity's own values: removing one lets the default show again. */
  patchFor(did: string, patch: JsonObject): Promise<JsonObject>;
  /** @internal This and `patchStored` return JSON text, which HTTP sends without parsing it. */
  getStored(of?: { did: string }): Promise<string>;
  /** @internal */
  patchStored(patch: JsonObject, of?: { did: string }): Promise<string>;
}

function ownSettings(db: Database, owner: SettingsOwner): JsonObject {
  const row = one<{ value: string }>(db, 'SELECT value FROM settings WHERE owner = ?', owner);
  return row ? JSON.parse(row.value) : {};
}

function effectiveSettings(db: Database, did: Did): JsonObject {
  return mergePatch(ownSettings(db, DEFAULTS), ownSettings(db, did));
}

/** Tells what identities are called: each one's own `firstName`, or else the default. Only text is a name. */
export function namesIn(db: Database): (did: Did) => string | null {
  const sql = "SELECT value -> '$.firstName' AS json FROM settings WHERE owner = ?";
  const nameOf = (owner: SettingsOwner): unknown =>
    JSON.parse(one<{ json: string | null }>(db, sql, owner)?.json ?? 'null');
  const fallback = nameOf(DEFAULTS);
  return (did) => {
    const name = nameOf(did) ?? fallback;
    return typeof name === 'string' && name !== '' ? name.slice(0, MAX_CARD_NAME).toWellFormed() : null;
  };
}

function saveSettings(db: Database, owner: SettingsOwner, json: string): void {
  run(db, 'INSERT OR REPLACE INTO settings (owner, value) VALUES (?, ?)', owner, json);
}

/** Adds the values that the owner lacks, and never overwrites. Returns their keys, and those whose values differ. */
export function fillSettings(
  db: Database,
  owner: SettingsOwner,
  values: JsonObject,
  limits: JsonLimits,
): { added: string[]; differing: string[] } {
  const own = ownSettings(db, owner);
  const keys = Object.keys(values);
  const added = keys.filter((key) => !Object.hasOwn(own, key));
  if (added.length > 0) saveSettings(db, owner, stringifyJson({ ...values, ...own }, limits, 'settings'));
  return {
    added,
    differing: keys.filter((key) => Object.hasOwn(own, key) && !isDeepStrictEqual(own[key], values[key])),
  };
}

/** The audit trail names the keys that changed, and not their values. */
export function applyPatch(
  { db, audit, claim }: Writing,
  owner: SettingsOwner,
  patch: JsonObject,
  limits: JsonLimits,
): void {
  const before = ownSettings(db, owner);
  const after = mergePatch(before, patch);
  const changed = Object.keys(patch).filter((key) => !isDeepStrictEqual(before[key], after[key]));
  if (changed.length === 0) return;
  const json = stringifyJson(after, limits, 'settings');
  claim(Buffer.byteLength(json) - Buffer.byteLength(JSON.stringify(before)));
  saveSettings(db, owner, json);
  audit('settings.update', `${owner}: ${changed.join(', ')}`.slice(0, MAX_AUDIT_TARGET).toWellFormed());
}

function shownSettings(db: Database, owner: SettingsOwner): JsonObject {
  if (owner !== DEFAULTS) return effectiveSettings(db, getIdentity(db, owner).did);
  return { ...ownSettings(db, DEFAULTS), activeDid: activePointer(db).did };
}

/** Settings are parsed to be merged, and past this many characters that would hold the event loop. */
const BRIEF_LENGTH = 32 * 1024;

interface Order {
  owner: SettingsOwner;
  /** JSON text, as the results are. */
  patch?: string;
}

const BY_SIZE = {
  module: import.meta.url,
  isLarge: ({ db }: Reading, { owner, patch = '' }: Order) =>
    patch.length +
      scalar(db, 'SELECT total(octet_length(value)) FROM settings WHERE owner IN (?, ?)', owner, DEFAULTS) >
    BRIEF_LENGTH,
};

const readSettings = command({
  name: 'settings.get',
  needs: 'reader',
  ...BY_SIZE,
  read: ({ db }, { owner }: Order) => JSON.stringify(shownSettings(db, owner)),
});

const patchSettings = command<Required<Order> & { limits: JsonLimits }, string>({
  name: 'settings.patch',
  needs: 'writer',
  ...BY_SIZE,
  write(box, { owner, patch, limits }) {
    const given = JSON.parse(patch);
    parse(settingsPatchSchema, given, 'settings');
    applyPatch(box, owner === DEFAULTS ? owner : getIdentity(box.db, owner).did, given, limits);
    return JSON.stringify(shownSettings(box.db, owner));
  },
});

export function settingsOf(caller: Caller): Settings {
  const { maxJsonBytes, maxJsonDepth } = caller.runtime.config;
  const limits = { maxJsonBytes, maxJsonDepth };
  const ownerOf = (of?: { did: string }): SettingsOwner => (of ? parse(didSchema, of.did, 'did') : DEFAULTS);
  const getStored: Settings['getStored'] = async (of) => caller.keychain.run(readSettings, { owner: ownerOf(of) });
  const patchStored: Settings['patchStored'] = async (given, of) =>
    caller.keychain.run(patchSettings, { owner: ownerOf(of), patch: stringifyJson(given, limits, 'settings'), limits });
  return {
    get: () => getStored().then(JSON.parse),
    patch: (given) => patchStored(given).then(JSON.parse),
    getFor: (did) => getStored({ did }).then(JSON.parse),
    patchFor: (did, given) => patchStored(given, { did }).then(JSON.parse),
    getStored,
    patchStored,
  };
}
