// P4: damage is reported, never served, and never replaced by an empty database.
import { randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { launch, NEW_PASSWORD, ok, outcome, PASSWORD as password, startKeyloft } from '../support/keyloft.js';

const DAMAGED = '500 data_damaged';
const PAGE = 4096;
/** Long enough to end on the keychain's last page, where only the page's MAC can tell it from other text. */
const VALUE = randomBytes(6000).toString('hex');

function flip(bytes, at) {
  const copy = Buffer.from(bytes);
  copy.subarray(at)[0] ^= 1;
  return copy;
}

const harms = {
  'a flipped first bit': (bytes) => flip(bytes, 0),
  'a flipped bit near its end': (bytes) => flip(bytes, -2000),
  'zeros at its end': (bytes) => Buffer.from(bytes).fill(0, bytes.length - PAGE),
  'no bytes': () => Buffer.alloc(0),
  'no file': () => undefined,
  'a cut in mid-page': (bytes) => bytes.subarray(0, -2000),
  'a cut between pages': (bytes) => bytes.subarray(0, -PAGE),
};

let keyloft, ada, bob;
beforeAll(async () => {
  keyloft = await launch();
  [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  await ok(ada.upload('/v1/files/f', randomBytes(100_000)));
  await ok(ada.put('/v1/session/data/d', { value: VALUE }));
  await ok(ada.put('/v1/items/a', { value: VALUE }));
  return keyloft.stop;
});

const contentsOf = (path) => (existsSync(path) ? readFileSync(path) : undefined);
const replace = (path, bytes) => (bytes ? writeFileSync(path, bytes) : rmSync(path));

/** Runs `check` while a file is harmed. The file must stay as it was found, and other accounts must work. */
async function whileHarmed(name, harm, check) {
  const path = join(keyloft.dataDir, name);
  const forget = async () => {
    keyloft.core.sessions.clear();
    await keyloft.core.runtime.boxes.closeIdle(0);
  };
  await forget();
  const whole = readFileSync(path);
  const harmed = harm(whole);
  replace(path, harmed);
  try {
    await check();
    expect(await outcome(bob.put('/v1/keys/k'))).toMatch(/^20/);
    await keyloft.sweep();
    await forget();
    expect(contentsOf(path)?.toString('hex')).toBe(harmed?.toString('hex'));
  } finally {
    await forget();
    replace(path, whole);
  }
}

const keychainFile = () => `users/${ada.accountId}.1.db`;
const blobFile = () => `blobs/${readdirSync(join(keyloft.dataDir, 'blobs'))[0]}`;

describe.each(Object.keys(harms))('with %s', (name) => {
  test('a keychain is reported, and no rotation gives it valid MACs', async () => {
    await whileHarmed(keychainFile(), harms[name], async () => {
      // A page is checked when it is read, and this read need not touch the last one.
      const read = await ada.get('/v1/items/a');
      if (read.status === 200 && name.endsWith('its end')) expect(read.body.value).toBe(VALUE);
      else expect(await outcome(read)).toBe(DAMAGED);
      expect(await outcome(ada.post('/v1/account/rotate', { password }))).toBe(DAMAGED);
      expect(await outcome(keyloft.anyone.post('/v1/accounts', { username: 'ada', password }))).toMatch('409');
    });
    expect((await ok(ada.get('/v1/items/a'))).value).toBe(VALUE);
  });

  test('a session file gives nothing', async () => {
    const { id } = await ok(ada.get('/v1/session'));
    await whileHarmed(`sessions/${id}.db`, harms[name], async () => {
      expect(['401 invalid_token', DAMAGED]).toContain(await outcome(ada.get('/v1/session/data/d')));
    });
    expect((await ok(ada.get('/v1/session/data/d'))).value).toBe(VALUE);
  });

  test('a blob is reported, and the rest of its keychain works', async () => {
    await whileHarmed(blobFile(), harms[name], async () => {
      expect(await outcome(ada.download('/v1/files/f'))).toBe(DAMAGED);
      expect(await outcome(ada.get('/v1/items/a'))).toBe('200');
    });
    expect(await outcome(ada.download('/v1/files/f'))).toBe('200');
  });
});

test('a keychain that is gone is damage to a login and a recovery too, and a wrong password is still wrong', async () => {
  const { anyone } = keyloft;
  const { username, recoveryKey } = ada;
  await whileHarmed(keychainFile(), harms['no file'], async () => {
    expect(await outcome(anyone.post('/v1/sessions', { username, password }))).toBe(DAMAGED);
    expect(await outcome(anyone.post('/v1/recovery', { username, recoveryKey, newPassword: password }))).toBe(DAMAGED);
    expect(await outcome(anyone.post('/v1/sessions', { username, password: NEW_PASSWORD }))).toMatch('401');
  });
});

test('verify finds a flipped bit in a page, a free page and a blob', async () => {
  const verify = () => ok(ada.post('/v1/verify'));
  const naming = (what) => ({ ok: false, problems: expect.arrayContaining([expect.stringMatching(what)]) });
  const flipped = harms['a flipped bit near its end'];
  await whileHarmed(blobFile(), flipped, async () => expect(await verify()).toEqual(naming('^file "f"')));
  await whileHarmed(keychainFile(), flipped, async () => expect(await verify()).toEqual(naming('^database')));
  await ok(ada.put('/v1/items/gone', { value: VALUE.repeat(2) }));
  await ok(ada.delete('/v1/items/gone'));
  await whileHarmed(keychainFile(), flipped, async () => {
    expect(await outcome(ada.get('/v1/items/a'))).toBe('200');
    expect(await verify()).toEqual(naming('^database'));
  });
  expect(await verify()).toEqual({ ok: true, problems: [] });
});

test('damage deep in a large file cuts the download, after true bytes only', async () => {
  const own = await startKeyloft();
  const eve = await own.signUp('eve');
  const bytes = randomBytes(1_500_000);
  await ok(eve.upload('/v1/files/f', bytes));
  const path = join(own.dataDir, 'blobs', readdirSync(join(own.dataDir, 'blobs'))[0]);
  replace(path, flip(readFileSync(path), -1));

  const pieces = [];
  const download = async () => {
    const { body } = await fetch(`${own.url}/v1/files/f`, { headers: { authorization: `Bearer ${eve.token}` } });
    for await (const piece of body) pieces.push(piece);
  };
  await expect(download()).rejects.toThrow();
  const received = Buffer.concat(pieces);
  expect(received.equals(bytes.subarray(0, Math.min(received.length, 1 << 20)))).toBe(true);
  expect(own.logs.join()).toMatch('data_damaged');
});

test.each([
  ['slots', 'sealed_key'],
  ['slots', 'checksum'],
  ['accounts', 'argon2_salt'],
  ['accounts', 'argon2_memory_kib'],
])('a changed %s.%s is damage, and not a wrong password', async (table, column) => {
  const { accountId, username } = await keyloft.signUp(column);
  await keyloft.core.runtime.store.transaction(async (catalog) => {
    const where = table === 'slots' ? { box_id: accountId, holder_id: 'password' } : { id: accountId };
    const isRow = (eb) => eb.and(where);
    const { [column]: old } = await catalog.selectFrom(table).selectAll().where(isRow).executeTakeFirst();
    const value = typeof old === 'number' ? old + 2 ** 31 : (old[0] === 'a' ? 'b' : 'a') + old.slice(1);
    await catalog.updateTable(table).set(column, value).where(isRow).execute();
  });
  expect(await outcome(keyloft.anyone.post('/v1/sessions', { username, password }))).toBe(DAMAGED);
});
