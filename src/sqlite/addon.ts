// Loads the SQLite addon. No one version of it serves every Node, so two are installed, and all code takes it from here:
// two copies of SQLite in one process would drop each other's file locks.
//
// Version 13 comes prebuilt inside its package, and needs Node-API 10, which is Node 22.14 or later. npm leaves it out
// on Node 20. Version 12 is downloaded or compiled by an install script, for one major version of Node.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import type Addon from 'better-sqlite3-multiple-ciphers';
import { StartupError, systemCodeOf } from '../errors.js';

const VERSION_12 = 'better-sqlite3-multiple-ciphers';
const VERSION_13 = 'better-sqlite3-multiple-ciphers-13';
const require = createRequire(import.meta.url);

/** The package loads its binary only when the first database is opened, where a failure would pass for the disk's. */
function load(name: string): typeof Addon {
  const addon = require(name) as typeof Addon;
  new addon(':memory:').close();
  return addon;
}

function loadVersion13(): typeof Addon | undefined {
  // On an older Node-API its binary does not throw, but crashes the process.
  if (Number(process.versions.napi) < 10) return undefined;
  try {
    return load(VERSION_13);
  } catch {
    // It was left out, or its binary needs a newer C library than this system has.
    return undefined;
  }
}

/**
 * The headers of Node 24.19 make an addon call this function from the garbage collector, where it aborts the process
 * (nodejs/node#65446). A binary that was compiled against earlier headers does not import it.
 */
function wouldAbort(): boolean {
  if (!process.versions.node.startsWith('24.')) return false;
  const binary = require.resolve(`${VERSION_12}/build/Release/better_sqlite3.node`);
  return readFileSync(binary).includes('RemoveEnvironmentCleanupHook');
}

function loadVersion12(): typeof Addon {
  try {
    if (!wouldAbort()) return load(VERSION_12);
  } catch (error) {
    const keyloft = dirname(require.resolve('../../package.json'));
    throw new StartupError(
      `the SQLite addon of the Keyloft in ${keyloft} is missing, or was built for another Node than ${process.version} ` +
        `(${systemCodeOf(error) || 'no binary'}); install Keyloft again under this Node, with its optional ` +
        `dependencies, and let the install script of ${VERSION_12} run: list it under "allowScripts" in your ` +
        `package.json, or give a global install --allow-scripts=${VERSION_12}`,
    );
  }
  throw new StartupError(
    `version 12 of the SQLite addon would crash as it was compiled for Node ${process.version}, and version 13 did not ` +
      'load; install Keyloft again with its optional dependencies, on a system with glibc 2.34 or later, or use Node 22',
  );
}

/** Importing this module throws a StartupError that names the cure if neither version works. */
const Sqlite: new (path: string, options?: Addon.Options) => Addon.Database = loadVersion13() ?? loadVersion12();

// eslint-disable-next-line @typescript-eslint/no-namespace -- The addon's own types have this shape.
declare namespace Sqlite {
  type Database = Addon.Database;
}

export default Sqlite;

export type Database = Addon.Database;
export type Statement = Addon.Statement;
