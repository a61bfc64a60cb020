// The files that a program is given by their paths. They are in a directory of their own, in memory if this system has
// such a place.
import { join } from 'node:path';
import { systemCodeOf } from '../errors.js';
import type { Cli } from './action.js';
import type { Delivery } from './delivery.js';
import { isInMemory } from './saved-login.js';
import { CommandError, type Terminal } from './terminal.js';

const fs = process.getBuiltinModule('node:fs');

function placeIn(env: Terminal['env']): string | undefined {
  return [env.XDG_RUNTIME_DIR, env.RUNTIME_DIRECTORY?.split(':')[0], '/dev/shm'].find((path) => {
    try {
      return path && (fs.accessSync(path, fs.constants.W_OK), isInMemory(path));
    } catch {
      return false;
    }
  });
}

export class HandedFiles {
  readonly directory: string;

  constructor({ terminal, say }: Cli) {
    const place = placeIn(terminal.env) ?? process.getBuiltinModule('node:os').tmpdir();
    this.directory = orRefuse(place, () => fs.mkdtempSync(join(place, 'keyloft-')));
    if (!isInMemory(place))
      say(`keyloft: no directory in memory was found, so the files are on the disk, in ${this.directory}`);
  }

  /** Gives each variable's path. A program that reads a file meanwhile gets all of the old one, or all of the new. */
  write(files: Delivery['files']): Record<string, string> {
    const entries = files.map(([variable, base64]) => {
      const path = join(this.directory, variable);
      orRefuse(this.directory, () => {
        fs.rmSync(`${path}.new`, { force: true });
        fs.writeFileSync(`${path}.new`, Buffer.from(base64, 'base64'), { mode: 0o600 });
        fs.renameSync(`${path}.new`, path);
      });
      return [variable, path];
    });
    return Object.fromEntries(entries);
  }

  remove(): void {
    fs.rmSync(this.directory, { recursive: true, force: true });
  }
}

function orRefuse<Result>(directory: string, write: () => Result): Result {
  try {
    return write();
  } catch (error) {
    throw new CommandError(
      `cannot write a file in ${directory} (${systemCodeOf(error)}); set XDG_RUNTIME_DIR to a place that has room`,
    );
  }
}
