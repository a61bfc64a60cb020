// How a trust score grows from 1,000 verifications to 10,000: npm run build && node bench/trust.js
// It calls the library, so that HTTP does not pad the smaller figure, and counts processor time, which a busy machine
// disturbs less than the clock. Exits with 1 if a target is missed.
import { createHash, randomUUID } from 'node:crypto';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { canonicalDid } from '../dist/formats/did.js';
import { openKeyloft } from '../dist/index.js';
import { insertVerification } from '../dist/parties/verification-rows.js';

const SIZES = [1000, 10_000];
const MAX_RATIO = 12;
const ROUNDS = 60;
const [CALLER, TARGET] = [0, 1];

const hashOf = (text) => createHash('sha256').update(text).digest();
const draw = (seed, below) => hashOf(seed).readUInt32BE() % below;

/** Each gives the verifier and the verified of the nth of `size` verifications, as numbers of people. */
const GRAPHS = {
  'a community, 20 for each person': (n, size) => {
    const verifier = n % (size / 20);
    return [verifier, (verifier + 1 + draw(`to ${n}`, size / 20 - 1)) % (size / 20)];
  },
  'nearly all made by the caller': (n) => (n < 2 ? [n + 2, n + 1] : [CALLER, n + 1]),
  'all renewals of one pair': () => [CALLER, TARGET],
  'all on a path to the target': (n, size) => {
    const width = size / 10;
    const [known, vouching] = [2, 2 + width];
    if (n < width) return [CALLER, known + n];
    if (n < 2 * width) return [vouching + (n % width), TARGET];
    return [known + (n % width), vouching + draw(`to ${n}`, width)];
  },
};

/** An account that sees a graph. The rows are stored directly, with filler for the receipts, which no score reads. */
async function scorerOf(keyloft, graph, size) {
  const { token } = await keyloft.signUp({ username: randomUUID(), password: 'plinth-marmot-ozone-quiver' });
  const session = await keyloft.session(token);
  const { did } = await session.identities.create();
  const { id: party } = await session.parties.create({ name: 'Everyone' });
  const didOf = (n) => (n === CALLER ? did : canonicalDid(`did:ethr:0x${hashOf(`did ${n}`).toString('hex', 0, 20)}`));
  const rows = Array.from({ length: size }, (_, n) => {
    const [verifierDid, verifiedDid] = graph(n, size).map(didOf);
    const dateVerified = new Date(Date.now() - draw(`date ${n}`, 2 ** 32) * 10).toISOString();
    const fixed = { party, method: 'qr_scan', visibility: 'party', notes: null, evidenceHash: null };
    const level = 1 + draw(`level ${n}`, 5);
    return { ...fixed, id: randomUUID(), verifierDid, verifiedDid, level, dateVerified, receipt: 'x'.repeat(650) };
  });
  const store = (box, some) => box.write('writer', ({ db }) => some.forEach((row) => insertVerification(db, row)));
  const own = rows.filter(({ verifierDid }) => verifierDid === did);
  await store(session.caller.keychain, own);
  await store(session.caller.shared(party, 'party'), rows);
  const target = didOf(TARGET);
  return async () => {
    const start = process.cpuUsage();
    const { score } = await session.verifications.trust(target);
    if (!(score > 0)) throw new Error('the graph has no path to its target');
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  };
}

const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-bench-'));
const keyloft = await openKeyloft({ dataDir });
try {
  console.log('processor time of a score, median'.padEnd(34) + SIZES.map((size) => String(size).padStart(11)).join(''));
  for (const [name, graph] of Object.entries(GRAPHS)) {
    const scorers = [await scorerOf(keyloft, graph, SIZES[0]), await scorerOf(keyloft, graph, SIZES[1])];
    const times = [[], []];
    for (let round = 0; round < ROUNDS; round++) {
      for (const [at, score] of scorers.entries()) times[at].push(await score());
    }
    const medians = times.map((some) => some.sort((a, b) => a - b)[ROUNDS / 2]);
    const ratio = medians[1] / medians[0];
    if (ratio > MAX_RATIO) process.exitCode = 1;
    const figures = medians.map((ms) => `${ms.toFixed(2)} ms`.padStart(11)).join('');
    console.log(
      `${name.padEnd(34)}${figures}${ratio.toFixed(1).padStart(7)}x${ratio > MAX_RATIO ? `  over ${MAX_RATIO}x` : ''}`,
    );
  }
} finally {
  await keyloft.close();
  rmSync(dataDir, { recursive: true });
}
