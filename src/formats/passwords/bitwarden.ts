// Reading Bitwarden's JSON.
import { isObject, type JsonObject } from '../json.js';
import { attachmentGiver } from './bitwarden-attachments.js';
import { entriesIn, type JsonFile } from './json-items.js';
import { pathsLike, warningsOfLeftovers, withLeftovers } from './leftovers.js';
import { kindIn, listIn, objectIn, objectsIn, type PasswordField, type PasswordKind, textIn } from './password.js';
import { earlierField, type Entry, fieldsOfObject, type Found, PASSKEY_WARNING, type Siblings } from './reader.js';
import { bitwardenTotpOf } from './totp.js';

export const TYPE_OF_KIND = { login: 1, note: 2, card: 3, identity: 4 } as const;
/** Far more levels than fit in a name. */
const MAX_FOLDER_DEPTH = 1000;
export const FIELD_TYPES = { text: 0, hidden: 1, linked: 3 };

/** The keys of an item's `card` and `identity`, in the order in which they become fields. */
export const KEYS_OF_PART: Record<string, string[]> = {
  card: 'cardholderName brand number expMonth expYear code'.split(' '),
  identity: (
    'title firstName middleName lastName address1 address2 address3 city state postalCode country company email ' +
    'phone ssn username passportNumber licenseNumber'
  ).split(' '),
};

/** The fields that hold what only Bitwarden has. A type's value is its number and its key, as in `5 sshKey`. */
export const [TYPE_FIELD, MATCH_FIELD] = ['Bitwarden type', 'URL match'];
export const REPROMPT: PasswordField = { name: 'Ask for the master password', value: 'yes', hidden: false };
export const MATCH_RULES = ['domain', 'host', 'starts-with', 'exact', 'regex', 'never'];

const IGNORED_IN_FILE = pathsLike(`encrypted items folders.id folders.name
  collections.id collections.name collections.organizationId collections.externalId`);
const IGNORED = pathsLike(`id organizationId folderId collectionIds type favorite reprompt object key edit viewPassword
  permissions organizationUseTotp revisionDate creationDate deletedDate archivedDate secureNote.type fields.type fields.linkedId
  login.passwordRevisionDate login.fido2Credentials login.uris.match login.uris.uriChecksum passwordHistory.lastUsedDate
  attachments keyloftKind keyloftTotp`);

function kindOf(item: JsonObject): PasswordKind {
  const typed = Object.entries(TYPE_OF_KIND).find(([, type]) => type === Number(textIn(item.type)))?.[0];
  return kindIn(item.keyloftKind) ?? kindIn(typed) ?? (item.login ? 'login' : 'note');
}

/** A card's or an identity's own values, or those of a newer type, such as `sshKey`. */
function typedFields(item: JsonObject): PasswordField[] {
  const type = Number(textIn(item.type));
  const isPart = (key: string): boolean => isObject(item[key]) && !/^(login|secureNote|permissions)$/.test(key);
  const newer = type > TYPE_OF_KIND.identity ? Object.keys(item).find(isPart) : undefined;
  const fields = [...new Set(['card', 'identity', newer ?? 'sshKey'])].flatMap((part) => {
    const known = listIn(KEYS_OF_PART[part]).map((key) => [key, '']);
    return fieldsOfObject({ ...Object.fromEntries(known), ...objectIn(item[part]) });
  });
  return newer ? [...fields, { name: TYPE_FIELD, value: `${type} ${newer}`, hidden: false }] : fields;
}

function settingFields(item: JsonObject): PasswordField[] {
  const matches = objectsIn(objectIn(item.login).uris).flatMap(({ match, uri }) => {
    const rule = textIn(match) && (MATCH_RULES[Number(match)] ?? textIn(match));
    return rule ? { name: MATCH_FIELD, value: `${rule} ${textIn(uri)}`, hidden: false } : [];
  });
  const past = objectsIn(item.passwordHistory).map(({ password, lastUsedDate }) =>
    earlierField('password', textIn(password), textIn(lastUsedDate)),
  );
  return [...matches, ...(Number(textIn(item.reprompt)) ? [REPROMPT] : []), ...past];
}

export function entryOfItem(item: JsonObject): Entry {
  const login = objectIn(item.login);
  // A linked field holds nothing: it only points at another part of its item.
  const isLink = ({ type, value }: JsonObject): boolean => Number(textIn(type)) === FIELD_TYPES.linked && !value;
  const custom = objectsIn(item.fields).filter((field) => !isLink(field));
  const entry: Entry = {
    kind: kindOf(item),
    title: textIn(item.name),
    username: textIn(login.username),
    password: textIn(login.password),
    urls: objectsIn(login.uris).map(({ uri }) => textIn(uri)),
    totp: textIn(login.totp),
    notes: textIn(item.notes),
    fields: [
      ...typedFields(item),
      ...custom.map(({ name, value, type }) => ({
        name: textIn(name),
        value: textIn(value),
        hidden: Number(textIn(type)) === FIELD_TYPES.hidden,
      })),
      ...settingFields(item),
    ],
    inTrash: Boolean(item.deletedDate),
    warnings: listIn(login.fido2Credentials).length > 0 ? [PASSKEY_WARNING] : [],
    attachments: objectsIn(item.attachments).map(({ fileName }) => ({ name: textIn(fileName), bytes: undefined })),
  };
  const fields = Array.isArray(item.fields)
    ? item.fields.map((field) => (isLink(objectIn(field)) ? { ...field, name: null } : field))
    : item.fields;
  const whole = withLeftovers(entry, { ...item, fields }, IGNORED);
  // Our own export has a seed in Bitwarden's form, and beside it as it was stored.
  const own = textIn(item.keyloftTotp);
  return own && bitwardenTotpOf(own) === entry.totp ? { ...whole, totp: own } : whole;
}

export function readBitwarden(json: JsonFile, siblings: Siblings): Found<'bitwarden'> | undefined {
  const file = json.outline;
  const isOurs = (item: JsonObject): boolean => 'login' in item || 'secureNote' in item || 'folderId' in item;
  const hasFolders = 'encrypted' in file || 'folders' in file || 'collections' in file;
  if (!Array.isArray(file.items) || !(hasFolders || file.items.some((at) => isOurs(objectIn(json.itemOf(at))))))
    return undefined;
  const named = [...objectsIn(file.folders), ...objectsIn(file.collections)].filter(({ id }) => id);
  const folders = new Map(named.map(({ id, name }) => [id, textIn(name)]));
  const attach = attachmentGiver(json, siblings);
  const entries = entriesIn(json, file.items, (item) => {
    const folder = folders.get(item.folderId) ?? folders.get(listIn(item.collectionIds)[0]);
    return { ...attach(item, entryOfItem(item)), folder: folder?.split('/', MAX_FOLDER_DEPTH) };
  });
  return { format: 'bitwarden', entries, warnings: warningsOfLeftovers(file, IGNORED_IN_FILE) };
}
