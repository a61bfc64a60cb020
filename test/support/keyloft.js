// A real Keyloft in this process, on a loopback port.
import { pino } from 'pino';
import { onTestFinished } from 'vitest';
import { openCore } from '../../src/library/core.js';
import { buildApp } from '../../src/server/app.js';
import { Workers } from '../../src/engine/workers.js';
import { configOf } from '../../src/config.js';
import { peopleOf } from './client.js';
import { newPlace } from './places.js';

export { NEW_PASSWORD, ok, outcome, PASSWORD } from './client.js';

/** Argon2id at its cheapest, so that a test can log in often, and no reserve to write for each new store. */
export const CHEAP = { argon2MemoryKib: 64, argon2Passes: 1, rateLimit: 'off', reserveBytes: 0 };

/** A thread takes longer to load Keyloft than most tests run, so the servers of one test process share theirs. */
export const workers = new Workers(60_000);

/**
 * Starts a server that the caller must `stop`, as in `beforeAll`. Options: `place` reuses a store, which then stays;
 * the rest are the `parts` of `openCore`.
 */
export async function launch(settings = {}, { place: given, ...parts } = {}) {
  const place = given ?? (await newPlace());
  let [offsetMs, errorMs] = [0, 0];
  const keyloft = {
    place,
    dataDir: place.dataDir,
    /** Every line that was logged. */
    logs: [],
    ...peopleOf(() => keyloft.url),
    now: () => Date.now() + offsetMs + errorMs,
    uptime: () => performance.now() + offsetMs,
    /** Lets time pass for the server. */
    advance: (seconds) => (offsetMs += seconds * 1000),
    /** Sets the server's clock wrong by this much, or with 0 right again. */
    skewClock: (seconds) => (errorMs = seconds * 1000),

    async open(moreSettings = {}, moreParts = {}) {
      const log = pino({}, { write: (line) => keyloft.logs.push(line) });
      const config = configOf({ ...CHEAP, ...place.settings, ...settings, ...moreSettings });
      keyloft.core = await openCore(config, {
        log,
        workers,
        now: keyloft.now,
        uptime: keyloft.uptime,
        ...parts,
        ...moreParts,
      });
      keyloft.app = await buildApp(keyloft.core);
      keyloft.url = await keyloft.app.listen({ host: '127.0.0.1', port: 0 });
    },

    /** Stops serving, and keeps the store. */
    async close() {
      keyloft.app?.server.closeAllConnections();
      await keyloft.app?.close();
      await keyloft.core?.close();
    },

    /** Clients keep working afterwards. `whileDown` may look at the store, or damage it. */
    async restart(whileDown, moreSettings, moreParts) {
      await keyloft.close();
      await whileDown?.();
      await keyloft.open(moreSettings, moreParts);
    },

    /** Sweeps until nothing is left. */
    async sweep() {
      while (!(await keyloft.core.upkeep.sweep()));
      await keyloft.core.upkeep.survey();
    },

    async stop() {
      await keyloft.close();
      if (!given) await place.remove();
    },
  };
  await keyloft.open().catch(async (error) => {
    await keyloft.stop();
    throw error;
  });
  return keyloft;
}

/** As `launch`, inside a test, with whose end the server stops. */
export async function startKeyloft(settings, options) {
  const keyloft = await launch(settings, options);
  onTestFinished(() => keyloft.stop());
  return keyloft;
}
