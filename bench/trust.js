// How a trust score grows from 1,000 verifications to 10,000. It calls the library, so that HTTP does not pad the
// smaller figure.
import { createHash, randomUUID } from 'node:crypto';
import { canonicalDid } from '../dist/formats/did.js';
import { openKeyloft } from '../dist/index.js';
import { insertVerification } from '../dist/features/parties/verification-rows.js';
import { interleaved, report, timed } from './support/figures.js';
import { PASSWORD, scratchDirectory } from './support/servers.js';
import { writing } from '../test/support/commands.js';

const [CALLER, TARGET] = [0, 1];

const hashOf = (text) => createHash('sha256').update(text).digest();
const draw = (seed, below) => hashOf(seed).readUInt32BE() % below;

/** Each gives the verifier and the verified of the nth of `size` verifications, as numbers of people. */
const GRAPHS = {
  'A community, 20 for each person': (n, size) => {
    const verifier = n % (size / 20);
    return [verifier, (verifier + 1 + draw(`to ${n}`, size / 20 - 1)) % (size / 20)];
  },
  'Nearly all made by the caller': (n) => (n < 2 ? [n + 2, n + 1] : [CALLER, n + 1]),
  'All renewals of one pair': () => [CALLER, TARGET],
  'All on a path to the target': (n, size) => {
    const width = size / 10;
    const [known, vouching] = [2, 2 + width];
    if (n < width) return [CALLER, known + n];
    if (n < 2 * width) return [vouching + (n % width), TARGET];
    return [known + (n % width), vouching + draw(`to ${n}`, width)];
  },
};

/** An account that sees a graph. The rows are stored directly, with filler for the receipts, which no score reads. */
async function scorerOf(keyloft, graph, size) {
  const { token } = await keyloft.signUp({ username: randomUUID(), password: PASSWORD });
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
  const store = (box, some) => box.run(writing(({ db }) => some.forEach((row) => insertVerification(db, row))));
  const own = rows.filter(({ verifierDid }) => verifierDid === did);
  await store(session.caller.keychain, own);
  await store(session.caller.shared(party, 'party'), rows);
  const target = didOf(TARGET);
  return () =>
    timed(async () => {
      const { score } = await session.verifications.trust(target);
      if (!(score > 0)) throw new Error('the graph has no path to its target');
    });
}

const keyloft = await openKeyloft({ dataDir: scratchDirectory() });
for (const [name, graph] of Object.entries(GRAPHS)) {
  const [small, large] = [await scorerOf(keyloft, graph, 1000), await scorerOf(keyloft, graph, 10_000)];
  const ms = await interleaved({ small, large }, 61);
  report(`${name}: 10,000 / 1,000 (${ms.small.toFixed(1)} ms)`, ms.large / ms.small, 'times', { atMost: 12 });
}
await keyloft.close();
