import { readFileSync } from 'node:fs';
import dotenv from 'dotenv';
import { StartupError, systemCodeOf } from '../errors.js';
import { decodeText } from '../formats/text.js';

/** The process's variables, over those of `.env` in the current directory. */
export function readVariables(): Record<string, string | undefined> {
  try {
    return { ...dotenv.parse(decodeText(readFileSync('.env'))), ...process.env };
  } catch (error) {
    // A directory of that name is a Python environment.
    if (['ENOENT', 'EISDIR'].includes(systemCodeOf(error))) return process.env;
    throw new StartupError(`cannot read .env (${systemCodeOf(error)}); make it a readable text file, or remove it`);
  }
}
