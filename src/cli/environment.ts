import { readFileSync } from 'node:fs';
import { StartupError, systemCodeOf } from '../errors.js';
import { type Statement, statementsOf } from '../formats/env-syntax.js';
import { decodeText, isAscii, isUnicode } from '../formats/text.js';

type Variables = Record<string, string | undefined>;

function readBytes(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    // A directory of that name is a Python environment.
    if (['ENOENT', 'EISDIR'].includes(systemCodeOf(error))) return Buffer.alloc(0);
    throw new StartupError(`cannot read .env (${systemCodeOf(error)}); make it a readable text file, or remove it`);
  }
}

/**
 * Refuses a line of `.env` that sets one of Keyloft's variables ambiguously. A setting that was skipped or misread
 * could leave sign-up open, or start an empty store elsewhere. Other programs' lines are not checked.
 */
function check({ row, name, value, fault }: Statement, isExact: boolean, usesPostgres: boolean): void {
  const setting = /^(?:export\s+|set\s+|\$env:)?(keyloft_\w+)/i.exec(name ?? value)?.[1]?.toUpperCase();
  const own = setting ?? (usesPostgres ? name?.match(/^PG[A-Z]+$/)?.[0] : undefined);
  if (!own) return;
  const refuse = (cure: string): StartupError => new StartupError(`cannot read line ${row} of .env; ${cure}`);
  if (!isExact && !isAscii(value)) throw refuse('save the file as UTF-8');
  if (name === own && !fault && !/^[“”„‘’]|[\r\n]/.test(value)) return;
  throw refuse(`write ${own}=value, or ${own}='value' if it has a #, a quote or a backslash`);
}

/** The process's variables, over those of `.env` in the current directory. An empty one counts as unset. */
export function readVariables(path = '.env', ofProcess: Variables = process.env): Variables {
  const bytes = readBytes(path);
  const statements = [...statementsOf(decodeText(bytes))];
  const variables: Variables = Object.fromEntries([
    ...statements.flatMap(({ name, value }) => (name ? [[name, value]] : [])),
    ...Object.entries(ofProcess).filter(([, value]) => value),
  ]);
  const isExact = isUnicode(bytes);
  for (const statement of statements) check(statement, isExact, Boolean(variables.KEYLOFT_DATABASE_URL));
  return variables;
}

/** As `readVariables`, but also copies PGPASSWORD and its like into `process.env`, where the driver reads them. */
export function loadVariables(): Variables {
  const variables = readVariables();
  for (const [name, value] of Object.entries(variables))
    if (/^PG[A-Z]+$/.test(name) && value) process.env[name] = value;
  return variables;
}
