import { expect, test } from 'vitest';
import { merged } from '../../console/src/components/merging.ts';

test.for([
  ['abc', 'Xbc', 'abY', 'XbY'],
  ['abc', 'bc', 'abcY', 'bcY'],
  ['abc', 'aXbc', 'aYc', 'aXYc'],
  ['abc', 'bac', 'abY', 'baY'],
  ['abc', 'aXc', 'aYc', undefined],
  ['abc', 'ac', 'aYc', undefined],
  // As when a save was stored without an answer, and the edit went on.
  ['ab', 'abX', 'abY', undefined],
  ['ab', 'abX', 'abXY', undefined],
])('the rows %s, edited to %s and to %s, merge to %s', ([base, theirs, mine, both]) => {
  const { value, clash } = merged([...base], [...theirs], [...mine]);
  expect([value.join(''), !!clash]).toEqual([both ?? mine, !both]);
});
