import fc from 'fast-check';
import { expect, test } from 'vitest';
import { trustScores } from '../../src/features/parties/trust-score.js';
import { didOf } from '../formats/examples.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { DAY_MS, draftOf, gather, people, scoreOf, verify } from './gatherings.js';

/** Tries every walk of up to three verifications, cycles and all. */
function modelScore(edges, sources, target, now) {
  const isSuperseded = (edge) =>
    edges.some(
      (other) =>
        other.verifierDid === edge.verifierDid &&
        other.verifiedDid === edge.verifiedDid &&
        (Date.parse(other.dateVerified) - Date.parse(edge.dateVerified) || edge.level - other.level) > 0,
    );
  const latest = edges.filter((edge) => !isSuperseded(edge));
  const weight = ({ level, dateVerified }) =>
    (level / 5) * Math.pow(0.5, (now - Date.parse(dateVerified)) / DAY_MS / 365);
  const walk = (did, steps) => {
    const onward = steps > 0 ? latest.filter(({ verifierDid }) => verifierDid === did) : [];
    return Math.max(did === target ? 1 : 0, ...onward.map((edge) => weight(edge) * walk(edge.verifiedDid, steps - 1)));
  };
  return Math.max(0, ...sources.map((did) => walk(did, 3)));
}

/** The score is the model's, and the path is made of real verifications that lead there and multiply to it. */
function expectExplained({ score, path }, edges, sources, target, now) {
  expect(score).toBeCloseTo(modelScore(edges, sources, target, now), 12);
  if (score === 0) return expect(path).toEqual([]);
  const stops = [...path.map(({ verifierDid }) => verifierDid), target];
  expect(sources).toContain(stops[0]);
  expect(path.map(({ verifiedDid }) => verifiedDid)).toEqual(stops.slice(1));
  expect(new Set(stops).size).toBe(stops.length);
  expect(path.reduce((product, { weight }) => product * weight, 1)).toBe(score);
  for (const step of path)
    expect({ ...edges.find(({ id }) => id === step.id), weight: step.weight }).toMatchObject(step);
}

/** Few people and few dates, so that cycles, renewals and ties are common. */
function linksAmong(count) {
  const link = fc.record({
    from: fc.nat(count - 1),
    to: fc.nat(count - 1),
    level: fc.integer({ min: 1, max: 5 }),
    days: fc.constantFrom(0, 0, 30, 365, 1000),
  });
  return link.filter(({ from, to }) => from !== to);
}

test('scores agree with a brute-force model on random graphs', () => {
  const now = Date.parse('2030-01-01');
  const lengths = new Set();
  const graphs = fc.array(linksAmong(8), { maxLength: 40, size: 'max' });
  const property = fc.property(graphs, fc.subarray([0, 1]), fc.nat(7), (links, own, wanted) => {
    const edges = links.map(({ from, to, level, days }, id) => {
      const dateVerified = new Date(now - days * DAY_MS).toISOString();
      return { id: String(id), verifierDid: didOf(from), verifiedDid: didOf(to), level, dateVerified };
    });
    const question = [own.map(didOf), didOf(wanted), now];
    const trust = trustScores(edges, own.map(didOf), now)(didOf(wanted));
    expectExplained(trust, edges, ...question);
    lengths.add(trust.path.length);
  });
  fc.assert(property, { seed: 8, numRuns: 2000 });
  expect([...lengths].sort()).toEqual([0, 1, 2, 3]);
});

test('served scores agree with the model, given only what each person may see', async () => {
  const now = Date.now();
  const keyloft = await startKeyloft({}, { now: () => now });
  const everyone = await people(keyloft, ...'abcdefg');
  const circles = [everyone.slice(0, 6), everyone.slice(3)];
  const parties = [await gather(...circles[0]), await gather(...circles[1])];
  const [edges, lengths] = [[], new Set()];
  for (const [n, { from, to, level, days }] of fc.sample(linksAmong(7), { seed: 8, numRuns: 36 }).entries()) {
    const [verifier, verified] = [everyone[from], everyone[to]];
    const at = circles.findLastIndex((circle) => circle.includes(verifier) && circle.includes(verified));
    const fields = { level, dateVerified: new Date(now - days * DAY_MS).toISOString() };
    const isShared = at >= 0 && n % 4 > 0;
    const made = await ok(
      verify(verifier, verified, parties[at], { ...fields, ...(!isShared && { visibility: 'private' }) }),
    );
    edges.push({ ...made, seenBy: isShared ? circles[at] : [verifier] });
  }

  for (const person of everyone) {
    const visible = edges.filter(({ seenBy }) => seenBy.includes(person));
    for (const { did } of everyone) {
      const trust = await ok(person.get(`/v1/trust/${did}`));
      expectExplained(trust, visible, [person.did], did, now);
      lengths.add(trust.path.length);
    }
  }
  expect([...lengths].sort()).toEqual([0, 1, 2, 3]);
});

test('trust halves in a year unless renewed, and the latest verification counts even if it is lower', async () => {
  const keyloft = await startKeyloft();
  let [ada] = await people(keyloft, 'ada');
  const bob = { did: 'did:web:bob.example' };
  await ok(verify(ada, bob, null, { level: 4 }));

  keyloft.advance(365 * 86_400);
  ada = await keyloft.logIn('ada');

  expect(await scoreOf(ada, bob)).toBeCloseTo(0.4, 4);
  await ok(verify(ada, bob, null, { level: 5 }));
  expect(await scoreOf(ada, bob)).toBeCloseTo(1, 4);
  await ok(ada.post('/v1/verifications', draftOf(bob, null, { level: 1 })));
  expect(await scoreOf(ada, bob)).toBeCloseTo(0.2, 4);
  const dateVerified = new Date(keyloft.now() + 1000).toISOString();
  const verifications = [4, 2, 3].map((level) => draftOf(bob, null, { level, dateVerified }));
  await ok(ada.post('/v1/verifications/batch', { verifications }));
  expect(await scoreOf(ada, bob)).toBeCloseTo(0.4, 4);
  expect(await outcome(ada.get('/v1/trust/bob'))).toBe('400 invalid_request');
});

test('trust reaches three verifications far, from any identity, and ends with the sight of the party', async () => {
  const chain = await people(await startKeyloft(), 'ada', 'bob', 'cy', 'dee', 'eli');
  const [ada, bob] = chain;
  const party = await gather(...chain.toReversed());
  for (const [at, verified] of chain.slice(1).entries()) await ok(verify(chain[at], verified, party, { level: 4 }));
  await ok(ada.put('/v1/active-identity', { did: (await ok(ada.post('/v1/identities'))).did }));
  const scores = () => Promise.all(chain.map(async (person) => Number((await scoreOf(ada, person)).toFixed(3))));

  expect(await scores()).toEqual([1, 0.8, 0.64, 0.512, 0]);
  await ok(bob.delete(`${party.path}/participants/bob`));
  expect(await scores()).toEqual([1, 0.8, 0.64, 0.512, 0]);
  await ok(ada.delete(`${party.path}/participants/ada`));
  expect(await scores()).toEqual([1, 0.8, 0, 0, 0]);
});
