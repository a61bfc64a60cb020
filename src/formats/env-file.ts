// From the bytes of a `.env` file, or of the JSON that a pull writes, to its variables.
import { hasCode, KeyloftError } from '../errors.js';
import { decodeExactly, NEEDS_CHARSET } from './charsets.js';
import { type EnvDialect, statementsOf } from './env-syntax.js';
import { MAX_ENV_BYTES, MAX_ENV_VARIABLES, tooManyVariables } from './env.js';
import { parseExactJson } from './strict-json.js';
import { decodeText, isAscii } from './text.js';

export interface EnvOptions {
  dialect?: EnvDialect | undefined;
  charset?: string | undefined;
}

export interface EnvFile {
  /** Each value is text, unless the file `isJson`. */
  variables: Map<string, unknown>;
  isJson: boolean;
  /** `row` is the line's number. None quotes a value. */
  warnings: { row: number; message: string }[];
}

/** Comments and repeated names count too, since each takes time to read. */
const MAX_STATEMENTS = 5 * MAX_ENV_VARIABLES;
const MAX_WARNINGS = 100;
/** Each value is held to the server's own limit when it is stored. This only keeps the stack from overflowing. */
const MAX_JSON_DEPTH = 513;
const GUESSED = `the file is not Unicode, and a value has bytes past ASCII; ${NEEDS_CHARSET}`;

function badFile(row: number, message: string): KeyloftError {
  return new KeyloftError('invalid_file', row ? `line ${row}: ${message}` : message, { errors: [{ row, message }] });
}

function readStatements(text: string, dialect: EnvDialect | undefined, needsAscii: boolean): EnvFile {
  const { variables, warnings }: Omit<EnvFile, 'isJson'> = { variables: new Map(), warnings: [] };
  const cure = dialect ? '' : '. To read it as it is, give its dialect: dotenv, shell or raw';
  let count = 0;
  for (const { row, name, value, fault, warning } of statementsOf(text, dialect)) {
    if (++count > MAX_STATEMENTS) throw tooManyVariables('split the file');
    if (needsAscii && name && !isAscii(value)) throw badFile(row, GUESSED);
    if (fault) throw badFile(row, fault + cure);
    const warn = (message: string): unknown => warnings.length < MAX_WARNINGS && warnings.push({ row, message });
    if (warning) warn(name ? `the value of ${name} ${warning}` : warning);
    if (name && variables.has(name)) warn(`${name} is set again here, and the last value counts`);
    if (name) variables.set(name, value);
  }
  if (warnings.length > 0 && variables.size === 0)
    throw badFile(0, 'this is no .env file: none of its lines is NAME=value');
  return { variables, isJson: false, warnings };
}

function readJson(text: string): EnvFile {
  try {
    const values = parseExactJson(Buffer.from(text), MAX_JSON_DEPTH) as object;
    return { variables: new Map(Object.entries(values)), isJson: true, warnings: [] };
  } catch (error) {
    throw hasCode(error, 'invalid_request') ? badFile(0, error.message.replace(/^body/, 'the file')) : error;
  }
}

/** Throws `invalid_file` or `too_large`. */
export function parseEnv(bytes: Uint8Array, { dialect, charset }: EnvOptions = {}): EnvFile {
  if (bytes.length > MAX_ENV_BYTES) throw tooManyVariables('split the file');
  const exact = decodeExactly(bytes, charset);
  // A file in an unknown encoding can still be read if only its comments depend on that.
  const text = exact ?? decodeText(bytes);
  if (text.includes('\0')) throw badFile(0, 'this is no .env file: it holds a zero byte, as no text does');
  const isJson = !dialect && text.trimStart().startsWith('{');
  if (isJson && exact === undefined) throw badFile(0, GUESSED);
  const file = isJson ? readJson(text) : readStatements(text, dialect, exact === undefined);
  if (file.variables.size > MAX_ENV_VARIABLES) throw tooManyVariables('split the file');
  return file;
}
