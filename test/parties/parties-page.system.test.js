import { expect, test } from 'vitest';
import { walkThrough } from '../support/walk-through.js';

test('the walk-through in docs/parties.md prints what the page says', async () => {
  const { printed, promised } = await walkThrough('parties.md');

  expect(promised).toContain('not_found');
  expect(printed).toEqual(promised);
});
