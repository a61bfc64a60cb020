import { afterAll, beforeAll } from 'vitest';
import { launch } from './keyloft.js';

/** One server for a whole test file, whose tests each take a `newUser` of their own. */
export function shareKeyloft() {
  let users = 0;
  const shared = { newUser: () => shared.signUp(`user ${++users}`) };
  beforeAll(async () => void Object.assign(shared, await launch()));
  afterAll(() => shared.stop());
  return shared;
}
