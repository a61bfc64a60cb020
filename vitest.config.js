import { existsSync, statfsSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { configDefaults, defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { fromCompiled } from './test/support/compile.js';

// The stores are kept in memory, if TMPDIR names no other place, since no test learns anything from waiting for a disk:
// those of durability record the syncs, and simulate the power cut. A container's /dev/shm is too small for that.
const memory = existsSync('/dev/shm') && statfsSync('/dev/shm');
if (memory && memory.bavail * memory.bsize > 4 * 1024 ** 3) process.env.TMPDIR ??= '/dev/shm';

const shared = {
  // These only end a test that hangs. On a slow machine, a party in three browsers takes minutes.
  testTimeout: 300_000,
  hookTimeout: 300_000,
  expect: { poll: { timeout: 60_000 } },
  // Loading Keyloft takes longer than most test files run, so the files of one process share its modules and threads.
  isolate: false,
  // Starting and stopping servers makes much garbage, and collecting it less often saves about a tenth of the time.
  execArgv: ['--min-semi-space-size=32', '--max-semi-space-size=32', '--initial-old-space-size=256'],
  restoreMocks: true,
  unstubEnvs: true,
  // Node loads the compiled code itself, as it does for users.
  server: { deps: { external: [/\/\.compiled\//] } },
};
const project = (test) => ({ plugins: [fromCompiled], test: { ...shared, ...test } });
const ending = (...kinds) => kinds.map((kind) => `test/**/*.${kind}.test.js`);
/** Each of these repeats an operation at every step where it can fail, which is too long for `npm test`. */
const FAULTS = 'test/faults/**/*.test.js';
/** These need nothing but Node either, but together they take longer than all of `npm test`. */
const SLOW = [
  // They try every key on every copy of the disk, or every route as every caller.
  'test/promises/**/*.test.js',
  'test/core/{commands,prefix-walk}.test.js',
  'test/{parties/promises,spaces/revocation.disk,spaces/model,spaces/callers,routes/guard,record/revealing-routes,record/model}.test.js',
  // They fail an operation at one step after another.
  'test/{*/faults.disk,spaces/cuts.disk,spaces/failures}.test.js',
  // They start processes, or pay for Argon2id in full.
  'test/{server,cli/log,operator/commands,integrations/compat}.disk.test.js',
  'test/passwords/passwords.test.js',
  // They hold one operation while another overtakes it, or wait for the server's timers.
  'test/{spaces/races,core/boxes,routes/conventions}.test.js',
  // They work under load, or on large files or thousands of random ones.
  'test/{engine/neighbours,operator/snapshot,backups/refusals,contacts/streaming,contacts/contact-rows,formats/contact-file}.test.js',
];
/** These use no store, so PostgreSQL would only repeat them. */
const STORELESS = [
  'test/{console,formats}/**',
  'test/{core/holder-kinds,contacts/contact-rows,engine/fairness}.test.js',
  'test/passwords/{bad-files,codes,readers,recognise,round-trip}.test.js',
];

/** Files that take minutes start first, or the run would end with one of them and idle cores. */
class LongestFirst extends BaseSequencer {
  async sort(files) {
    const isLong = ({ moduleId }) => /(console|journeys|package|cuts|failures)\.system\.test/.test(moduleId);
    return (await super.sort(files)).sort((a, b) => isLong(b) - isLong(a));
  }
}

export default defineConfig({
  test: {
    sequence: { sequencer: LongestFirst },
    maxWorkers: Math.min(availableParallelism(), 8),
    globalSetup: ['test/support/compile.js', 'test/support/sample.js'],
    forceRerunTriggers: [...configDefaults.forceRerunTriggers, '**/src/**'],
    projects: [
      // These two need nothing but Node.
      project({ name: 'disk', include: ['test/**/*.test.js'], exclude: [...ending('pg', 'system'), FAULTS, ...SLOW] }),
      project({ name: 'slow', include: SLOW, exclude: ending('pg', 'system') }),
      // The same tests on the PostgreSQL store, and those that only it has. Needs PostgreSQL's programs.
      project({
        name: 'postgres',
        include: ['test/**/*.test.js'],
        exclude: [...ending('disk', 'system'), ...STORELESS],
        globalSetup: 'test/support/postgres-setup.js',
      }),
      // The faults on the disk store, and all that needs other programs, which .ci/run installs.
      project({ name: 'system', include: [...ending('system'), FAULTS], exclude: ending('pg') }),
    ],
  },
});
