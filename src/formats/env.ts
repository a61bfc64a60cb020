// Writes variables as a `.env` file, a shell script or JSON. env-file.ts reads each of them back the same.
import { KeyloftError } from '../errors.js';
import { type EnvDialect, isVariableName, QUOTES, statementsOf } from './env-syntax.js';

export const ENV_FORMATS = ['env', 'json', 'shell'] as const;
export type EnvFormat = (typeof ENV_FORMATS)[number];

export const MAX_ENV_BYTES = 4 * 1024 ** 2;
export const MAX_ENV_VARIABLES = 10_000;
const MAX_NAMED = 20;

export function tooManyVariables(cure: string): KeyloftError {
  const limit = `${MAX_ENV_VARIABLES} variables and ${MAX_ENV_BYTES / 1024 ** 2} MiB`;
  return new KeyloftError('too_large', `an environment has at most ${limit}; ${cure}`);
}

/** Refuses a file that would be too large to read back. */
export function withinLimits(text: string, count: number): string {
  if (count > MAX_ENV_VARIABLES || Buffer.byteLength(text) > MAX_ENV_BYTES)
    throw tooManyVariables('give a longer prefix');
  return text;
}

/** What a variable holds for an item's value: text as it is, and anything else as JSON. */
export function envTextOf(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value);
}

/** The ways to write a value, those that most other readers understand first. */
function* spellingsOf(value: string): Generator<string> {
  if (/^[\w./:@,+=-]*$/.test(value)) yield value;
  for (const quote of QUOTES.toSorted((a, b) => Number(value.includes(a)) - Number(value.includes(b)))) {
    // After a backslash a quote may or may not close the value, so a reader looks on for another, even in later lines.
    // The one in this comment ends that search, and cannot close anything because more text follows it.
    const stop = value.endsWith('\\') ? ` # the last ${quote} closes the value` : '';
    if (quote !== '"' || !value.includes('\r')) yield quote + value + quote + stop;
    if (quote === '"') yield quote + value.replaceAll('\r', '\\r').replaceAll('\n', '\\n') + quote + stop;
  }
}

function envLine(name: string, value: string): string | undefined {
  // dotenv collects variables in a plain object, where the name `__proto__` is lost.
  if (!isVariableName(name) || name === '__proto__') return undefined;
  for (const spelling of spellingsOf(value)) {
    const line = `${name}=${spelling}\n`;
    const readsBack = (dialect?: EnvDialect): boolean => {
      const [read] = statementsOf(line, dialect);
      return read?.value === value && !read.fault;
    };
    if (readsBack() && readsBack('dotenv')) return line;
  }
  return undefined;
}

/** Bash runs what is assigned to these, as arithmetic, as a prompt or as a file to start with, or else refuses it. */
const SHELL_OWN =
  /^(BASH(OPTS|PID|_\w+)?|E?UID|HISTCMD|LINENO|MAILCHECK|MAILPATH|OPTIND|PPID|PROMPT_COMMAND|PS[0-4]|S?RANDOM|SECONDS|SHELLOPTS)$/;

function shellLine(name: string, value: string): string | undefined {
  if (!/^[A-Za-z_]\w*$/.test(name) || SHELL_OWN.test(name)) return undefined;
  return `export ${name}='${value.replaceAll("'", "'\\''")}'\n`;
}

/**
 * Writes variables so that they read back the same. Throws `invalid_request` for those that the format cannot hold,
 * and names each with `prefix` before it.
 */
export function formatEnv(variables: Iterable<readonly [string, unknown]>, format: EnvFormat, prefix = ''): string {
  const all = [...variables];
  if (format === 'json') return withinLimits(`${JSON.stringify(Object.fromEntries(all), null, 2)}\n`, all.length);
  const lineOf = format === 'env' ? envLine : shellLine;
  const errors: { path: string; message: string }[] = [];
  let text = '';
  for (const [name, value] of all) {
    const plain = envTextOf(value);
    const line = plain.isWellFormed() && !plain.includes('\0') ? lineOf(name, plain) : undefined;
    if (line !== undefined) text += line;
    else if (errors.length < MAX_NAMED)
      errors.push({ path: prefix + name, message: `its ${lineOf(name, '') ? 'value' : 'name'} cannot be written` });
  }
  if (errors.length === 0) return withinLimits(text, all.length);
  const named = errors.map(({ path, message }) => `${JSON.stringify(path)} (${message})`).join(', ');
  const message = `format=${format} cannot hold ${named}; use format=json, or a prefix that leaves it out`;
  throw new KeyloftError('invalid_request', message, { errors });
}
