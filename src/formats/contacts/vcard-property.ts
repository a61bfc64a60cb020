import { isUtf8 } from 'node:buffer';
import { decodeInCharset } from '../charsets.js';

/** One line of a vCard, as vCard 3.0 would have it whichever version it came from. */
export interface Property {
  /** Ties `item1.TEL` to `item1.X-ABLabel`. Lower case, and empty for most. */
  group: string;
  name: string;
  parameters: [name: string, value: string][];
  /** Decoded from quoted-printable and its charset, but with backslash escapes still in place. */
  value: string;
}

/** The parameter that holds a label of the user's own, in quotes. */
export const CUSTOM_LABEL = 'X-CUSTOM-LABEL';

const NAME = /^(?:([\w.-]*)\.)?([\w-]+)$/;
const ENCODINGS = /^(?:QUOTED-PRINTABLE|BASE64|8BIT|7BIT)$/i;
const MAX_HEAD_BYTES = 4096;
const MAX_LINE_BYTES = 75;

/** Where the value starts: after the first colon outside a quoted parameter. 0 if this is no property. */
export function valueStartOf(line: string): number {
  const head = line.slice(0, MAX_HEAD_BYTES);
  if (!/^[\w.-]+ *[;:]/.test(head)) return 0;
  return /^(?:[^":]|"[^"]*")*:/.exec(head)?.[0].length ?? head.indexOf(':') + 1;
}

/**
 * Reads an unfolded line that has one character for each byte. Version 2.1 escapes nothing but semicolons. `charset`
 * is for bytes that are not UTF-8, where the line names none of its own.
 */
export function parseProperty(line: string, version = '3.0', charset?: string): Property | undefined {
  const start = valueStartOf(line);
  const [fullName = '', ...parts] =
    decodeBytes(line.slice(0, Math.max(0, start - 1)), charset).match(/(?:"[^"]*"|[^;])+/g) ?? [];
  const [, group = '', name] = NAME.exec(fullName.trim()) ?? [];
  if (!name) return undefined;

  const all = parts.map(parameterOf);
  const valueOf = (wanted: string): string | undefined => all.find(([key]) => key === wanted)?.[1].replaceAll('"', '');
  const parameters = all.filter(([key]) => key !== 'ENCODING' && key !== 'CHARSET');
  const encoding = valueOf('ENCODING')?.toUpperCase();
  let value = line.slice(start);
  if (encoding === 'B' || encoding === 'BASE64') {
    parameters.unshift(['ENCODING', 'b']);
    value = value.replace(/[^\w+/=-]/g, '');
  } else {
    const decode = encoding === 'QUOTED-PRINTABLE' ? decodeQuotedPrintable : decodeBytes;
    value = decode(value, valueOf('CHARSET'), charset);
    if (version === '2.1') value = value.replace(/\\(?![;,])/g, '\\\\');
  }
  return { group: group.toLowerCase(), name: name.toUpperCase(), parameters, value: onOneLine(value) };
}

/** Reads a line of text, such as those of `extra.vcard`. */
export function parseLine(line: string): Property | undefined {
  return parseProperty(Buffer.from(line).toString('latin1'));
}

/** The property as one unfolded line. */
export function formatProperty({ group, name, parameters, value }: Property): string {
  return `${group && `${group}.`}${name}${parameters.map(([key, text]) => `;${key}=${text}`).join('')}:${value}`;
}

/** Every value of a parameter, whether it is repeated, or a list, or a quoted list. */
export function parameterValues(property: Property, name: string): string[] {
  return property.parameters
    .filter(([key]) => key === name)
    .flatMap(([, value]) => value.replaceAll('"', '').split(','))
    .map((value) => value.trim());
}

/** Makes any text a single value. A vCard cannot hold control characters, and has one kind of line break. */
export function escapeText(text: string): string {
  return onOneLine(text.replace(/[\\,;]/g, '\\$&'));
}

export function unescapeText(value: string): string {
  return value.replace(/\\([nN\\,;:"])/g, (_, escaped: string) => (/n/i.test(escaped) ? '\n' : escaped));
}

/** The parts of a structured value such as N or ORG. */
export function componentsOf(value: string): string[] {
  const components = [''];
  for (const [piece] of value.matchAll(/\\.?|;|[^\\;]+/gs)) {
    if (piece === ';') components.push('');
    else components[components.length - 1] += piece;
  }
  return components.map((component) => unescapeText(component).trim());
}

/** Breaks a line after at most 75 bytes, never inside a character, and ends it. */
export function fold(line: string): string {
  if (Buffer.byteLength(line) <= MAX_LINE_BYTES) return `${line}\r\n`;
  const bytes = Buffer.from(line);
  const pieces: string[] = [];
  for (let start = 0; start < bytes.length;) {
    let end = start + MAX_LINE_BYTES - (start === 0 ? 0 : 1);
    while (((bytes[end] ?? 0) & 0xc0) === 0x80) end--;
    pieces.push(bytes.toString('utf8', start, end));
    start = end;
  }
  return `${pieces.join('\r\n ')}\r\n`;
}

export function onOneLine(text: string): string {
  return text.replace(/\r\n?|\n/g, '\\n').replace(/[^\t -~\x80-\uffff]/g, '');
}

/** Version 2.1 leaves out a parameter's name, as in `TEL;CELL`. */
function parameterOf(part: string): [string, string] {
  const text = onOneLine(part).trim();
  const label = customLabelOf(text);
  if (label !== undefined) return [CUSTOM_LABEL, `"${onOneLine(label).replaceAll('"', "'")}"`];
  const equals = text.indexOf('=');
  if (equals < 0) return [ENCODINGS.test(text) ? 'ENCODING' : 'TYPE', text];
  return [text.slice(0, equals).trim().toUpperCase(), text.slice(equals + 1).trim()];
}

/** Samsung and Android write a label of the user's own as `X-CUSTOM(CHARSET=UTF-8,ENCODING=QUOTED-PRINTABLE,=43…)`. */
function customLabelOf(parameter: string): string | undefined {
  const [, options = '', label] =
    /^(?:TYPE=)?X-CUSTOM\(((?:(?:CHARSET|ENCODING)=[\w-]+,){0,2})(.*)\)$/i.exec(parameter) ?? [];
  if (label === undefined || !/QUOTED-PRINTABLE/i.test(options)) return label;
  return decodeQuotedPrintable(label, /CHARSET=([\w-]+)/i.exec(options)?.[1]);
}

/** An editor that saves a file as UTF-8 leaves its `CHARSET=` as it was, so valid UTF-8 wins over the label. */
function decodeBytes(byteString: string, named?: string, guessed?: string): string {
  if (!/[^\t -~]/.test(byteString)) return byteString;
  const bytes = Buffer.from(byteString, 'latin1');
  return decodeInCharset(bytes, /[\x80-\xff]/.test(byteString) && isUtf8(bytes) ? undefined : (named ?? guessed));
}

function decodeQuotedPrintable(value: string, named?: string, guessed?: string): string {
  const bytes = Buffer.from(withoutQuotedPrintable(value), 'latin1');
  return decodeInCharset(bytes, named ?? (isUtf8(bytes) ? undefined : guessed));
}

/** Undoes quoted-printable, in text that has one character for each byte. */
function withoutQuotedPrintable(value: string): string {
  return value
    .replace(/=$/, '')
    .replace(/=([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}
