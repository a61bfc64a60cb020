// KeePass's XML, as it is exported and as it stands inside a KDBX file.
import { gunzipSync } from 'node:zlib';
import { SaxesParser } from 'saxes';
import { KeyloftError, systemCodeOf } from '../../errors.js';
import { entryOfStrings, type KeePassString, KIND_KEY } from './keepass-strings.js';
import { kindIn } from './password.js';
import {
  damagedFile,
  type Entry,
  MAX_ENTRIES,
  MAX_UNPACKED_BYTES,
  pastLimit,
  tagsField,
  tooManyEntries,
  unpacksTooLarge,
} from './reader.js';

const MAX_DEPTH = 100;
/** Elements and attributes. An entry has about fifty, and as many again for each earlier version. */
const MAX_NODES = 10_000_000;
const MAX_KEPT_ELEMENTS = 3_000_000;
const MAX_ATTRIBUTES = 100;
const MAX_CONTROL_CHARACTERS = 10_000;

/** Only these are held in memory. `History` is not among them, so no earlier version is ever taken for an entry. */
const KEPT = new Set(
  'KeePassFile Meta HeaderHash RecycleBinUUID Binaries Binary Root Group Name UUID Entry String Key Value Tags CustomData Item'.split(
    ' ',
  ),
);

interface Element {
  name: string;
  attributes: Record<string, string>;
  text: string;
  /** What a protected element held, in place of its text. */
  bytes?: Buffer;
  children: Element[];
}

/** What a KDBX file holds beside its XML. */
export interface KdbxParts {
  /** Decrypts the next protected value. They share one key stream, so each must be given, in the file's order. */
  unprotect(bytes: Buffer): Buffer;
  binaries: Uint8Array[];
  /** In base64. Version 3 protects its header, which has the key of the protected values, only by repeating this. */
  headerHash: string | undefined;
}

const childrenOf = (parent: Element | undefined, name: string): Element[] =>
  parent?.children.filter((child) => child.name === name) ?? [];
const childOf = (parent: Element | undefined, name: string): Element | undefined =>
  parent?.children.find((child) => child.name === name);
const textOf = (element: Element | undefined): string => element?.bytes?.toString() ?? element?.text ?? '';
const isSet = (element: Element | undefined, flag: string): boolean => /^true$/i.test(element?.attributes[flag] ?? '');

function parseTree(xml: string, kdbx: KdbxParts | undefined): Element | undefined {
  const document: Element = { name: '', attributes: {}, text: '', children: [] };
  const open = [{ element: document, isKept: true }];
  const counts = { nodes: 0, kept: 0, entries: 0, attributes: 0, controls: 0 };
  const tooMuch = (): KeyloftError => pastLimit('the XML has more elements or attributes than an import may have');
  const parser = new SaxesParser();
  // The parser knows only XML's five entities and fetches nothing. A file that declares more is refused by name.
  parser.on('doctype', () => {
    throw new KeyloftError('invalid_file', 'this XML has a DOCTYPE, which KeePass never writes; export it again');
  });
  parser.on('error', ({ message }) => {
    // Some programs write a note's control characters as they are, which XML forbids.
    if (message.endsWith('disallowed character.') && ++counts.controls <= MAX_CONTROL_CHARACTERS) return;
    throw damagedFile(`XML file (at line ${parser.line})`);
  });
  parser.on('attribute', () => {
    if (++counts.attributes > MAX_ATTRIBUTES || ++counts.nodes > MAX_NODES) throw tooMuch();
  });
  parser.on('opentag', ({ name, attributes }) => {
    const parent = open.at(-1);
    const element = { name, attributes, text: '', children: [] };
    const isKept = Boolean(parent?.isKept) && KEPT.has(name);
    counts.attributes = 0;
    if (open.push({ element, isKept }) > MAX_DEPTH)
      throw pastLimit(`the XML is nested more than ${MAX_DEPTH} levels deep`);
    if (++counts.nodes > MAX_NODES || (isKept && ++counts.kept > MAX_KEPT_ELEMENTS)) throw tooMuch();
    if (isKept && name === 'Entry' && ++counts.entries > MAX_ENTRIES) throw tooManyEntries();
    if (isKept) parent?.element.children.push(element);
  });
  const addText = (text: string): void => {
    const element = open.at(-1)?.element;
    if (element?.children.length === 0) element.text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    const element = open.pop()?.element;
    if (!element || !isSet(element, 'Protected') || element.text === '') return;
    if (kdbx) return void (element.bytes = kdbx.unprotect(Buffer.from(element.text, 'base64')));
    throw new KeyloftError('invalid_file', 'the passwords in this XML are still encrypted; send the .kdbx file itself');
  });
  parser.write(xml.trimStart()).close();
  return childOf(document, 'KeePassFile');
}

