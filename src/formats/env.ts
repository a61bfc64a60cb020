// Writes variables for the program that is to read them. env-file.ts reads `env`, `json` and `shell` back the same.
import { invalidRequest, KeyloftError } from '../errors.js';
import { type EnvDialect, isVariableName, QUOTES, statementsOf } from './env-syntax.js';

export const ENV_FORMATS = ['env', 'json', 'shell', 'docker', 'systemd', 'kubernetes'] as const;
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

/** The ways to write a value, starting with those that the most other programs understand. */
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

/** Docker and `kubectl --from-env-file` take all that follows the `=`, quotes too, and read no line of 64 KiB. */
function dockerLine(name: string, value: string): string | undefined {
  const line = `${name}=${value}\n`;
  return /^[A-Za-z_.-][\w.-]*$/.test(name) && !/[\r\n]/.test(value) && Buffer.byteLength(line) < 65_536
    ? line
    : undefined;
}

/** For `EnvironmentFile=`. systemd refuses a byte order mark, and the code points that are no characters. */
function systemdLine(name: string, value: string): string | undefined {
  if (!/^[A-Za-z_]\w*$/.test(name) || /[\ufeff\p{Noncharacter_Code_Point}]/u.test(value)) return undefined;
  return `${name}="${value.replace(/["\\`$]/g, '\\$&')}"\n`;
}

/** One entry of a Secret's `data`. Its key is quoted, since YAML would take `NO` for false. */
function secretLine(name: string, value: string): string | undefined {
  return /^(?!\.$|\.\.)[\w.-]{1,253}$/.test(name)
    ? `  "${name}": "${Buffer.from(value).toString('base64')}"\n`
    : undefined;
}

function secretOf(name: string | undefined, data: string, bytes: number): string {
  if (!name || !/^(?=.{1,253}$)[a-z\d]([a-z\d-]*[a-z\d])?(\.[a-z\d]([a-z\d-]*[a-z\d])?)*$/.test(name))
    throw invalidRequest('name', 'a Secret needs one, of lower-case letters, digits, - and .');
  if (bytes > 1024 ** 2) throw new KeyloftError('too_large', 'a Secret holds at most 1 MiB; give a longer prefix');
  return `apiVersion: v1\nkind: Secret\nmetadata:\n  name: "${name}"\ntype: Opaque\ndata:${data ? `\n${data}` : ' {}\n'}`;
}

const LINES = { env: envLine, shell: shellLine, docker: dockerLine, systemd: systemdLine, kubernetes: secretLine };

/**
 * Writes variables so that they read back the same. Throws `invalid_request` for those that the format cannot hold,
 * and names each with `prefix` before it.
 */
export function formatEnv(
  variables: Iterable<readonly [string, unknown]>,
  format: EnvFormat,
  prefix = '',
  secretName?: string,
): string {
  const all = [...variables];
  if (format === 'json') return withinLimits(`${JSON.stringify(Object.fromEntries(all), null, 2)}\n`, all.length);
  const lineOf = LINES[format];
  const errors: { path: string; message: string }[] = [];
  let [text, bytes] = ['', 0];
  for (const [name, value] of all) {
    const plain = envTextOf(value);
    bytes += Buffer.byteLength(plain);
    const line = plain.isWellFormed() && !plain.includes('\0') ? lineOf(name, plain) : undefined;
    if (line !== undefined) text += line;
    else if (errors.length < MAX_NAMED)
      errors.push({ path: prefix + name, message: `its ${lineOf(name, '') ? 'value' : 'name'} cannot be written` });
  }
  if (errors.length === 0)
    return withinLimits(format === 'kubernetes' ? secretOf(secretName, text, bytes) : text, all.length);
  const named = errors.map(({ path, message }) => `${JSON.stringify(path)} (${message})`).join(', ');
  const message = `format=${format} cannot hold ${named}; use format=json, or a prefix that leaves it out`;
  throw new KeyloftError('invalid_request', message, { errors });
}
