// Proton Pass's `data.json`.
import { isObject, type JsonObject } from '../json.js';
import { entriesIn, type JsonFile } from './json-items.js';
import { pathsLike, warningsOfLeftovers, withLeftovers } from './leftovers.js';
import { listIn, objectIn, objectsIn, type PasswordField, type PasswordKind, textIn } from './password.js';
import { type Entry, fieldsOfObject, type Found, inSection, PASSKEY_WARNING, type Siblings } from './reader.js';

const KIND_OF_TYPE = new Map<unknown, PasswordKind>([
  ['login', 'login'],
  ['alias', 'login'],
  ['creditCard', 'card'],
  ['identity', 'identity'],
]);
const TRASHED = 2;

const IGNORED_IN_FILE = pathsLike(
  'userId version encrypted vaults.*.name vaults.*.description vaults.*.display vaults.*.items',
);
const IGNORED =
  pathsLike(`itemId shareId state contentFormatVersion createTime modifyTime lastUseTime pinned shareCount data.type
  data.metadata.itemUuid data.content.cardType data.content.passkeys data.extraFields.type data.content.*.type
  data.content.*.sectionName data.content.*.sectionFields.type data.content.*.sectionFields.fieldName`);

/** Custom fields stand in lists under several keys, some of them within sections. */
function customFieldsIn(list: unknown, section?: unknown): PasswordField[] {
  return objectsIn(list).flatMap(({ fieldName, type, data, sectionName, sectionFields }) => {
    if (fieldName === undefined) return customFieldsIn(sectionFields, sectionName);
    const { content, totpUri, timestamp } = objectIn(data);
    const value = textIn(content ?? totpUri ?? timestamp);
    return [{ name: inSection(section, textIn(fieldName)), value, hidden: type === 'hidden' || type === 'totp' }];
  });
}

function entryOf(item: JsonObject, siblings: Siblings): Entry {
  const data = objectIn(item.data);
  const metadata = objectIn(data.metadata);
  const { itemUsername, username, itemEmail, password, urls, totpUri, passkeys, cardType, ...rest } = objectIn(
    data.content,
  );
  const [login = '', email] = [itemUsername, username, itemEmail, item.aliasEmail].map(textIn).filter(Boolean);
  const entry: Entry = {
    kind: KIND_OF_TYPE.get(data.type) ?? (password ? 'login' : 'note'),
    title: textIn(metadata.name),
    username: login,
    password: textIn(password),
    urls: listIn(urls).map(textIn),
    totp: textIn(totpUri),
    notes: textIn(metadata.note),
    fields: [
      ...fieldsOfObject({ email, ...rest }),
      ...[...Object.values(rest), data.extraFields].flatMap((list) => customFieldsIn(list)),
    ],
    inTrash: item.state === TRASHED,
    warnings: listIn(passkeys).length > 0 ? [PASSKEY_WARNING] : [],
    attachments: listIn(item.files).map((name) => ({
      name: textIn(name),
      bytes: siblings.get(`files/${textIn(name)}`),
    })),
  };
  return withLeftovers(entry, item, IGNORED);
}

export function readProtonPass(json: JsonFile, siblings: Siblings): Found<'proton-pass'> | undefined {
  const { vaults } = json.outline;
  if (!isObject(vaults)) return undefined;
  function* entries(): Generator<Entry> {
    for (const vault of objectsIn(Object.values(objectIn(vaults)))) {
      const folder = [textIn(vault.name)];
      yield* entriesIn(json, vault.items, (item) => ({ ...entryOf(item, siblings), folder }));
    }
  }
  return { format: 'proton-pass', entries: entries(), warnings: warningsOfLeftovers(json.outline, IGNORED_IN_FILE) };
}
