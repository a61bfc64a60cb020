// Removing a member from a space with 1 GiB of files, against one with none: npm run build && node bench/removal.js
// Exits with 1 if the target is missed.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openKeyloft } from '../dist/index.js';

const MIB = 1024 ** 2;
const ROUNDS = 41;
const MAX_RATIO = 1.25;
/** The last has no target: each file is a row in the database, and a rotation does copy that. */
const CASES = [
  { name: 'no files', files: 0, mibEach: 0 },
  { name: '1 GiB in 1 file', files: 1, mibEach: 1024, hasTarget: true },
  { name: '1 GiB in 64 files', files: 64, mibEach: 16, hasTarget: true },
  { name: '1 GiB in 1,024 files', files: 1024, mibEach: 1 },
];

const block = randomBytes(MIB);
async function* bytesOf(mib) {
  for (let n = 0; n < mib; n++) yield block;
}

async function filledSpace(admin, { name, files, mibEach }) {
  const space = admin.space((await admin.spaces.create({ name })).id);
  for (let n = 0; n < files; n++) await space.files.put(`file-${n}`, bytesOf(mibEach));
  return space;
}

async function timeRemoval(space) {
  await space.members.put('bob', { role: 'writer' });
  const start = performance.now();
  await space.members.remove('bob');
  return performance.now() - start;
}

const median = (times) => times.toSorted((a, b) => a - b)[(times.length - 1) / 2];

const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-bench-'));
const keyloft = await openKeyloft({ dataDir });
try {
  const password = 'plinth-marmot-ozone-quiver';
  const admin = await keyloft.session((await keyloft.signUp({ username: 'ada', password })).token);
  await keyloft.signUp({ username: 'bob', password });
  const runs = [];
  for (const setting of CASES) runs.push({ ...setting, space: await filledSpace(admin, setting), times: [] });

  // In turns, each starting with another space, so that a busy moment of the machine falls on all alike.
  for (let round = 0; round < ROUNDS; round++) {
    for (let n = 0; n < runs.length; n++) {
      const { space, times } = runs[(round + n) % runs.length];
      times.push(await timeRemoval(space));
    }
  }

  console.log(`Median of ${ROUNDS} removals, and its ratio to the first; the target is at most ${MAX_RATIO}.`);
  for (const { name, times, hasTarget } of runs) {
    const ratio = median(times) / median(runs[0].times);
    const verdict = hasTarget ? (ratio <= MAX_RATIO ? 'met' : 'MISSED') : '';
    console.log(`${name.padEnd(22)} ${median(times).toFixed(1).padStart(7)} ms  ${ratio.toFixed(2)}  ${verdict}`);
    if (verdict === 'MISSED') process.exitCode = 1;
  }
} finally {
  await keyloft.close();
  rmSync(dataDir, { recursive: true, force: true });
}
