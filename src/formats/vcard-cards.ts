import { parseProperty, valueStartOf, type Property } from './vcard-property.js';

export interface Card {
  /** The line of the file on which it begins. */
  line: number;
  properties: Property[];
  warnings: string[];
  /** Why it cannot be read. */
  problem?: string;
}

interface OpenCard {
  line: number;
  lines: string[];
  warnings: Set<string>;
}

const MAX_PROPERTIES = 5000;
/** Joining files leaves byte order marks between cards, and no line break after a file that ended without one. */
const BEGIN = /^(?:\xef\xbb\xbf)? *BEGIN *: *VCARD\s*$/i;
const END = /^ *END *: *VCARD((?:\xef\xbb\xbf)?BEGIN:VCARD)?[\s\0\cZ]*$/i;

/** Splits a file, given with one character for each byte, into cards of unfolded and decoded properties. */
export function* splitCards(byteString: string): Generator<Card> {
  let card: OpenCard | undefined;
  let inAgent = false;
  for (const { text, number } of unfoldedLines(byteString)) {
    const end = END.exec(text);
    if (inAgent) {
      inAgent = !end;
    } else if (end) {
      yield card ? closed(card) : broken(number, 'has no BEGIN:VCARD before its END:VCARD; add one');
      card = end[1] ? opened(number) : undefined;
    } else if (!BEGIN.test(text)) {
      if (card && card.lines.length <= MAX_PROPERTIES) card.lines.push(text);
    } else if (card && /^AGENT[^:]*:\s*$/i.test(card.lines.at(-1) ?? '')) {
      inAgent = true;
      card.lines.pop();
      card.warnings.add('the card inside it (AGENT) was left out');
    } else {
      if (card) yield broken(card.line, 'has no END:VCARD; add one');
      card = opened(number);
    }
  }
  if (card) yield broken(card.line, 'has no END:VCARD, so the file is cut short; export it again');
}

function opened(line: number): OpenCard {
  return { line, lines: [], warnings: new Set() };
}

function broken(line: number, problem: string): Card {
  return { line, properties: [], warnings: [], problem: `the card at line ${line} ${problem}` };
}

/** A line that is no property goes on with the note before it: some programs write a note's line breaks as they are. */
function closed({ line, lines, warnings }: OpenCard): Card {
  if (lines.length > MAX_PROPERTIES) return broken(line, `has more than ${MAX_PROPERTIES} lines; shorten it`);
  const version = lines.find((text) => /^VERSION *:/i.test(text))?.replace(/^[^:]*:|\s/g, '');
  const properties: Property[] = [];
  for (const text of lines) {
    const previous = properties.at(-1);
    const property = parseProperty(text, version);
    if (property) properties.push(property);
    else if (previous?.name === 'NOTE') previous.value += `\\n${parseProperty(`NOTE:${text}`, version)?.value}`;
    else warnings.add('a line that is not NAME:value was left out');
  }
  return { line, properties, warnings: [...warnings] };
}

/** Joins folded lines, quoted-printable soft breaks, and base64 that runs on without indentation. */
function* unfoldedLines(byteString: string): Generator<{ text: string; number: number }> {
  let pieces: string[] = [];
  let start = 0;
  let encoding: string | undefined;
  let isBoundary = true;
  let number = 0;
  for (const [, line = ''] of byteString.matchAll(/([^\r\n]*)(?:\r{0,2}\n|\r|$)/g)) {
    number++;
    const last = pieces.at(-1) ?? '';
    if (encoding === 'QUOTED-PRINTABLE' && last.endsWith('=') && !END.test(line)) {
      pieces[pieces.length - 1] = last.slice(0, -1);
      pieces.push(withoutPadding(line));
    } else if (!isBoundary && (line[0] === ' ' || line[0] === '\t')) {
      pieces.push(line.slice(1));
      if (pieces.length <= 3) encoding ??= encodingOf(pieces.join(''));
    } else if (encoding === 'BASE64' && /^[\w+/=]+$/.test(line)) {
      pieces.push(line);
    } else if (/[^ \t]/.test(line)) {
      if (pieces.length > 0) yield { text: pieces.join(''), number: start };
      encoding = encodingOf(line);
      pieces = [encoding ? withoutPadding(line) : line];
      start = number;
      isBoundary = BEGIN.test(line) || END.test(line);
    }
  }
  if (pieces.length > 0) yield { text: pieces.join(''), number: start };
}

function encodingOf(line: string): string | undefined {
  const found = /[;=]"?(QUOTED-PRINTABLE|BASE64)"?[;:]/i.exec(line.slice(0, valueStartOf(line)));
  return found?.[1]?.toUpperCase();
}

/** Spaces may follow a soft break. */
function withoutPadding(line: string): string {
  return line.trimEnd().endsWith('=') ? line.trimEnd() : line;
}
