import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { Readable } from 'node:stream';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { checkSnapshot, restoreSnapshot } from '../../src/features/operator/snapshots.js';
import { configOf } from '../../src/config.js';
import { flipped, retar, untar } from '../support/archives.js';
import { bytesOf, contentsOfBox, fillBox } from '../support/contents.js';
import { launch, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';

const snapshotTokenSha256 = createHash('sha256').update('snapshot').digest('hex');
const snapshotOf = (keyloft) => ok(keyloft.as('snapshot').download('/v1/admin/snapshot'));
const load = (place, bytes, keepSessions) =>
  restoreSnapshot(configOf(place.settings), Readable.from([bytes]), keepSessions);

async function emptyPlace() {
  const place = await newPlace();
  onTestFinished(place.remove);
  return place;
}

async function restored(bytes, keepSessions) {
  const place = await emptyPlace();
  await load(place, bytes, keepSessions);
  return startKeyloft({}, { place });
}

async function team(keyloft) {
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
  await ok(ada.put(`${space}/members/bob`, { role: 'writer' }));
  await fillBox(ada);
  await fillBox(bob, space);
  return { ada, bob, space };
}

async function expectWhole(keyloft, space) {
  const [ada, bob] = [await keyloft.logIn('ada'), await keyloft.logIn('bob')];
  await keyloft.sweep();
  for (const [client, box] of [
    [ada, '/v1'],
    [bob, '/v1'],
    [ada, space],
    [bob, space],
  ]) {
    expect(await ok(client.post(`${box}/verify`))).toEqual({ ok: true, problems: [] });
  }
  return ada;
}

test('a snapshot taken during writes and rotations restores to a store in which every box verifies', async () => {
  const keyloft = await startKeyloft({ snapshotTokenSha256 });
  const { ada, bob, space } = await team(keyloft);
  let isDone = false;
  let answered = 0;
  const repeat = async (write) => {
    for (let n = 1; !isDone; n++) await ok(write(n));
  };
  const load = Promise.all([
    repeat((n) => ada.put('/v1/items/count', { value: n }).on('response', () => (answered = n))),
    repeat((n) => ada.upload('/v1/files/churn', bytesOf(80_000, `${n}`))),
    repeat((n) => bob.upload(`${space}/files/churn`, bytesOf(80_000, `${n}`))),
    repeat(() => ada.post('/v1/account/rotate', { password: PASSWORD })),
    repeat(() => ada.post(`${space}/rotate`)),
  ]);
  await expect.poll(() => answered).toBeGreaterThan(0);
  const snapshots = [];
  for (let count = 0; count < 3; count++) snapshots.push([answered, await snapshotOf(keyloft)]);
  isDone = true;
  await load;

  for (const [floor, bytes] of snapshots) {
    const copy = await expectWhole(await restored(bytes), space);
    expect((await ok(copy.get('/v1/items/count'))).value).toBeGreaterThanOrEqual(floor);
  }
});

test('files that are replaced, and boxes that rotate, while a slow client reads are whole in its snapshot', async () => {
  const keyloft = await startKeyloft({ snapshotTokenSha256 });
  const { ada, bob, space } = await team(keyloft);
  // Larger than any buffer on the way, so that the snapshot stalls in the first keychain.
  for (const client of [ada, bob]) await ok(client.put('/v1/items/ballast', { value: 'x'.repeat(1_000_000) }));
  const snapshot = keyloft.core.operator.snapshot();
  const pieces = [(await snapshot.next()).value];

  await ok(bob.upload(`${space}/files/empty`, 'second'));
  await ok(ada.post(`${space}/rotate`));
  await ok(bob.upload(`${space}/files/empty`, 'third'));
  await ok(bob.post('/v1/account/rotate', { password: PASSWORD }));
  await keyloft.sweep();
  for await (const piece of snapshot) pieces.push(piece);

  const copy = await expectWhole(await restored(Buffer.concat(pieces)), space);
  expect(['', 'second']).toContain(String(await ok(copy.download(`${space}/files/empty`))));
  // A snapshot that is given up frees the way for the next.
  const abandoned = keyloft.core.operator.snapshot();
  await abandoned.next();
  await abandoned.return();
  expect(await outcome(keyloft.as('snapshot').download('/v1/admin/snapshot'))).toBe('200');
});

describe('a snapshot of a quiet store', () => {
  let keyloft, people, job, bytes, entries;
  beforeAll(async () => {
    keyloft = await launch({ snapshotTokenSha256 });
    people = await team(keyloft);
    job = await ok(people.ada.post(`${people.space}/tokens`, { label: 'job', role: 'reader' }));
    bytes = await snapshotOf(keyloft);
    entries = await untar(bytes);
  });
  afterAll(() => keyloft.stop());

  test('restores without its sessions and tokens, and each box then rotates before its first write', async () => {
    const { ada, space } = people;
    const copy = await restored(bytes);
    expect(await outcome(copy.as(ada.token).get('/v1/session'))).toBe('401 invalid_token');
    expect(await outcome(copy.as(job.token).get(`${space}/items`))).toBe('401 invalid_token');

    const again = await copy.logIn('ada');
    expect(await contentsOfBox(again, space)).toEqual(await contentsOfBox(ada, space));
    expect(await contentsOfBox(again)).toEqual(await contentsOfBox(ada));
    expect((await ok(again.get('/v1/audit'))).data.slice(0, 2)).toMatchObject([
      { action: 'login' },
      { action: 'rotate.due' },
    ]);
  });

  test('keeps them when told to', async () => {
    const copy = await restored(bytes, true);
    expect(await ok(copy.as(people.ada.token).get('/v1/account'))).toEqual(await ok(people.ada.get('/v1/account')));
    expect(await outcome(copy.as(job.token).get(`${people.space}/items`))).toBe('200');
  });

  test('says what it holds', async () => {
    expect(await checkSnapshot(Readable.from([bytes]))).toMatchObject({
      accounts: 2,
      spaces: 1,
      sessions: 3,
      blobs: 4,
      missing: [],
    });
  });

  test('is refused by a store that holds an account', async () => {
    const place = await emptyPlace();
    await load(place, bytes);
    await expect(load(place, bytes)).rejects.toThrow(/holds accounts/);
  });

  const nameIn = (folder) => [...entries.keys()].find((name) => name.startsWith(folder));
  const without = (name) => retar([...entries].filter(([path]) => path !== name));
  const changed = (name, change) => retar(new Map(entries).set(name, change(entries.get(name))));

  test.each([
    ['cut in an entry', () => bytes.subarray(0, 20_000), /cut short/],
    ['cut before its manifest', () => without('manifest.json'), /ends before its manifest/],
    ['without a keychain', () => without(nameIn('users/')), /entries are missing/],
    ['with a bit flipped', () => changed(nameIn('blobs/'), (blob) => flipped(blob, 0)), /blobs\/.* does not match/],
    ['with a path that leads out', () => retar([[...entries][0], ['users/../../x.db', 'x']]), /does not belong/],
    [
      'of a newer release',
      () => changed('snapshot.json', (json) => JSON.stringify({ ...JSON.parse(json), catalogFormat: 999 })),
      /newer release/,
    ],
    ['that is no tar', () => bytesOf(2000), /not a whole/],
  ])('is refused when %s, and leaves the store empty', async (_name, make, cause) => {
    const place = await emptyPlace();
    const bad = await make();

    await expect(checkSnapshot(Readable.from([bad]))).rejects.toThrow(cause);
    await expect(load(place, bad)).rejects.toThrow(cause);

    expect(readdirSync(place.root, { recursive: true }).filter((name) => /[0-9a-f]{32}/.test(name))).toEqual([]);
    await load(place, bytes);
  });
});
