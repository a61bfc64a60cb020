import { busy } from '../errors.js';

const MAX_ATTEMPTS = 8;

/** Repeats `attempt`, which returns undefined when something that it read changed before it could commit. */
export async function untilSettled<Result>(attempt: () => Promise<Result | undefined>): Promise<Result> {
  for (let count = 0; count < MAX_ATTEMPTS; count++) {
    const result = await attempt();
    if (result !== undefined) return result;
  }
  throw busy('other changes kept overtaking this one');
}
