// Bitwarden's JSON, read and written.
import { randomUUID } from 'node:crypto';
import type { JsonObject } from '../json.js';
import {
  type FiledPassword,
  kindIn,
  listIn,
  objectIn,
  objectsIn,
  type Password,
  type PasswordField,
  type PasswordKind,
  textIn,
} from './password.js';
import { type Entry, fieldsOfObject, type Found, PASSKEY_WARNING, type Siblings } from './reader.js';

const TYPE_OF_KIND = { login: 1, note: 2, card: 3, identity: 4 } as const;
/** Far more levels than fit in a name. */
const MAX_FOLDER_DEPTH = 1000;
const FIELD_TYPES = { text: 0, hidden: 1, linked: 3 };

/** The keys of an item's `card` and `identity`, in the order in which they become fields. */
const KEYS_OF_KIND: Partial<Record<PasswordKind, string[]>> = {
  card: 'cardholderName brand number expMonth expYear code'.split(' '),
  identity: (
    'title firstName middleName lastName address1 address2 address3 city state postalCode country company email ' +
    'phone ssn username passportNumber licenseNumber'
  ).split(' '),
};

function kindOf(item: JsonObject): PasswordKind {
  const typed = Object.entries(TYPE_OF_KIND).find(([, type]) => type === Number(textIn(item.type)))?.[0];
  return kindIn(item.keyloftKind) ?? kindIn(typed) ?? (item.login ? 'login' : 'note');
}

/** A card's or an identity's own values, and those of newer types such as `sshKey`. */
function typedFields(item: JsonObject): PasswordField[] {
  return ['card', 'identity', 'sshKey'].flatMap((part) => {
    const known = (KEYS_OF_KIND[part as PasswordKind] ?? []).map((key) => [key, '']);
    return fieldsOfObject({ ...Object.fromEntries(known), ...objectIn(item[part]) });
  });
}

function entryOf(item: JsonObject, folders: Map<unknown, string[]>): Entry {
  const login = objectIn(item.login);
  const custom = objectsIn(item.fields)
    .filter(({ type }) => Number(textIn(type)) !== FIELD_TYPES.linked)
    .map(({ name, value, type }) => ({
      name: textIn(name),
      value: textIn(value),
      hidden: Number(textIn(type)) === FIELD_TYPES.hidden,
    }));
  return {
    kind: kindOf(item),
    title: textIn(item.name),
    username: textIn(login.username),
    password: textIn(login.password),
    urls: objectsIn(login.uris).map(({ uri }) => textIn(uri)),
    totp: textIn(login.totp),
    notes: textIn(item.notes),
    fields: [...typedFields(item), ...custom],
    folder: folders.get(item.folderId) ?? folders.get(listIn(item.collectionIds)[0]),
    inTrash: Boolean(item.deletedDate),
    warnings: listIn(login.fido2Credentials).length > 0 ? [PASSKEY_WARNING] : [],
    attachments: objectsIn(item.attachments).map(({ fileName }) => ({ name: textIn(fileName), bytes: undefined })),
  };
}

/** An export with attachments has them in `attachments/<the item's id or name>/`. */
function attachmentsByOwner(siblings: Siblings): Map<unknown, NonNullable<Entry['attachments']>> {
  const byOwner = new Map();
  for (const [path, bytes] of siblings) {
    const [, owner, name] = /^attachments\/([^/]+)\/(.+)$/.exec(path) ?? [];
    if (name) (byOwner.get(owner) ?? byOwner.set(owner, []).get(owner)).push({ name, bytes });
  }
  return byOwner;
}

export function readBitwarden(file: JsonObject, siblings: Siblings): Found<'bitwarden'> | undefined {
  const isOurs = (item: JsonObject): boolean => 'login' in item || 'secureNote' in item || 'folderId' in item;
  const hasFolders = 'encrypted' in file || 'folders' in file || 'collections' in file;
  if (!Array.isArray(file.items) || !(hasFolders || objectsIn(file.items).some(isOurs))) return undefined;
  const named = [...objectsIn(file.folders), ...objectsIn(file.collections)].filter(({ id }) => id);
  const folders = new Map(named.map(({ id, name }) => [id, textIn(name).split('/', MAX_FOLDER_DEPTH)]));
  const attached = attachmentsByOwner(siblings);
  function* entries(): Generator<Entry> {
    for (const given of listIn(file.items)) {
      const item = objectIn(given);
      const attachments = attached.get(item.id) ?? attached.get(item.name);
      if (item === given) yield { ...entryOf(item, folders), ...(attachments && { attachments }) };
      else yield { error: 'it is not an object' };
    }
  }
  return { format: 'bitwarden', entries: entries() };
}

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

function itemOf({ kind, title, username, password, urls, totp, notes, fields }: Password): JsonObject {
  // Bitwarden keeps these four only in a login, and would drop them from an item of any other type.
  const written = username || password || totp || urls.length > 0 ? 'login' : kind;
  const { typed, custom } = splitFields(KEYS_OF_KIND[written] ?? [], fields);
  const login = { uris: urls.map((uri) => ({ match: null, uri })), username, password, totp: totp || null };
  return {
    type: TYPE_OF_KIND[written],
    ...(written !== kind && { keyloftKind: kind }),
    name: title,
    notes: notes || null,
    favorite: false,
    fields: custom.map(({ name, value, hidden }) => ({ name, value, type: FIELD_TYPES[hidden ? 'hidden' : 'text'] })),
    ...(written === 'login' ? { login } : written === 'note' ? { secureNote: { type: 0 } } : { [written]: typed }),
  };
}

export function writeBitwarden(passwords: FiledPassword[]): string {
  const paths = new Set(passwords.map(({ folder }) => folder.join('/')).filter(Boolean));
  const ids = new Map([...paths].map((path) => [path, randomUUID()]));
  const folders = [...ids].map(([name, id]) => ({ id, name }));
  const items = passwords.map(({ folder, password }) => ({
    id: randomUUID(),
    organizationId: null,
    folderId: ids.get(folder.join('/')) ?? null,
    ...itemOf(password),
    collectionIds: null,
  }));
  return `${JSON.stringify({ encrypted: false, folders, items }, null, 2)}\n`;
}
