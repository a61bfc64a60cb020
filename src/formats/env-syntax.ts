// The statements of a `.env` file, in each dialect. None expands `$`. The dotenv package is not used, since it reads
// only one dialect, knows no line numbers, and takes quadratic time on some files. A property test checks that our
// `dotenv` dialect reads the same as that package.

export const ENV_DIALECTS = ['dotenv', 'shell', 'raw'] as const;
export type EnvDialect = (typeof ENV_DIALECTS)[number];

/** No `fault` or `warning` quotes a value. */
interface Reading {
  value: string;
  /** Where the next statement may start. */
  end: number;
  /** Why `value` cannot be trusted. */
  fault?: string;
  warning?: string;
}

export interface Statement extends Reading {
  /** The number of its first line. */
  row: number;
  /** Undefined for a comment or a line that sets no variable, whose `value` is that line. */
  name?: string;
}

export const QUOTES = ["'", '"', '`'];

export function isVariableName(name: string): boolean {
  return /^[\w.-]+$/.test(name);
}

const SPACE = /\s*/y;
const REST_OF_LINE = /[^\n]*/y;
const COMMENT = /(?:[ \t]*#[^\n]*)?/y;
const UNCLOSED = 'the quote that opens this value is never closed; close it, or use another kind';

function matchAt(pattern: RegExp, text: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(text);
}

/** Where the pattern ends, or -1 if it does not match here. */
function endOf(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

const UNTIL_COMMENT = /[^#\n]*/y;
const END_OF_DOTENV_VALUE = /\s*?(?:#|$)/my;

/**
 * Where dotenv ends the quoted value that opens here, or -1. It reaches at most to the first quote with no backslash
 * before it, and ends at the last quote until then that only a comment follows.
 */
function endOfQuoted(text: string, open: number): number {
  const quote = text.charAt(open);
  if (!QUOTES.includes(quote)) return -1;
  let end = -1;
  for (let at = text.indexOf(quote, open + 1); at >= 0; at = text.indexOf(quote, at + 1)) {
    if (endOf(END_OF_DOTENV_VALUE, text, at + 1) >= 0) end = at + 1;
    if (text[at - 1] !== '\\') break;
  }
  return end;
}

function dotenvValueAt(text: string, start: number): Reading & { written: string; isQuoted: boolean; isCut: boolean } {
  const quotedEnd = endOfQuoted(text, endOf(SPACE, text, start));
  const isQuoted = quotedEnd >= 0;
  const end = isQuoted ? quotedEnd : endOf(UNTIL_COMMENT, text, start);
  const written = text.slice(start, end).trim();
  const quote = QUOTES.find((one) => written.startsWith(one));
  const inner = quote && written.length > 1 && written.endsWith(quote) ? written.slice(1, -1) : written;
  const value = quote === '"' ? inner.replaceAll('\\n', '\n').replaceAll('\\r', '\r') : inner;
  const isCut = text[end] === '#' && /\S/.test(text.charAt(end - 1));
  const read = { value, end, written, isQuoted, isCut };
  if (quote && !isQuoted && text.slice(start, endOf(REST_OF_LINE, text, end)).split(quote, 3).length < 3)
    return { ...read, fault: UNCLOSED };
  if (isCut && !isQuoted) return { ...read, warning: 'ends at its #; put it in quotes if that is part of it' };
  if (/^[A-Z]:(\\.*)?[\n\r]/.test(value) && !written.includes('\n'))
    return { ...read, warning: `looks like a Windows path, but inside " its \\n or \\r is a line break; use '` };
  return read;
}

/** The parts of a shell's word: text in quotes, a character after a backslash, and then bare text too. */
const QUOTED_PART = /'[^']*'|"[^"\\]*(?:\\[^][^"\\]*)*"|\\[^]/y;
const ANY_PART = new RegExp(`${QUOTED_PART.source}|[^ \\t\\n'"\\\\;&|<>()]+`, 'y');
const END_OF_SHELL_LINE = /[ \t]*(?:;[ \t]*)?(?=\n|$|(?<=[ \t;])#)/y;
const NEXT_ASSIGNMENT = /(?:[ \t]*;[ \t]*|[ \t]+)(?=(?:export[ \t]+)?\w+=)/y;

/** The word that starts here. It `endsLine` if no more than a `;` and a comment follow it. */
function shellWordAt(text: string, start: number, part = ANY_PART): Reading & { parts: string[]; endsLine: boolean } {
  const parts: string[] = [];
  let end = start;
  for (let next; (next = endOf(part, text, end)) >= 0; end = next) parts.push(text.slice(end, next));
  const lineEnd = endOf(END_OF_SHELL_LINE, text, end);
  return { value: parts.map(unquoted).join(''), end: Math.max(end, lineEnd), parts, endsLine: lineEnd >= 0 };
}

function unquoted(part: string): string {
  if (part[0] === "'") return part.slice(1, -1);
  if (part[0] === '"') return part.slice(1, -1).replace(/\\(?:([$`"\\])|\n)/g, '$1');
  return part[0] === '\\' ? part.slice(1).replace('\n', '') : part;
}

function shellValueAt(text: string, start: number): Reading {
  const { value, end, parts, endsLine } = shellWordAt(text, start);
  if (parts.some((part, at) => /^[^'"\\]*\$$/.test(part) && parts[at + 1]?.[0] === "'"))
    return { value, end, fault: "shells differ on $'…'; write the value in plain single quotes" };
  const next = endsLine ? end : endOf(NEXT_ASSIGNMENT, text, end);
  if (next >= 0) return { value, end: next };
  const isOpen = /['"]/.test(text.charAt(end));
  return { value, end, fault: isOpen ? UNCLOSED : 'a shell would run a part of this line; put the value in quotes' };
}

function rawValueAt(text: string, start: number): Reading {
  const end = endOf(REST_OF_LINE, text, start);
  return { value: text.slice(start, end), end };
}

/**
 * For when no dialect is given. Reads a value as dotenv does, or as a shell does if only a shell's syntax explains it.
 * A value that the two would read differently, and that could be meant for either, is a fault.
 */
function plainValueAt(text: string, start: number): Reading {
  const read = dotenvValueAt(text, start);
  const { written, isQuoted, isCut } = read;
  const doubt = (cause: string): Reading => ({ ...read, fault: `programs differ on ${cause}` });
  const open = endOf(SPACE, text, start);
  const startsWithQuote = /^['"]/.test(written);

  if (!isQuoted && startsWithQuote) {
    const word = shellWordAt(text, open, QUOTED_PART);
    // In SQL, YAML and CSV a doubled quote stands for one, while a shell drops both.
    const hasDoubledQuote = word.parts.some((part, at) => part[0] !== '\\' && part[0] === word.parts[at + 1]?.[0]);
    if (word.endsLine && !hasDoubledQuote) return word;
    if (read.fault) return read;
    if (word.endsLine || /['"]/.test(text.charAt(word.end)) || word.parts.some((part) => part.includes('\n')))
      return doubt('the quotes inside this value');
    if (endOf(NEXT_ASSIGNMENT, text, word.end) >= 0) return doubt('a second variable on one line');
  }
  if (read.fault) return read;

  const word = shellWordAt(isQuoted ? written : text.slice(open, endOf(REST_OF_LINE, text, start)), 0);
  const differs = word.endsLine && word.value !== read.value;
  const escapes = word.parts.filter((part) => part[0] === '\\').join('');
  // The backslashes of a Windows path or a regular expression come before letters and digits.
  const isEscaped = !isQuoted && differs && !/[\p{L}\d]/u.test(escapes);
  if (isEscaped && escapes.includes(' ')) return { value: word.value, end: open + word.end };
  if (isCut) return doubt('a # inside a word, which may start a comment');
  if (written[0] === '"' && /\\["\\]/.test(written)) return doubt('\\" and \\\\ inside double quotes');
  if ((isEscaped && /['"]/.test(escapes)) || (differs && written[0] === "'" && written.includes("\\'")))
    return doubt('a backslash before a quote');
  if (differs && startsWithQuote && written.at(-1) !== written[0]) return doubt('the quotes inside this value');
  if (differs && written[0] !== '`' && /\\[$`&!]|;$/.test(written))
    return {
      ...read,
      warning: 'keeps a \\ or a final ; that a shell would drop; for a shell script, use dialect=shell',
    };
  return read;
}

const DOTENV_ASSIGNMENT = /(?:export\s+)?([\w.-]+)(?:\s*=|:\s)/y;
const DIALECTS = {
  plain: { assignment: DOTENV_ASSIGNMENT, valueAt: plainValueAt },
  dotenv: { assignment: DOTENV_ASSIGNMENT, valueAt: dotenvValueAt },
  shell: { assignment: /(?:export[ \t]+)?([\w.-]+)=/y, valueAt: shellValueAt },
  raw: { assignment: /([\w.-]+)=/y, valueAt: rawValueAt },
};

/** A line of `format=shell`. A file of only these is a shell's, and a carriage return in it belongs to a value. */
const EXPORT_LINES = /export \w+='[^']*'(?:\\''[^']*')*\n/gy;

export function* statementsOf(file: string, given?: EnvDialect): Generator<Statement> {
  const isScript = (given ?? 'shell') === 'shell' && file.replace(EXPORT_LINES, '') === '';
  const text = isScript ? file : file.replace(/\r\n?/g, '\n');
  const { assignment, valueAt } = DIALECTS[isScript ? 'shell' : (given ?? 'plain')];
  let [row, nextBreak] = [1, text.indexOf('\n')];
  for (let at = 0; (at = endOf(SPACE, text, at)) < text.length;) {
    for (; nextBreak >= 0 && nextBreak < at; row++) nextBreak = text.indexOf('\n', nextBreak + 1);
    const [head = '', name] = matchAt(assignment, text, at) ?? [];
    const read = name === undefined ? otherLineAt(text, at, given) : valueAt(text, at + head.length);
    if (name !== undefined && /^[“„‘].*[”“’]$/.test(read.value) && text[read.end - 1] === read.value.at(-1))
      read.warning = 'keeps its curly quotes; use straight ones';
    yield { ...read, row, ...(name !== undefined && { name }) };
    at = endOf(COMMENT, text, read.end);
  }
}

function otherLineAt(text: string, at: number, dialect: EnvDialect | undefined): Reading {
  const line = rawValueAt(text, at);
  if (text[at] === '#') return line;
  const message = 'this line is not NAME=value or a comment; a value of several lines needs quotes';
  return dialect === 'dotenv' ? { ...line, warning: `${message}. It was left out` } : { ...line, fault: message };
}