/** Throws `too_large` as soon as the result passes `maxBytes`, and `invalid_file` if the bytes are no gzip. */
export function gunzip(bytes: Uint8Array, maxBytes = MAX_UNPACKED_BYTES): Buffer {
  try {
    return gunzipSync(bytes, { maxOutputLength: Math.max(maxBytes, 1) });
  } catch (error) {
    throw systemCodeOf(error) === 'ERR_BUFFER_TOO_LARGE' ? unpacksTooLarge() : damagedFile('KeePass file');
  }
}

/** Gives the way to an attachment's bytes, which stand in its `Value` or in a pool that the `Value` refers to. */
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

function* placed(group: Element, folder: string[], bin: string, inBin: boolean): Generator<[Element, Entry]> {
  const inTrash = inBin || (bin !== '' && textOf(childOf(group, 'UUID')) === bin);
  for (const entry of childrenOf(group, 'Entry')) yield [entry, { folder, inTrash }];
  for (const inner of childrenOf(group, 'Group')) {
    yield* placed(inner, [...folder, textOf(childOf(inner, 'Name'))], bin, inTrash);
  }
}

/** Undefined for XML that is not KeePass's. Throws `invalid_file` or `too_large`. */
export function readKeePassXml(xml: string, kdbx?: KdbxParts): Iterable<Entry> | undefined {
  const file = parseTree(xml, kdbx);
  if (!file) return undefined;
  const meta = childOf(file, 'Meta');
  const stated = textOf(childOf(meta, 'HeaderHash'));
  if (kdbx?.headerHash && stated !== '' && stated !== kdbx.headerHash) throw damagedFile('KeePass database');
  const bytesOf = attachmentReader(meta, kdbx);
  // An id of zeros means that there is no recycle bin.
  const bin = textOf(childOf(meta, 'RecycleBinUUID')).replace(/^A+==$/, '');
  const found = childrenOf(childOf(file, 'Root'), 'Group')
    .flatMap((root) => [...placed(root, [], bin, false)])
    .map(([element, place]) => ({ element, place, own: entryOfStrings(stringsOf(element, 'String')) }));
  const hexIdOf = (element: Element): string => Buffer.from(textOf(childOf(element, 'UUID')), 'base64').toString('hex');
  const byId = new Map(found.map(({ element, own }) => [hexIdOf(element), own]));

  /** A cloned entry has `{REF:P@I:<id>}` in place of the original's password, and the like for its username. */
  function resolved(text = ''): string {
    const [, part, id = ''] = /^\{REF:([UP])@I:([0-9A-F]{32})\}$/i.exec(text) ?? [];
    return byId.get(id.toLowerCase() || '-')?.[part?.toUpperCase() === 'U' ? 'username' : 'password'] ?? text;
  }
  return (function* (): Generator<Entry> {
    for (const { element, place, own } of found) {
      const kind = stringsOf(childOf(element, 'CustomData'), 'Item').find(({ name }) => name === KIND_KEY)?.value;
      yield {
        ...own,
        ...place,
        kind: kindIn(kind),
        username: resolved(own.username),
        password: resolved(own.password),
        fields: [...(own.fields ?? []), ...tagsField(textOf(childOf(element, 'Tags')))],
        attachments: childrenOf(place.inTrash ? undefined : element, 'Binary').map((binary) => ({
          name: textOf(childOf(binary, 'Key')),
          bytes: bytesOf(childOf(binary, 'Value')),
        })),
      };
    }
  })();
}
