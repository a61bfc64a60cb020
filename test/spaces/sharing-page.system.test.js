import { expect, test } from 'vitest';
import { walkThrough } from '../support/walk-through.js';

test('the walk-through in docs/sharing.md prints what the page says', async () => {
  const { printed, promised } = await walkThrough('sharing.md');

  expect(promised).toContain('not_found');
  expect(printed).toEqual(promised);
});
