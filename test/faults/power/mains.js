// The power supply of a built server, for crash-load.js. A process takes long to start, so each run of it is cut many
// times: at instants in its journal, whose disks are opened in this process, and at its end, from which it starts again.
import { join } from 'node:path';
import { openCore } from '../../../dist/library/core.js';
import { buildApp } from '../../../dist/server/app.js';
import { configOf } from '../../../dist/config.js';
import { Workers } from '../../../dist/engine/workers.js';
import { CUTS, Disk, readImage, stepsOf, tearing, writeImage } from './disk.js';
import { buildRecorder, recorderOf } from './recorder.js';

const SETTINGS = { argon2MemoryKib: 64, argon2Passes: 1, rateLimit: 'off', reserveBytes: 0 };

/** `isIgnored` is for a control: it picks the paths whose syncs the disk only pretends to make. */
export function mainsIn(directory, { cutsPerRound, isIgnored = () => false }) {
  const variables = buildRecorder(directory);
  const recorder = recorderOf(variables);
  const workers = new Workers();
  const afterCut = join(directory, 'after-cut');
  let atStart;

  /** Most cuts tear, since that can leave any of the other disks too. */
  function nextCut() {
    const count = ++mains.count;
    return Object.entries(CUTS)[count % 8] ?? [`it tears with seed ${count}`, tearing(count)];
  }

  const mains = {
    /** The server makes this directory itself, so its first start is recorded too. */
    dataDir: join(recorder.root, 'data'),
    /** How many cuts there have been. */
    count: 0,
    position: recorder.position,
    close: () => workers.close(),

    /** Returns the variables of the server that is about to start. */
    switchOn() {
      atStart = readImage(recorder.root);
      recorder.clear();
      return { ...variables, KEYLOFT_RESERVE_BYTES: '65536' };
    },

    /**
     * Once the server is dead: yields a server on the disk of each cut, just before syncs that are spread evenly from
     * the position `from` on. Then it leaves the disk as a cut at the very end would.
     */
    async *cuts(from) {
      const entries = recorder.entries();
      const syncs = stepsOf(entries).filter(({ kind }) => kind === 'sync');
      const ignored = new Set(syncs.filter(({ path }) => isIgnored(path)).map(({ position }) => position));
      const disk = new Disk(
        atStart,
        entries.filter(({ position }) => !ignored.has(position)),
      );
      const positions = syncs.map(({ position }) => position).filter((position) => position >= from);
      const count = Math.min(cutsPerRound - 1, positions.length);
      for (let index = 0; index < count; index++) {
        const position = positions[Math.floor(((index + 0.5) * positions.length) / count)];
        const [how, keeps] = nextCut();
        writeImage(afterCut, disk.cutAt(position, keeps));
        const core = await openCore(configOf({ ...SETTINGS, dataDir: join(afterCut, 'data') }), { workers });
        const app = await buildApp(core);
        try {
          const url = await app.listen({ host: '127.0.0.1', port: 0 });
          yield { url, position, label: `a cut at ${position}, where ${how}` };
        } finally {
          await app.close();
          await core.close();
        }
      }
      writeImage(recorder.root, disk.cutAt(Infinity, nextCut()[1]));
    },
  };
  return mains;
}
