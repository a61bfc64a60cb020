// Writing Bitwarden's JSON.
import { randomUUID } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import type { JsonObject } from '../json.js';
import {
  entryOfItem,
  FIELD_TYPES,
  KEYS_OF_PART,
  MATCH_FIELD,
  MATCH_RULES,
  REPROMPT,
  TYPE_FIELD,
  TYPE_OF_KIND,
} from './bitwarden.js';
import type { FiledPassword, Password, PasswordField } from './password.js';
import { fieldsOfObject } from './reader.js';
import { bitwardenTotpOf } from './totp.js';

const EARLIER = /^Earlier password(?: \((.+)\))?$/;

/** Moves the first fields back into a `card` or `identity`, for as long as reading that gives them again in order. */
function splitFields(keys: string[], fields: PasswordField[]): { typed: JsonObject; custom: PasswordField[] } {
  const typed: JsonObject = {};
  let taken = 0;
  for (const key of keys) {
    const field = fields[taken];
    const [readBack] = fieldsOfObject({ [key]: field?.value });
    const fits = field && readBack?.name === field.name && readBack.hidden === field.hidden;
    typed[key] = fits ? field.value : null;
    if (fits) taken++;
  }
  return { typed, custom: fields.slice(taken) };
}

function plainItemOf({ kind, title, username, password, urls, totp, notes, fields }: Password): JsonObject {
  // Bitwarden keeps these four only in a login, and would drop them from an item of any other type.
  const written = username || password || totp || urls.length > 0 ? 'login' : kind;
  const { typed, custom } = splitFields(KEYS_OF_PART[written] ?? [], fields);
  const [uris, seed] = [urls.map((uri) => ({ match: null, uri })), bitwardenTotpOf(totp)];
  return {
    type: TYPE_OF_KIND[written],
    ...(written !== kind && { keyloftKind: kind }),
    ...(seed !== totp && { keyloftTotp: totp }),
    name: title,
    notes: notes || null,
    favorite: false,
    fields: custom.map(({ name, value, hidden }) => ({ name, value, type: FIELD_TYPES[hidden ? 'hidden' : 'text'] })),
    ...(written === 'login'
      ? { login: { uris, username, password, totp: seed || null } }
      : written === 'note'
        ? { secureNote: { type: 0 } }
        : { [written]: typed }),
  };
}

/** "Key fingerprint" is `keyFingerprint`. */
const keyOf = (label: string): string =>
  label.toLowerCase().replace(/ (.)/g, (_, letter: string) => letter.toUpperCase());

/**
 * An import turns Bitwarden's newer types, history, match rules and reprompt into fields. This gives the item with
 * those put back where Bitwarden keeps them, or undefined if there are none to put back.
 */
function nativeItemOf(password: Password): JsonObject | undefined {
  const { fields, urls } = password;
  const marker = fields.findIndex(({ name }) => name === TYPE_FIELD);
  const [, type, part] = /^(\d{1,3}) (\w+)$/.exec(fields[marker]?.value ?? '') ?? [];
  const others = part ? fields.slice(marker + 1) : fields;
  const [past, matches, reprompts] = [
    others.filter(({ name }) => EARLIER.test(name)),
    others.filter(({ name }) => name === MATCH_FIELD),
    others.filter((field) => isDeepStrictEqual(field, REPROMPT)),
  ];
  const placed = new Set([...past, ...matches, ...reprompts]);
  if (!part && placed.size === 0) return undefined;

  const { secureNote, login, ...item } = plainItemOf({ ...password, fields: others.filter((it) => !placed.has(it)) });
  if (part && login !== undefined) return undefined;
  const rules = new Set(matches.map(({ value }) => value));
  const uris = urls.map((uri) => {
    const match = MATCH_RULES.findIndex((rule) => rules.has(`${rule} ${uri}`));
    return { match: match < 0 ? null : match, uri };
  });
  const typed = Object.fromEntries(fields.slice(0, marker).map(({ name, value }) => [keyOf(name), value]));
  return {
    ...item,
    ...(part ? { type: Number(type), [part]: typed } : { secureNote }),
    ...(login !== undefined && { login: { ...login, uris } }),
    reprompt: reprompts.length,
    passwordHistory: past.map(({ name, value }) => ({ lastUsedDate: EARLIER.exec(name)?.[1], password: value })),
  };
}

const sorted = (fields: PasswordField[] = []): string[] => fields.map((field) => JSON.stringify(field)).sort();

/** A user may have edited the fields that `nativeItemOf` moves, so its item is used only if it reads back the same. */
function itemOf(password: Password): { item: JsonObject; isReordered: boolean } {
  const native = nativeItemOf(password);
  const { kind, title, fields } = native ? entryOfItem(native) : {};
  const isWhole =
    native &&
    isDeepStrictEqual([kind, title, sorted(fields)], [password.kind, password.title, sorted(password.fields)]);
  if (!isWhole) return { item: plainItemOf(password), isReordered: false };
  return { item: native, isReordered: !isDeepStrictEqual(fields, password.fields) };
}

export function writeBitwarden(
  passwords: FiledPassword[],
  warn: (about: FiledPassword, message: string) => void,
): string {
  const paths = new Set(passwords.map(({ folder }) => folder.join('/')).filter(Boolean));
  const ids = new Map([...paths].map((path) => [path, randomUUID()]));
  const folders = [...ids].map(([name, id]) => ({ id, name }));
  const items = passwords.map((filed) => {
    const { item, isReordered } = itemOf(filed.password);
    if (isReordered) warn(filed, 'fields come in another order, with earlier passwords and match rules last');
    const folderId = ids.get(filed.folder.join('/')) ?? null;
    return { id: randomUUID(), organizationId: null, folderId, ...item, collectionIds: null };
  });
  return `${JSON.stringify({ encrypted: false, folders, items }, null, 2)}\n`;
}
