// 1Password's `export.data`, which is the JSON inside a 1PUX archive.
import { isObject, type JsonObject } from '../json.js';
import { entriesIn, type JsonFile } from './json-items.js';
import { leavesIn, pathsLike, warningsOfLeftovers, withLeftovers } from './leftovers.js';
import { listIn, objectIn, objectsIn, type PasswordField, type PasswordKind, textIn } from './password.js';
import {
  type Attachment,
  earlierField,
  type Entry,
  type Found,
  inSection,
  PASSKEY_WARNING,
  type Siblings,
  tagsField,
} from './reader.js';

const KIND_OF_CATEGORY = new Map<unknown, PasswordKind>([
  ['001', 'login'],
  ['002', 'card'],
  ['003', 'note'],
  ['004', 'identity'],
  ['005', 'login'],
]);
const HIDDEN_TYPES = new Set(['concealed', 'totp', 'creditCardNumber', 'sshKey']);

const IGNORED_IN_FILE = pathsLike('accounts.attrs accounts.vaults.attrs accounts.vaults.items');
/**
 * Besides 1Password's own settings, these have what is kept in another spelling: tags, dates, addresses and a field's
 * name.
 */
const IGNORED =
  pathsLike(`uuid favIndex createdAt updatedAt state trashed categoryUuid overview.subtitle overview.ainfo overview.url
  overview.tags overview.icons overview.ps overview.pbe overview.pgrng overview.watchtowerExclusions overview.urls.label overview.urls.url
  details.htmlForm details.passkey details.documentAttributes details.passwordHistory.time details.sections.name
  details.sections.title details.sections.hideAddAnotherField
  ${'id name fieldType designation'.replace(/\w+/g, 'details.loginFields.$&')}
  ${`id title indexAtSource guarded multiline dontGenerate inputTraits clipboardFilter placeholder value.file value.date
  value.monthYear value.email.provider value.sshKey.metadata.keyType`.replace(/\S+/g, 'details.sections.fields.$&')}
  details.sections.fields.value.address.*`);

/** A field's `value` has one key, which names its type. */
interface SectionField {
  id: unknown;
  name: string;
  type: string;
  value: unknown;
}

function sectionFieldsOf(details: JsonObject): SectionField[] {
  return objectsIn(details.sections).flatMap((section) =>
    objectsIn(section.fields).map(({ id, title, value: typed }) => {
      const [type = '', value] = Object.entries(objectIn(typed))[0] ?? [];
      return { id, name: inSection(section.title, textIn(title) || textIn(id)), type, value };
    }),
  );
}

function textOfField({ type, value }: SectionField): string {
  if (type === 'monthYear') return textIn(value).replace(/^(\d{4})(\d\d)$/, '$1-$2');
  if (type === 'date' && typeof value === 'number') return new Date(value * 1000).toJSON()?.slice(0, 10) ?? '';
  if (!isObject(value)) return textIn(value);
  if (type === 'email') return textIn(value.email_address);
  if (type === 'sshKey') return textIn(value.privateKey);
  return type === 'address' ? Array.from(leavesIn(value), ([, text]) => text).join(', ') : '';
}

function entryOf(item: JsonObject, files: Siblings): Entry {
  const [overview, details] = [objectIn(item.overview), objectIn(item.details)];
  const formFields = objectsIn(details.loginFields);
  const sectionFields = sectionFieldsOf(details);
  const [username, password] = ['username', 'password'].map((role) => {
    const inForm = formFields.find(({ designation }) => designation === role);
    // Servers, databases and routers have no form, and keep both in a section. An identity's username is no login.
    const outside = sectionFields.find(({ id, value }) => id === role && textIn(value) !== '');
    return inForm ?? (KIND_OF_CATEGORY.has(item.categoryUuid) ? undefined : outside);
  });
  const totp = sectionFields.find(({ type, value }) => type === 'totp' && textIn(value) !== '');
  const isLeft = (field: object): boolean => field !== username && field !== password && field !== totp;

  const fields: PasswordField[] = [
    ...formFields.filter(isLeft).map(({ name, id, value, fieldType }) => {
      return { name: textIn(name) || textIn(id), value: textIn(value), hidden: fieldType === 'P' };
    }),
    ...sectionFields
      .filter((field) => isLeft(field) && field.type !== 'file')
      .map((field) => ({ name: field.name, value: textOfField(field), hidden: HIDDEN_TYPES.has(field.type) })),
    ...tagsField(listIn(overview.tags).map(textIn).join(', ')),
    ...objectsIn(details.passwordHistory).map(({ value, time }) =>
      earlierField('password', textIn(value), new Date(Number(textIn(time) || NaN) * 1000).toJSON() ?? ''),
    ),
  ];
  const documents = [details.documentAttributes, ...sectionFields.map(({ type, value }) => type === 'file' && value)];
  const attachments = objectsIn(documents).map(({ fileName, documentId }): Attachment => {
    return { name: textIn(fileName), bytes: files.get(textIn(documentId)) };
  });
  const entry: Entry = {
    kind: KIND_OF_CATEGORY.get(item.categoryUuid) ?? (password ? 'login' : 'note'),
    title: textIn(overview.title),
    username: textIn(username?.value),
    password: textIn(password?.value) || textIn(details.password),
    urls: [...new Set([...objectsIn(overview.urls), overview].map(({ url }) => textIn(url)))],
    totp: textIn(totp?.value),
    notes: textIn(details.notesPlain),
    fields: fields.filter(({ value }) => value !== ''),
    inTrash: item.trashed === true || item.state === 'trashed' || item.state === 'deleted',
    warnings: details.passkey ? [PASSKEY_WARNING] : [],
    attachments,
  };
  return withLeftovers(entry, item, IGNORED);
}

export function read1Password(json: JsonFile, siblings: Siblings): Found<'1password'> | undefined {
  const accounts = objectsIn(json.outline.accounts).filter(({ vaults }) => Array.isArray(vaults));
  if (accounts.length === 0) return undefined;
  // An attachment is `files/<its id>__<its name>`.
  const files = new Map([...siblings].map(([path, bytes]) => [/^files\/([^_.]+)/.exec(path)?.[1] ?? path, bytes]));
  function* entries(): Generator<Entry> {
    for (const vault of accounts.flatMap(({ vaults }) => objectsIn(vaults))) {
      const folder = [textIn(objectIn(vault.attrs).name)];
      // The first version of the format wrapped each item once more.
      yield* entriesIn(json, vault.items, (item) => ({
        ...entryOf(isObject(item.item) ? item.item : item, files),
        folder,
      }));
    }
  }
  return { format: '1password', entries: entries(), warnings: warningsOfLeftovers(json.outline, IGNORED_IN_FILE) };
}
