// KeePass's XML, as it is exported and as it stands inside a KDBX file.
import { gunzipSync } from 'node:zlib';
import { systemCodeOf } from '../../errors.js';
import { referableOf, resolverOf } from './keepass-references.js';
import { entryOfStrings, type KeePassString, KIND_KEY, TOTP_KEY } from './keepass-strings.js';
import { type Element, parseTree, type TreeTerms } from './keepass-tree.js';
import { withLeftovers } from './leftovers.js';
import { kindIn } from './password.js';
import {
  damagedFile,
  earlierField,
  entriesTooLarge,
  type Entry,
  type Found,
  MAX_ATTACHMENTS,
  MAX_STORED_BYTES,
  MAX_UNPACKED_BYTES,
  tagsField,
  tooManyAttachments,
  unpacksTooLarge,
} from './reader.js';
import { keePassTotpOf } from './totp.js';

/** What a KDBX file holds beside its XML. */
export interface KdbxParts extends Pick<TreeTerms, 'unprotect'> {
  binaries: Uint8Array[];
  /** In base64. Version 3 protects its header, which has the key of the protected values, only by repeating this. */
  headerHash: string | undefined;
}

const MAX_EARLIER_CHARACTERS = 100_000;

const childrenOf = (parent: Element | undefined, name: string): Element[] =>
  parent?.children.filter((child) => child.name === name) ?? [];
const childOf = (parent: Element | undefined, name: string): Element | undefined =>
  parent?.children.find((child) => child.name === name);
const textOf = (element: Element | undefined): string => element?.bytes?.toString() ?? element?.text ?? '';
const isSet = (element: Element | undefined, flag: string): boolean => /^true$/i.test(element?.attributes[flag] ?? '');

/** Throws `too_large` as soon as the result passes `maxBytes`, and `invalid_file` if the bytes are no gzip. */
export function gunzip(bytes: Uint8Array, maxBytes = MAX_UNPACKED_BYTES): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: Math.max(maxBytes, 1) });
  } catch (error) {
    throw systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? unpacksTooLarge() : damagedFile('KeePass file');
  }
}

/** Gives a function that reads an attachment, from its `Value` element or from the pool that the `Value` refers to. */
function attachmentReader(meta: Element | undefined, kdbx?: KdbxParts): (value?: Element) => Uint8Array | undefined {
  const pool = new Map(childrenOf(childOf(meta, 'Binaries'), 'Binary').map((binary) => [binary.attributes.ID, binary]));
  let room = MAX_UNPACKED_BYTES;
  return (value) => {
    const reference = value?.attributes.Ref;
    const element = reference === undefined ? value : pool.get(reference);
    if (!element) return kdbx?.binaries[Number(reference)];
    const stored = element.bytes ?? Buffer.from(element.text, 'base64');
    const bytes = isSet(element, 'Compressed') && stored.length > 0 ? gunzip(stored, room) : stored;
    if ((room -= Math.max(bytes.length, element.text.length / 2) >>> 0) < 0) throw unpacksTooLarge();
    return bytes;
  };
}

function stringsOf(parent: Element | undefined, name: string): KeePassString[] {
  return childrenOf(parent, name).map((pair) => {
    const value = childOf(pair, 'Value');
    const hidden = isSet(value, 'Protected') || isSet(value, 'ProtectInMemory');
    return { name: textOf(childOf(pair, 'Key')), value: textOf(value), hidden };
  });
}

function valueOf(element: Element): unknown {
  if (element.children.length > 0) return element.children.map((it) => ({ [it.name]: valueOf(it) }));
  // An element whose children were all ignored has only its indentation left, which counts as empty.
  return /^\s*$/.test(textOf(element)) ? '' : textOf(element);
}

/** The texts that only an entry's earlier versions have, as fields, newest first. */
function pastOf(element: Element, present: KeePassString[]): Pick<Entry, 'fields' | 'warnings'> {
  const versions = childrenOf(childOf(element, 'History'), 'Entry').toReversed();
  const known = new Set(['', ...present.map(({ value }) => value)]);
  const all = versions
    .flatMap((version) => stringsOf(version, 'String'))
    .filter(({ value }) => !known.has(value) && known.add(value))
    .map(({ name, value }) => earlierField(name === 'Password' ? 'password' : name, value));
  let room = MAX_EARLIER_CHARACTERS;
  const fields = all.filter(({ name, value }) => (room -= name.length + value.length) >= 0);
  const filesOf = (entry: Element): string[] =>
    childrenOf(entry, 'Binary').map(
      (binary) => childOf(binary, 'Value')?.attributes.Ref ?? textOf(childOf(binary, 'Value')),
    );
  const files = new Set(filesOf(element));
  const isWhole = fields.length === all.length && versions.flatMap(filesOf).every((file) => files.has(file));
  return { fields, warnings: isWhole ? [] : ['attachments or long texts of its earlier versions were not imported'] };
}

