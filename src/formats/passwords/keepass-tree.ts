// KeePass's XML as a tree, within bounds. Each entry is handed over as it closes, so that only one is ever held as
// elements.
import { StringDecoder } from 'node:string_decoder';
import { SaxesParser } from 'saxes';
import { KeyloftError } from '../../errors.js';
import { damagedFile, entryTooLarge, MAX_ENTRIES, MAX_ENTRY_BYTES, pastLimit, tooManyEntries } from './reader.js';

const MAX_DEPTH = 100;
/** Elements and attributes. An entry has about fifty, and as many again for each earlier version. */
const MAX_NODES = 10_000_000;
const MAX_HELD_ELEMENTS = 300_000;
const MAX_ATTRIBUTES = 100;
const MAX_CONTROL_CHARACTERS = 10_000;
/**
 * An attachment's base64 is one text. The parser builds a text that has entities or line ends from very small parts.
 */
const MAX_BINARY_BYTES = 48 * 1024 ** 2;
const MAX_PARTS_OF_TEXT = 500_000;
const PIECE_BYTES = 64 * 1024;

/** Dates, icons and the like, which may stand anywhere. */
const IGNORED = new Set(
  `Times IconID CustomIconUUID CustomIcons ForegroundColor BackgroundColor QualityCheck PreviousParentGroup DeletedObjects
  IsExpanded DefaultAutoTypeSequence EnableAutoType EnableSearching LastTopVisibleEntry Enabled DataTransferObfuscation
  LastModificationTime`.split(/\s+/),
);

export interface Element {
  name: string;
  attributes: Record<string, string>;
  text: string;
  /** What a protected element held, in place of its text. */
  bytes?: Buffer;
  children: Element[];
}

export interface TreeTerms {
  /** Decrypts the next protected value. They share one key stream, so each must be given, in the file's order. */
  unprotect?: ((bytes: Buffer) => Buffer) | undefined;
  /** An entry of a group, with its earlier versions. It is no part of the tree. */
  onEntry(entry: Element, group: Element): void;
}

/** Throws `invalid_file` or `too_large`. */
export function parseTree(xml: Buffer, { unprotect, onEntry }: TreeTerms): Element {
  const document: Element = { name: '', attributes: {}, text: '', children: [] };
  const open = [{ element: document, isKept: true, heldBefore: 0 }];
  const counts = { nodes: 0, held: 0, entries: 0, attributes: 0, controls: 0, bytes: 0, parts: 0 };
  const tooMuch = (): KeyloftError =>
    pastLimit(`the XML has more than ${MAX_NODES} nodes, or ${MAX_HELD_ELEMENTS} in one entry or outside of entries`);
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
    const isKept = Boolean(open.at(-1)?.isKept) && !IGNORED.has(name);
    counts.attributes = counts.bytes = counts.parts = 0;
    if (
      open.push({ element: { name, attributes, text: '', children: [] }, isKept, heldBefore: counts.held }) > MAX_DEPTH
    )
      throw pastLimit(`the XML is nested more than ${MAX_DEPTH} levels deep`);
    if (++counts.nodes > MAX_NODES || (isKept && ++counts.held > MAX_HELD_ELEMENTS)) throw tooMuch();
  });
  const addText = (text: string): void => {
    const element = open.at(-1)?.element;
    if (element?.children.length === 0) element.text += text;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('closetag', () => {
    const [closed, parent] = [open.pop(), open.at(-1)?.element];
    if (!closed || !parent) return;
    const { element, isKept, heldBefore } = closed;
    counts.bytes = counts.parts = 0;
    if (/^true$/i.test(element.attributes.Protected ?? '') && element.text !== '') {
      if (!unprotect)
        throw new KeyloftError(
          'invalid_file',
          'the passwords in this XML are still encrypted; send the .kdbx file itself',
        );
      [element.bytes, element.text] = [unprotect(Buffer.from(element.text, 'base64')), ''];
    }
    if (!isKept) return;
    if (element.name !== 'Entry' || parent.name !== 'Group') return void parent.children.push(element);
    if (++counts.entries > MAX_ENTRIES) throw tooManyEntries();
    counts.held = heldBefore;
    onEntry(element, parent);
  });

  const decoder = new StringDecoder();
  for (let at = xml.indexOf('<'); at >= 0 && at < xml.length; at += PIECE_BYTES) {
    const text = decoder.write(xml.subarray(at, at + PIECE_BYTES));
    parser.write(text);
    const isBinary = open.slice(-2).some(({ element }) => element.name === 'Binary');
    if (isBinary && counts.bytes > MAX_BINARY_BYTES)
      throw pastLimit(`an attachment takes more than ${MAX_BINARY_BYTES >> 20} MiB of the XML`, 'save it as KDBX 4');
    if (!isBinary && counts.bytes > MAX_ENTRY_BYTES) throw entryTooLarge();
    if (counts.parts > MAX_PARTS_OF_TEXT)
      throw pastLimit(`a text of the XML has over ${MAX_PARTS_OF_TEXT} lines or entities`);
    counts.bytes += PIECE_BYTES;
    counts.parts += counts.bytes > PIECE_BYTES ? text.length - text.replace(/[&\r<\]\-?\t\n]+/g, '').length : 0;
  }
  parser.close();
  return document;
}
