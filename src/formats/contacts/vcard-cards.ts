import { MAX_ROW_CHARACTERS, rowTooLarge } from '../contact-rows.js';
import type { TextFile } from '../text-file.js';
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
  size: number;
  warnings: Set<string>;
}

interface Line {
  text: string;
  number: number;
}

const MAX_PROPERTIES = 5000;
/** Joining files leaves byte order marks between cards, and no line break after a file that ended without one. */
const BEGIN = /^(?:\xef\xbb\xbf)? *BEGIN *: *VCARD\s*$/i;
const END = /^ *END *: *VCARD((?:\xef\xbb\xbf)?BEGIN:VCARD)?[\s\0\cZ]*$/i;

/** Stands where a line was folded, until the card's version says what that means. No line holds one otherwise. */
const FOLD = '\n';

/** Splits a file into cards of unfolded and decoded properties. */
export async function* splitCards({ blocks, charset: ofFile }: TextFile): AsyncGenerator<Card> {
  // That a file is Unicode says nothing of the bytes that its quoted-printable values spell.
  const charset = ofFile.startsWith('utf') ? undefined : ofFile;
  let card: OpenCard | undefined;
  let inAgent = false;
  for await (const lines of unfoldedLines(blocks())) {
    for (const { text, number } of lines) {
      const end = END.exec(text);
      if (inAgent) {
        inAgent = !end;
      } else if (end) {
        yield card ? closed(card, charset) : broken(number, 'has no BEGIN:VCARD before its END:VCARD; add one');
        card = end[1] ? opened(number) : undefined;
      } else if (!BEGIN.test(text)) {
        if (!card || card.lines.length > MAX_PROPERTIES) continue;
        if ((card.size += text.length) > MAX_ROW_CHARACTERS) throw rowTooLarge(`the card at line ${card.line}`);
        card.lines.push(text);
      } else if (card && /^AGENT[^:]*:\s*$/i.test(card.lines.at(-1) ?? '')) {
        inAgent = true;
        card.lines.pop();
        card.warnings.add('the card inside it (AGENT) was left out');
      } else {
        if (card) yield broken(card.line, 'has no END:VCARD; add one');
        card = opened(number);
      }
    }
  }
  if (card) yield broken(card.line, 'has no END:VCARD, so the file is cut short; export it again');
}

function opened(line: number): OpenCard {
  return { line, lines: [], size: 0, warnings: new Set() };
}

function broken(line: number, problem: string): Card {
  return { line, properties: [], warnings: [], problem: `the card at line ${line} ${problem}` };
}

/** A line that is no property goes on with the note before it: some programs write a note's line breaks as they are. */
function closed({ line, lines, warnings }: OpenCard, charset: string | undefined): Card {
  if (lines.length > MAX_PROPERTIES) return broken(line, `has more than ${MAX_PROPERTIES} lines; shorten it`);
  const version = lines.find((text) => /^VERSION *:/i.test(text))?.replace(/^[^:]*:|\s/g, '');
  const properties: Property[] = [];
  for (const folded of lines) {
    // Version 2.1 folds before a space that is part of the text, as RFC 822 does. Later versions add a space of their
    // own.
    const text = folded.replace(version === '2.1' ? /\n/g : /\n[ \t]/g, '');
    const previous = properties.at(-1);
    const property = parseProperty(text, version, charset);
    if (property) properties.push(property);
    else if (previous?.name === 'NOTE')
      previous.value += `\\n${parseProperty(`NOTE:${text}`, version, charset)?.value}`;
    else warnings.add('a line that is not NAME:value was left out');
  }
  return { line, properties, warnings: [...warnings] };
}

/**
 * Joins folded lines, quoted-printable soft breaks, and base64 that runs on without indentation. Gives the lines that
 * each block completes, with one character for each byte.
 */
async function* unfoldedLines(blocks: AsyncIterable<Buffer>): AsyncGenerator<Line[]> {
  const done: Line[] = [];
  /** The line so far is `earlier` and `last` together. */
  let earlier = '';
  let last = '';
  let pieces = 0;
  let start = 0;
  let encoding: string | undefined;
  let isBoundary = true;
  let number = 0;
  const append = (piece: string): void => {
    earlier += last;
    last = piece;
    pieces++;
  };
  const take = (line: string): void => {
    number++;
    const isSoft = last.endsWith('=') && (encoding === 'QUOTED-PRINTABLE' || isInCustomLabel(earlier, last));
    if (isSoft && !END.test(line)) {
      last = last.slice(0, -1);
      append(withoutPadding(line));
      encoding ??= encodingOf(earlier + last);
    } else if (!isBoundary && (line[0] === ' ' || line[0] === '\t')) {
      append(FOLD + line);
      if (pieces <= 3) encoding ??= encodingOf((earlier + last).replace(/\n[ \t]/g, ''));
    } else if (encoding === 'BASE64' && /^[\w+/=]+$/.test(line)) {
      append(line);
    } else if (/[^ \t]/.test(line)) {
      if (pieces > 0) done.push({ text: earlier + last, number: start });
      encoding = encodingOf(line);
      [earlier, last, pieces, start] = ['', encoding ? withoutPadding(line) : line, 1, number];
      isBoundary = BEGIN.test(line) || END.test(line);
    }
  };

  let unfinished = '';
  for await (const block of blocks) {
    const lines = block.toString('latin1').split(/\r{0,2}\n|\r/);
    lines[0] = unfinished + lines[0];
    unfinished = lines.pop() ?? '';
    lines.forEach(take);
    if (earlier.length + unfinished.length > MAX_ROW_CHARACTERS) throw rowTooLarge(`line ${number + 1}`);
    yield done.splice(0);
  }
  take(unfinished);
  yield [...done, { text: earlier + last, number: start }];
}

/** A long label of Samsung's has soft breaks of its own, before the colon that starts the value. */
function isInCustomLabel(earlier: string, last: string): boolean {
  return earlier.length + last.length < 2000 && /^[^:]*X-CUSTOM\([^:)]*$/i.test(earlier + last);
}

function encodingOf(line: string): string | undefined {
  const found = /[;=]"?(QUOTED-PRINTABLE|BASE64)"?[;:]/i.exec(line.slice(0, valueStartOf(line)));
  return found?.[1]?.toUpperCase();
}

/** Spaces may follow a soft break. */
function withoutPadding(line: string): string {
  return line.trimEnd().endsWith('=') ? line.trimEnd() : line;
}
