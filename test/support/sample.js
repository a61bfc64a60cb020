// Some tests have more cases than a run has time for, so they try a sample that TEST_SEED decides.
// `npm run test:exhaustive` sets EXHAUSTIVE, and they then try every one.
import { createHash, randomBytes } from 'node:crypto';

export const isExhaustive = () => Boolean(process.env.EXHAUSTIVE);

/** `count` of the cases, in their order. One seed picks the same places in a list for as long as its `name` stays. */
export function sampleOf(name, count, cases) {
  if (isExhaustive()) return cases;
  const lotOf = (index) => createHash('sha256').update(`${process.env.TEST_SEED} ${name} ${index}`).digest('hex');
  const lots = cases.map((_, index) => lotOf(index));
  const drawn = lots.toSorted().slice(0, count);
  return cases.filter((_, index) => drawn.includes(lots[index]));
}

/** Vitest calls this before a run, whose processes all inherit the seed. */
export function setup() {
  process.env.TEST_SEED ||= randomBytes(4).toString('hex');
  console.log(
    isExhaustive() ? 'Every case is tried.' : `To repeat this sample, set TEST_SEED=${process.env.TEST_SEED}`,
  );
}
