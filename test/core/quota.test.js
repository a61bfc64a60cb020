import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';

const FULL = '507 quota_exceeded';

/** An account with a megabyte of room. */
async function cramped() {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  const usage = async () => (await ok(ada.get('/v1/account'))).usageBytes;
  await keyloft.restart(undefined, { maxAccountBytes: (await usage()) + 1e6 });
  return { keyloft, ada, usage, upload: (name, size) => outcome(ada.upload(`/v1/files/${name}`, randomBytes(size))) };
}

test('a file counts until it is replaced or deleted', async () => {
  const { ada, usage, upload } = await cramped();
  const empty = await usage();
  expect(await upload('a', 700_000)).toBe('201');
  expect((await usage()) - empty).toBeGreaterThanOrEqual(700_000);
  expect([await upload('b', 700_000), await upload('a', 800_000)]).toEqual([FULL, '200']);
  await ok(ada.delete('/v1/files/a'));
  expect(await usage()).toBe(empty);
});

test('writes that come together cannot share the same room', async () => {
  const { ada, upload } = await cramped();
  expect((await Promise.all([upload('a', 600_000), upload('b', 600_000)])).sort()).toEqual(['201', FULL]);
  const puts = ['a', 'b'].map((name) => outcome(ada.put(`/v1/items/${name}`, { value: 'x'.repeat(300_000) })));
  expect((await Promise.all(puts)).sort()).toEqual(['201', FULL]);
});

test('an account that is over its limit still logs in, reads, rotates and deletes', async () => {
  const { keyloft, ada, upload } = await cramped();
  await upload('a', 1000);
  await ok(ada.put('/v1/items/a', { value: 1 }));
  await keyloft.restart(undefined, { maxAccountBytes: 1 });
  const again = await keyloft.logIn('ada');
  expect([await outcome(again.put('/v1/keys/k')), await upload('b', 1)]).toEqual([FULL, FULL]);
  expect(await outcome(again.post('/v1/account/rotate', { password: PASSWORD }))).toBe('200');
  for (const path of ['/v1/files/a', '/v1/items/a']) {
    expect([await outcome(again.get(path)), await outcome(again.delete(path))]).toEqual(['200', '204']);
  }
});
