// The full run of the kill -9 test, against the built server: node scripts/crash-test.js [ROUNDS]
import { randomInt } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { crashRepeatedly } from '../test/faults/crash-load.js';
import { FROM_BUILD } from '../test/support/process.js';

const rounds = Number(process.argv[2] ?? 200);
const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-crash-'));
console.log(`The store is in ${dataDir}, and stays there if a check fails.`);

const answered = await crashRepeatedly({
  dataDir,
  rounds,
  command: FROM_BUILD,
  delayOf: () => randomInt(0, 600),
  afterKill: (round) => round % 20 === 0 && console.log(`${round} kills`),
});

rmSync(dataDir, { recursive: true });
console.log(`${rounds} kills lost none of these writes:`);
console.table(answered);
