import { describe, expect, test } from 'vitest';
import { ok, outcome } from '../support/keyloft.js';
import { catalogColumn, newSpace, startTeam } from './team.js';

const usageOf = async (person) => (await ok(person.get('/v1/account'))).usageBytes;

test('spaces are made, renamed and listed in pages, and share nothing with each other or the keychain', async () => {
  const { ada, space, spaceId } = await startTeam();
  const twin = await newSpace(ada);
  await ok(ada.put(`${space}/items/a`, { value: 1 }));

  const renamed = await ok(ada.patch(space, { name: 'Équipe "prod"' }));

  expect(renamed).toMatchObject({ id: spaceId, name: 'Équipe "prod"', role: 'admin', createdBy: 'ada' });
  const first = await ok(ada.get('/v1/spaces?limit=1'));
  const second = await ok(ada.get(`/v1/spaces?limit=1&cursor=${first.next}`));
  expect([...first.data, ...second.data]).toEqual(expect.arrayContaining([renamed, await ok(ada.get(twin))]));
  expect(second.next).toBeNull();
  for (const box of [twin, '/v1']) expect(await outcome(ada.get(`${box}/items/a`))).toBe('404 not_found');
});

test('a bad name is refused, and an id that is no space is not found', async () => {
  const { ada, space } = await startTeam();

  for (const body of [{}, { name: '' }, { name: 'x'.repeat(201) }, { name: 'a', role: 'admin' }]) {
    expect(await outcome(ada.post('/v1/spaces', body))).toBe('400 invalid_request');
    expect(await outcome(ada.patch(space, body))).toBe('400 invalid_request');
  }
  for (const id of ['deploy', '0'.repeat(32), ada.accountId, '%00']) {
    expect(await outcome(ada.get(`/v1/spaces/${id}/items`))).toBe('404 not_found');
  }
});

test('deleting a space takes its files and tokens with it, and frees the quota', async () => {
  const { keyloft, ada, bob, space, spaceId, tokenFrom } = await startTeam({ bob: 'admin' });
  const job = await tokenFrom(ada);
  await ok(ada.upload(`${space}/files/big`, Buffer.alloc(500_000)));
  const [blobId] = await catalogColumn(keyloft, 'blobs', 'id');
  const usage = await usageOf(ada);

  expect(await outcome(bob.delete(space))).toBe('204');

  expect(await outcome(ada.get(`${space}/files/big`))).toBe('404 not_found');
  expect(await outcome(bob.delete(space))).toBe('404 not_found');
  expect(await outcome(job.get('/v1/session'))).toBe('401 invalid_token');
  expect(await usageOf(ada)).toBeLessThan(usage - 500_000);
  expect(await keyloft.core.runtime.store.openBlob(blobId)).toBeUndefined();
  for (const table of ['slots', 'sessions', 'blobs']) {
    expect(await catalogColumn(keyloft, table, 'box_id')).not.toContain(spaceId);
  }
});

describe('limits', () => {
  test('a space counts against its maker, whoever writes, and a full one can still be read, rotated and emptied', async () => {
    const { ada, bob, space } = await startTeam({ bob: 'writer', cy: 'reader' }, { maxAccountBytes: 1_800_000 });
    const [adasBefore, bobsBefore] = [await usageOf(ada), await usageOf(bob)];
    const large = Buffer.alloc(1_000_000);

    await ok(bob.upload(`${space}/files/first`, large));

    expect(await usageOf(ada)).toBeGreaterThan(adasBefore + large.length);
    expect(await usageOf(bob)).toBe(bobsBefore);
    expect(await outcome(bob.upload(`${space}/files/second`, large))).toBe('507 quota_exceeded');
    expect(await outcome(bob.put(`${space}/items/a`, { value: 'x'.repeat(800_000) }))).toBe('507 quota_exceeded');
    expect(await outcome(ada.upload('/v1/files/own', large))).toBe('507 quota_exceeded');
    expect(await outcome(bob.upload('/v1/files/own', large))).toBe('201');
    expect(await outcome(ada.delete(`${space}/members/cy`))).toBe('200');
    expect(await outcome(bob.download(`${space}/files/first`))).toBe('200');
    await ok(bob.delete(`${space}/files/first`));
    expect(await outcome(bob.upload(`${space}/files/second`, large))).toBe('201');
  });

  test('when the payer leaves, the longest-standing admin pays', async () => {
    const { ada, bob, cy, dee, space } = await startTeam({ bob: 'writer', cy: 'admin', dee: 'admin' });
    await ok(ada.upload(`${space}/files/big`, Buffer.alloc(500_000)));

    for (const member of [bob, cy]) await ok(member.post(`${space}/accept`));

    await ok(dee.delete(`${space}/members/ada`));

    const usages = await Promise.all([ada, bob, cy, dee].map(usageOf));
    expect(usages.map((bytes) => bytes > 500_000)).toEqual([false, false, true, false]);
  });

  test('an account makes only so many spaces, even at once, and being a member does not count', async () => {
    const { ada, bob, space } = await startTeam({ bob: 'admin' }, { maxSpaces: 2 });
    const make = (person) => outcome(person.post('/v1/spaces', { name: 'more' }));

    expect((await Promise.all([bob, bob, bob].map(make))).sort()).toEqual(['201', '201', '507 quota_exceeded']);
    expect([await make(ada), await make(ada)]).toEqual(['201', '507 quota_exceeded']);
    await ok(ada.delete(space));
    expect(await make(ada)).toBe('201');
  });

  test('a full space takes no new member, but roles still change, and a removal makes room', async () => {
    const { ada, space } = await startTeam({ bob: 'reader', cy: null }, { maxMembers: 2 });
    const add = (name) => outcome(ada.put(`${space}/members/${name}`, { role: 'writer' }));

    expect([await add('cy'), await add('bob')]).toEqual(['507 quota_exceeded', '200']);
    await ok(ada.delete(`${space}/members/bob`));
    expect(await add('cy')).toBe('201');
  });

  test('a space has only so many tokens, and one that has expired does not count', async () => {
    const { keyloft, ada, space, tokenFrom } = await startTeam({}, { maxTokens: 1 });
    const issue = () => outcome(ada.post(`${space}/tokens`, { label: 'more', role: 'reader' }));
    await tokenFrom(ada, 'reader', { ttlSeconds: 60 });

    expect(await issue()).toBe('507 quota_exceeded');
    keyloft.advance(60);
    expect(await issue()).toBe('201');
  });
});
