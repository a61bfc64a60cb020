// Keys, items and files, through the one set of handlers that serves a keychain and a space.
import { createHash, randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { writing } from '../support/commands.js';
import { launch, ok, outcome, PASSWORD as password } from '../support/keyloft.js';

let keyloft, ada;
beforeAll(async () => {
  keyloft = await launch();
  ada = await keyloft.signUp('ada');
  return keyloft.stop;
});

const base64 = (bytes) => Buffer.from(bytes).toString('base64');
const MISMATCH = '412 version_mismatch';
/** Makes or replaces one of each kind. */
const put = (kind, name, client = ada) =>
  kind === 'files'
    ? client.upload(`/v1/files/${name}`, 'bytes')
    : client.put(`/v1/${kind}/${name}`, kind === 'items' ? { value: 1 } : {});

describe('a key', () => {
  test('is made once, and never overwritten', async () => {
    const made = await ada.put('/v1/keys/once');
    expect([made.status, made.body]).toEqual([201, { name: 'once', version: 1, exportable: true }]);
    const { key } = await ok(ada.get('/v1/keys/once'));
    expect(Buffer.from(key, 'base64')).toHaveLength(32);
    expect(await outcome(ada.put('/v1/keys/once'))).toBe('200');
    expect(await outcome(ada.put('/v1/keys/once', { key }))).toBe('200');
    expect(await outcome(ada.put('/v1/keys/once', { key: base64(randomBytes(32)) }))).toBe('409 already_exists');
    expect(await outcome(ada.put('/v1/keys/once', { exportable: false }))).toBe('409 already_exists');
    expect((await ok(ada.get('/v1/keys/once'))).key).toBe(key);
  });

  test('is imported as exactly 32 bytes of standard base64', async () => {
    const bytes = Buffer.alloc(32, 0xfb);
    for (const key of [base64(bytes.subarray(1)), bytes.toString('hex'), bytes.toString('base64url'), '']) {
      expect((await ada.put('/v1/keys/imported', { key })).body.errors[0].path).toBe('key');
    }
    await ok(ada.put('/v1/keys/imported', { key: base64(bytes) }));
    expect((await ok(ada.get('/v1/keys/imported'))).key).toBe(base64(bytes));
  });

  test('that is not exportable shows no material at any version', async () => {
    await ok(ada.put('/v1/keys/sealed', { exportable: false }));
    await ok(ada.post('/v1/keys/sealed/rotate'));
    expect(await ok(ada.get('/v1/keys/sealed'))).toEqual({ name: 'sealed', version: 2, exportable: false });
    expect(await ok(ada.get('/v1/keys/sealed?version=1'))).toEqual({ name: 'sealed', version: 1, exportable: false });
    expect(await outcome(ada.get('/v1/keys/sealed?version=3'))).toBe('404 not_found');
  });

  test('decrypts after any rotation, and only changes by itself if it is not exportable', async () => {
    const bob = await keyloft.signUp('bob');
    await ok(bob.put('/v1/keys/open'));
    await ok(bob.put('/v1/keys/sealed', { exportable: false }));
    const before = await ok(bob.get('/v1/keys/open'));
    const plain = { plaintext: base64('secret'), context: 'row 7 ✓' };
    const first = await ok(bob.post('/v1/keys/sealed/encrypt', plain));
    expect(await ok(bob.post('/v1/keys/sealed/rotate'))).toEqual({ name: 'sealed', version: 2 });
    await ok(bob.post('/v1/account/rotate', { password }));
    const second = await ok(bob.post('/v1/keys/sealed/encrypt', plain));

    expect([first, second].map(({ ciphertext }) => ciphertext.slice(0, 6))).toEqual(['kl:v1:', 'kl:v3:']);
    for (const cipher of [first, second]) expect(await ok(bob.post('/v1/keys/sealed/decrypt', cipher))).toEqual(plain);
    expect(await ok(bob.get('/v1/keys/open'))).toEqual(before);
  });

  test('refuses a ciphertext with any character changed, another context, or another key', async () => {
    const { keys } = (await keyloft.core.session(ada.token)).keychain;
    await Promise.all([keys.put('one'), keys.put('two')]);
    const plain = { plaintext: base64('x'), context: 'c' };
    const { ciphertext } = await keys.encrypt('one', plain);
    expect((await keys.encrypt('one', plain)).ciphertext).not.toBe(ciphertext);
    const changed = [...ciphertext].map((char, at) => [...ciphertext].with(at, char === '2' ? '3' : '2').join(''));
    for (const text of [...changed, ciphertext.slice(0, -4), '']) {
      const attempt = keys.decrypt('one', { ciphertext: text, context: 'c' });
      await expect(attempt).rejects.toMatchObject({ code: 'decryption_failed' });
    }
    expect(await outcome(ada.post('/v1/keys/one/decrypt', { ciphertext }))).toBe('400 decryption_failed');
    expect(await outcome(ada.post('/v1/keys/two/decrypt', { ciphertext, context: 'c' }))).toBe('400 decryption_failed');
    expect(await keys.decrypt('one', { ciphertext: `${ciphertext}\n`, context: 'c' })).toEqual(plain);
  });

  test('makes no ciphertext that is too large to be sent back', async () => {
    await ok(ada.put('/v1/keys/bulk'));
    const plaintext = 'A'.repeat(1024 ** 2 - 32);
    expect(await outcome(ada.post('/v1/keys/bulk/encrypt', { plaintext }))).toBe('413 too_large');
  });
});

describe('an item', () => {
  test('gives back any JSON value', async () => {
    const examples = [[null], [false], [''], ['\0\ud800'], [1e21], [JSON.parse('{"__proto__":{"constructor":1}}')]];
    const keepsValue = fc.asyncProperty(fc.jsonValue({ stringUnit: 'binary', maxDepth: 4 }), async (value) => {
      await ok(ada.put('/v1/items/any', { value }));
      expect(JSON.stringify((await ok(ada.get('/v1/items/any'))).value)).toBe(JSON.stringify(value));
    });
    await fc.assert(keepsValue, { seed: 1, numRuns: 30, examples });
  });

  test('keeps its last ten values, until it is deleted', async () => {
    for (let value = 1; value <= 12; value++) await ok(ada.put('/v1/items/history', { value }));
    const previousVersions = [11, 10, 9, 8, 7, 6, 5, 4, 3];
    expect(await ok(ada.get('/v1/items/history'))).toMatchObject({ value: 12, version: 12, previousVersions });
    expect((await ok(ada.get('/v1/items/history?version=3'))).value).toBe(3);
    expect(await outcome(ada.get('/v1/items/history?version=2'))).toBe('404 not_found');
    await ok(ada.delete('/v1/items/history'));
    await ok(put('items', 'history'));
    expect(await outcome(ada.get('/v1/items/history?version=12'))).toBe('404 not_found');
  });

  test('is listed with its value on request, in pages that stay small', async () => {
    for (let n = 0; n < 7; n++) await ok(ada.put(`/v1/items/big/${n}`, { value: String(n).repeat(900_000) }));
    expect((await ok(ada.get('/v1/items?prefix=big/'))).data.map((item) => item.value)).toEqual(Array(7).fill());
    const first = await ok(ada.get('/v1/items?prefix=big/&values=true'));
    const rest = await ok(ada.get(`/v1/items?prefix=big/&values=true&cursor=${first.next}`));
    expect([first, rest].map(({ data }) => data.map(({ value }) => value[0]).join(''))).toEqual(['01234', '56']);
  });
});

describe('a file', () => {
  test.each([0, 1, 65_535, 65_536, 65_537, 1024 ** 2, 1024 ** 2 + 1])('of %i bytes comes back', async (size) => {
    const bytes = randomBytes(size);
    const sha256 = createHash('sha256').update(bytes).digest('hex');
    expect(await ok(ada.upload(`/v1/files/size/${size}`, bytes))).toMatchObject({ size, sha256, version: 1 });
    expect((await ok(ada.download(`/v1/files/size/${size}`))).equals(bytes)).toBe(true);
  });

  test.each(['text/html; charset=utf-8', 'application/json', 'multipart/form-data', 'not a type'])(
    'of type %s is stored as it is, and served as an attachment',
    async (contentType) => {
      const path = `/v1/files/a/${encodeURIComponent('"é\r\nX-Evil: 1.html')}`;
      expect(await ok(ada.put(path).set('content-type', contentType).send('{<b>'))).toMatchObject({ contentType });
      const response = await fetch(keyloft.url + path, { headers: { authorization: `Bearer ${ada.token}` } });
      expect(await response.text()).toBe('{<b>');
      expect(response.headers.get('content-type')).toBe(contentType);
      expect(response.headers.get('content-disposition')).toMatch(/^attachment; /);
      expect(response.headers.get('x-content-type-options')).toBe('nosniff');
      expect(response.headers.has('x-evil')).toBe(false);
    },
  );

  test('answers Range and HEAD', async () => {
    const bytes = randomBytes(200_000);
    await ok(ada.upload('/v1/files/ranged', bytes));
    const get = (range) => ada.download('/v1/files/ranged').set('range', `bytes=${range}`);
    const ranges = { '0-0': [0, 1], '65535-65536': [65_535, 65_537], '131072-': [131_072], '-5': [199_995] };
    for (const [range, [start, end = 200_000]] of Object.entries({ ...ranges, '7-999999': [7], '-999999': [0] })) {
      const { status, headers, body } = await get(range);
      expect([status, headers['content-range']]).toEqual([206, `bytes ${start}-${end - 1}/200000`]);
      expect(body.equals(bytes.subarray(start, end))).toBe(true);
    }
    for (const whole of [get('0-1,5-6'), get('9-2'), get('0-0').set('if-range', '"9"')]) {
      expect((await ok(whole)).length).toBe(200_000);
    }
    expect(await get('200000-')).toMatchObject({ status: 416, headers: { 'content-range': 'bytes */200000' } });
    expect((await ada.head('/v1/files/ranged')).headers).toMatchObject({ 'content-length': '200000', etag: '"1"' });
  });

  test('that is being read stays whole when it is replaced', async () => {
    const { files } = (await keyloft.core.session(ada.token)).keychain;
    await files.put('moving', 'first');
    const reader = await files.open('moving');
    await files.put('moving', 'second');
    expect(String((await reader.read().next()).value)).toBe('first');
    await reader.close();
    expect(String(await files.get('moving'))).toBe('second');
  });
});

describe.each(['items', 'files'])('a condition on %s', (kind) => {
  test('holds for writes, reads and deletes', async () => {
    const path = `/v1/${kind}/guarded`;
    expect(await outcome(put(kind, 'guarded').set('if-match', '*'))).toBe(MISMATCH);
    const { status, headers } = await put(kind, 'guarded').set('if-none-match', '*');
    expect([status, headers.etag]).toEqual([201, '"1"']);
    expect(await outcome(put(kind, 'guarded').set('if-none-match', '*'))).toBe(MISMATCH);
    expect(await outcome(put(kind, 'guarded').set('if-match', '"1"'))).toBe('200');
    for (const tag of ['"1"', 'nonsense', '']) {
      expect(await outcome(put(kind, 'guarded').set('if-match', tag))).toBe(MISMATCH);
    }
    expect(await outcome(ada.get(path).set('if-none-match', '"2"'))).toBe('304');
    expect(await outcome(ada.delete(path).set('if-match', '"1"'))).toBe(MISMATCH);
    expect(await outcome(ada.delete(path).set('if-match', '"7", W/"2"'))).toBe('204');
  });
});

describe.each(['keys', 'items', 'files'])('the names of %s', (kind) => {
  const list = async (query, client = ada) => (await ok(client.get(`/v1/${kind}`).query(query))).data;

  test('never use a version again after a delete', async () => {
    await ok(put(kind, 'again'));
    expect(await outcome(ada.delete(`/v1/${kind}/again`))).toBe('204');
    expect(await outcome(ada.delete(`/v1/${kind}/again`))).toBe('404 not_found');
    expect(await outcome(ada.get(`/v1/${kind}/again`))).toBe('404 not_found');
    expect(await put(kind, 'again')).toMatchObject({ status: 201, body: { version: 2 } });
  });

  test('stay text, in NFC, with their case', async () => {
    const odd = ["'; DROP TABLE items; --", '%2F%25 +?#&=;*', '__proto__', 'A', 'a', ' a ', '𠮷'.repeat(512)];
    for (const name of [...odd, '../../etc', 'a/./b']) {
      const path = encodeURIComponent(name);
      expect(await put(kind, path)).toMatchObject({ status: 201, body: { name } });
      expect(await outcome(ada.get(`/v1/${kind}/${path}`))).toBe('200');
    }
    expect((await ok(put(kind, encodeURIComponent('e\u0301')))).name).toBe('\u00e9');
    expect(await list({ prefix: 'e\u0301' })).toMatchObject([{ name: '\u00e9' }]);
    for (const path of ['', 'x'.repeat(513), 'a%00b', '%ff']) {
      expect(await outcome(put(kind, path))).toBe('400 invalid_request');
    }
  });

  test('are listed in order, by prefix, and a change between pages skips nothing', async () => {
    const own = await keyloft.signUp(kind);
    for (const name of ['p_𠮷', 'p_b', 'p_', 'pxa', 'p_a', 'P_a']) await ok(put(kind, encodeURIComponent(name), own));
    const { data, next } = await ok(own.get(`/v1/${kind}?prefix=p_&limit=2`));
    await ok(own.delete(`/v1/${kind}/p_a`));
    const rest = await list({ prefix: 'p_', cursor: next }, own);
    expect([...data, ...rest].map(({ name }) => name)).toEqual(['p_', 'p_a', 'p_b', 'p_𠮷']);
    expect(await list({ prefix: 'p_' })).toEqual([]);
  });
});

test('the audit trail says who changed what, newest first, and leaves out what was refused', async () => {
  const eve = await keyloft.signUp('Eve');
  const job = keyloft.as((await ok(eve.post('/v1/tokens', { password, label: 'ci' }))).token);
  await ok(put('items', 'a', job));
  await put('items', 'a', job).set('if-none-match', '*');
  await ok(eve.delete('/v1/items/a'));
  await keyloft.logIn('eve');
  const first = await ok(eve.get('/v1/audit?limit=2'));
  const rest = await ok(eve.get(`/v1/audit?cursor=${first.next}`));
  expect([...first.data, ...rest.data].map(({ actor, action, target }) => `${actor}: ${action} ${target}`)).toEqual([
    'Eve: login null',
    'Eve: item.delete a',
    'Eve (token ci): item.put a',
    'Eve: token.create ci',
    'Eve: account.create null',
  ]);
});

test('the audit trail keeps its last 10,000 entries, and no change in part', async () => {
  const { caller, keychain } = await keyloft.core.session((await keyloft.signUp('busy')).token);
  for (const [first, last] of [
    [1, 3],
    [4, 10],
    [11, 10_005],
  ])
    await caller.keychain.run(
      writing(({ audit }) => {
        for (let n = first; n <= last; n++) audit('item.put', String(n));
      }),
    );
  const targets = [];
  for (let cursor = ''; cursor !== null;) {
    const { data, next } = await keychain.audit({ limit: 1000, cursor, kind: 'change' });
    targets.push(...data.map(({ target }) => target));
    cursor = next;
  }
  expect([targets.length, targets[0], targets.at(-1)]).toEqual([10_002, '10005', '4']);
});

test('entries about access push no change out of the audit trail, and do not let it grow without end', async () => {
  const { caller, keychain } = await keyloft.core.session((await keyloft.signUp('watched')).token);
  const repeat = (times, ...actions) =>
    caller.keychain.run(
      writing(({ audit }) => {
        for (let n = 0; n < times; n++) for (const action of actions) audit(action, 'other');
      }),
    );
  await keychain.items.put('first', 1);
  await repeat(10_000, 'contacts.export');
  await keychain.items.put('second', 1);
  expect((await keychain.audit({ kind: 'change' })).data.map(({ target }) => target)).toEqual(['second', 'first']);

  for (let count = 0; count < 110; count++) await repeat(100, 'item.put', 'backup.download');
  let count = 0;
  for (let cursor = ''; cursor !== null;) {
    const { data, next } = await keychain.audit({ limit: 1000, cursor, kind: 'change' });
    [count, cursor] = [count + data.length, next];
  }
  expect(count).toBeGreaterThanOrEqual(10_000);
  expect(count).toBeLessThan(10_256);
});