function entryOf(element: Element): Entry {
  const [strings, data] = [stringsOf(element, 'String'), stringsOf(childOf(element, 'CustomData'), 'Item')];
  const [own, past] = [entryOfStrings(strings), pastOf(element, strings)];
  const [kind, carried] = [KIND_KEY, TOTP_KEY].map((key) => data.find(({ name }) => name === key)?.value);
  const totp = Buffer.from(carried ?? '', 'base64').toString();
  const fields = [
    ...(own.fields ?? []),
    ...tagsField(textOf(childOf(element, 'Tags'))),
    ...data.filter(({ name }) => ![KIND_KEY, TOTP_KEY, '_LAST_MODIFIED'].includes(name)),
    ...(past.fields ?? []),
  ];
  const entry = {
    ...own,
    ...past,
    kind: kindIn(kind),
    fields,
    ...(totp && keePassTotpOf(totp) === own.totp && { totp }),
  };
  const others = element.children.filter(({ name }) => !/^(String|UUID|Binary|History|CustomData)$/.test(name));
  const parts = childrenOf(element, 'String').flatMap(({ children }) => children);
  if (parts.some(({ children }) => children.length > 0)) return { error: 'it has an element inside one of its texts' };
  return withLeftovers(
    entry,
    [...others, ...parts.filter(({ name }) => name !== 'Key' && name !== 'Value')].map((it) => ({
      [it.name]: valueOf(it),
    })),
  );
}

/** An entry waits as JSON, which takes a fraction of the memory, until all that it may refer to have been read. */
interface Waiting {
  json: string;
  binaries: Element[];
}

/** Undefined for XML that is not KeePass's. Throws `invalid_file` or `too_large`. */
export function readKeePassXml(xml: Buffer, kdbx?: KdbxParts): Omit<Found, 'format'> | undefined {
  const inGroup = new Map<Element, Waiting[]>();
  const totals = { entries: 0, characters: 0, attachments: 0 };
  function onEntry(element: Element, group: Element): void {
    const id = Buffer.from(textOf(childOf(element, 'UUID')), 'base64')
      .toString('hex')
      .toUpperCase();
    const waiting = { json: JSON.stringify([id, entryOf(element)]), binaries: childrenOf(element, 'Binary') };
    if ((totals.characters += waiting.json.length) > MAX_STORED_BYTES) throw entriesTooLarge();
    if ((totals.attachments += waiting.binaries.length) > MAX_ATTACHMENTS) throw tooManyAttachments();
    totals.entries++;
    if (!inGroup.get(group)?.push(waiting)) inGroup.set(group, [waiting]);
  }
  const file = childOf(parseTree(xml, { unprotect: kdbx?.unprotect, onEntry }), 'KeePassFile');
  if (!file) return undefined;
  const meta = childOf(file, 'Meta');
  const stated = textOf(childOf(meta, 'HeaderHash'));
  if (kdbx?.headerHash && stated !== '' && stated !== kdbx.headerHash) throw damagedFile('KeePass database');
  const bytesOf = attachmentReader(meta, kdbx);
  // An id of zeros means that there is no recycle bin.
  const bin = textOf(childOf(meta, 'RecycleBinUUID')).replace(/^A+==$/, '');

  const [placed, warnings]: [(Waiting & Pick<Entry, 'folder' | 'inTrash'>)[], string[]] = [[], []];
  function place(group: Element, folder: string[], inBin: boolean): void {
    const inTrash = inBin || (bin !== '' && textOf(childOf(group, 'UUID')) === bin);
    for (const waiting of inGroup.get(group) ?? []) placed.push({ ...waiting, folder, inTrash });
    const unread = group.children.filter((it) => !/^(UUID|Name|Group|CustomData)$/.test(it.name) && valueOf(it) !== '');
    const title = JSON.stringify(textOf(childOf(group, 'Name')).slice(0, 100));
    for (const { name } of inTrash ? [] : unread.slice(0, 10))
      warnings.push(`the ${name.slice(0, 100)} of the group ${title} were not imported`);
    for (const inner of childrenOf(group, 'Group')) place(inner, [...folder, textOf(childOf(inner, 'Name'))], inTrash);
  }
  for (const root of childrenOf(childOf(file, 'Root'), 'Group')) place(root, [], false);
  if (placed.length < totals.entries) warnings.push('some entries stand outside of all groups, and were not imported');

  const parsed = ({ json }: Waiting): [id: string, entry: Entry] => JSON.parse(json);
  const resolve = resolverOf(() => placed.map((waiting) => referableOf(...parsed(waiting))));
  function* entries(): Generator<Entry> {
    for (const waiting of placed) {
      const { folder, inTrash, binaries } = waiting;
      const attachments = (inTrash ? [] : binaries).map((binary) => ({
        name: textOf(childOf(binary, 'Key')),
        bytes: bytesOf(childOf(binary, 'Value')),
      }));
      yield { ...resolve(parsed(waiting)[1]), folder, inTrash, attachments };
    }
  }
  return { entries: entries(), warnings };
}
