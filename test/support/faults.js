// Faults for a real store: a hook before and after each of its steps, and damage to what it has stored.
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { openStore } from '../../src/store/open.js';
import { flipped } from './archives.js';
import { newDiskPlace } from './places.js';
import { runSql } from './postgres.js';

const READS = ['query', 'checkAccess', 'checkout', 'openBlob'];
const WRITES = ['transaction', 'create', 'commit', 'rewrite', 'keepAside', 'writeBlob'];

/**
 * Pass `watcher.openStore` as the part of that name, then set `watcher.onStep`. It gets `{name, phase, writes, args}`,
 * where the phase is 'before' or 'after'. It may wait, or throw to fail the step: after it, that is a write in doubt.
 */
export function watchStore() {
  const watcher = {
    onStep: undefined,
    openStore: async (...args) => watched(await openStore(...args)),

    /** Holds up the first step that `matches`, until `resume` is called. */
    pauseAt(matches) {
      let arrive, resume;
      const reached = new Promise((resolve) => (arrive = resolve));
      const resumed = new Promise((resolve) => (resume = resolve));
      watcher.onStep = async (step) => {
        if (!matches(step)) return;
        watcher.onStep = undefined;
        arrive();
        await resumed;
      };
      return { reached, resume };
    },
  };

  async function step(target, name, args) {
    const tell = (phase) => watcher.onStep?.({ name, phase, writes: WRITES.includes(name), args });
    await tell('before');
    const result = await target[name](...args);
    try {
      await tell('after');
    } catch (error) {
      await (result?.release ?? result?.close)?.call(result);
      throw error;
    }
    return result;
  }

  function watched(scope) {
    return new Proxy(scope, {
      get(target, name) {
        if (name === 'withLock') return (id, work) => target.withLock(id, (lock) => work(watched(lock)));
        if (READS.includes(name) || WRITES.includes(name)) return (...args) => step(target, name, args);
        return typeof target[name] === 'function' ? target[name].bind(target) : target[name];
      },
    });
  }
  return watcher;
}

/** A disk store's files as they are this instant, in a place of their own: what a crash now would leave. */
export async function copyOfDisk(dataDir) {
  const place = await newDiskPlace();
  // Opening the lock file would drop the running server's lock.
  cpSync(dataDir, place.dataDir, { recursive: true, filter: (path) => basename(path) !== 'keyloft.lock' });
  return place;
}

/** Flips one bit in a page of a closed store's keychain or space, or flips it back. Page -1 is the last. */
export async function flipPage({ dataDir, settings: { databaseUrl } }, boxId, page) {
  if (databaseUrl) {
    const flip = `UPDATE pages SET bytes = set_bit(bytes, 800, 1 - get_bit(bytes, 800)) FROM files
      WHERE file = key AND id = $1 AND NOT is_aside AND number = $2::int + CASE WHEN $2::int < 0 THEN size / 4096 + 1 ELSE 0 END`;
    return void (await runSql(databaseUrl, flip, [boxId, page]));
  }
  const path = pathOfBox(dataDir, boxId);
  writeFileSync(path, flipped(readFileSync(path), (page < 0 ? page : page - 1) * 4096 + 100));
}

function pathOfBox(dataDir, boxId) {
  const names = readdirSync(dataDir, { recursive: true });
  return join(
    dataDir,
    names.find((name) => basename(name).startsWith(boxId) && name.endsWith('.db')),
  );
}
