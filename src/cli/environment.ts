import { readFileSync } from 'node:fs';
import dotenv from 'dotenv';
import { StartupError, systemCodeOf } from '../errors.js';
import { decodeText } from '../formats/text.js';

type Variables = Record<string, string | undefined>;

function readText(path: string): string {
  try {
    return decodeText(readFileSync(path));
  } catch (error) {
    // A directory of that name is a Python environment.
    if (['ENOENT', 'EISDIR'].includes(systemCodeOf(error))) return '';
    throw new StartupError(`cannot read .env (${systemCodeOf(error)}); make it a readable text file, or remove it`);
  }
}

/** dotenv passes over a line that it cannot read, which could leave sign-up open, or start an empty store elsewhere. */
function checkLine(line: string, index: number): void {
  const name = /^\s*(?:export\s+|set\s+|\$env:)?(keyloft_\w+)/i.exec(line)?.[1]?.toUpperCase();
  if (!name) return;
  const value = dotenv.parse(line)[name];
  if (value !== undefined && !/^["'“”„‘’]/.test(value)) return;
  throw new StartupError(`cannot read line ${index + 1} of .env; write ${name}=value, or ${name}="value"`);
}

/** The process's variables, over those of `.env` in the current directory. An empty one counts as unset. */
export function readVariables(path = '.env', ofProcess: Variables = process.env): Variables {
  const text = readText(path);
  text.split(/\r\n?|\n/).forEach(checkLine);
  return { ...dotenv.parse(text), ...Object.fromEntries(Object.entries(ofProcess).filter(([, value]) => value)) };
}
