import { afterAll, beforeAll, expect, test } from 'vitest';
import { flipped, openBackup, retar, sealBackup } from '../support/archives.js';
import { backUp, bytesOf, contentsOfKeychain, fillKeychain, restore } from '../support/contents.js';
import { launch, ok, outcome, startKeyloft } from '../support/keyloft.js';

let keyloft, from, into, good, entries;
beforeAll(async () => {
  keyloft = await launch();
  [from, into] = [await keyloft.signUp('from'), await keyloft.signUp('into')];
  await fillKeychain(from);
  await ok(into.put('/v1/items/mine', { value: 1 }));
  await ok(into.upload('/v1/files/mine', 'mine'));
  good = (await backUp(from)).bytes;
  entries = await openBackup(good, from.recoveryKey);
});
afterAll(() => keyloft.stop());

async function state() {
  return [await contentsOfKeychain(into), await ok(into.get('/v1/account')), await ok(into.get('/v1/backups'))];
}

/** The backup, taken apart, changed and encrypted again. */
async function remade(change) {
  const changed = new Map(entries);
  change(changed);
  return sealBackup(await retar(changed), from.recoveryKey);
}

const withManifest = (fields) =>
  remade((tar) => tar.set('manifest.json', JSON.stringify({ ...JSON.parse(tar.get('manifest.json')), ...fields })));

const CHUNK = 65_536 + 16;
const HEADER = 168 + 16;

test.each([
  ['cut by a byte', () => good.subarray(0, -1), 400, 'invalid_file', /cut short or altered/],
  ['cut between two chunks', () => good.subarray(0, HEADER + 2 * CHUNK), 400, 'invalid_file', /cut short or altered/],
  ['cut after its header', () => good.subarray(0, HEADER), 400, 'invalid_file', /cut short or altered/],
  ['cut in its header', () => good.subarray(0, 100), 400, 'invalid_file', /header is cut/],
  ['altered in the middle', () => flipped(good, 100_000), 400, 'invalid_file', /cut short or altered/],
  ['altered in its last byte', () => flipped(good, -1), 400, 'invalid_file', /cut short or altered/],
  ['followed by more bytes', () => Buffer.concat([good, Buffer.of(0)]), 400, 'invalid_file', /cut short or altered/],
  ['not encrypted', () => retar(entries), 400, 'invalid_file', /not an age file/],
  ['an age file of something else', () => sealBackup(bytesOf(5000), from.recoveryKey), 400, 'invalid_file', /tar/],
  [
    'for another key',
    async () => sealBackup(await retar(entries), into.recoveryKey),
    400,
    'decryption_failed',
    /recovery key/,
  ],
  ['of a newer format', () => withManifest({ version: 2 }), 500, 'newer_format', /newer release/],
  [
    'with a kind of record from a newer release',
    () => withManifest({ sections: ['passkeys'] }),
    500,
    'newer_format',
    /newer/,
  ],
  ['without its manifest', () => remade((tar) => tar.delete('manifest.json')), 400, 'invalid_file', /manifest/],
  [
    "without a file's bytes",
    () => remade((tar) => tar.delete('data/000001')),
    400,
    'invalid_file',
    /data\/000001.* missing/,
  ],
  ['with other bytes for a file', () => remade((tar) => tar.set('data/000002', 'x')), 400, 'invalid_file', /hash/],
  ['with a stray entry', () => remade((tar) => tar.set('../evil', 'x')), 400, 'invalid_file', /does not belong/],
  [
    'with a bad row',
    () => remade((tar) => tar.set('items/000001.json', '[{"name":""}]')),
    400,
    'invalid_file',
    /items\/000001.json/,
  ],
])('a backup %s is refused with its cause, and changes nothing', async (_name, make, status, code, cause) => {
  const before = await state();

  const { body } = await restore(into, '/v1/restore?mode=replace', from.recoveryKey, await make());

  expect(body).toMatchObject({ status, code, detail: expect.stringMatching(cause) });
  expect(await state()).toEqual(before);
});

test('a restore names the key or the bytes that it lacks', async () => {
  const detailOf = async (request) => (await request.expect(400)).body.detail;
  expect(await detailOf(into.upload('/v1/restore', good, 'post'))).toMatch(/Keyloft-Recovery-Key/);
  expect(await detailOf(restore(into, '/v1/restore', from.recoveryKey.slice(0, -1), good))).toMatch(/mistyped/);
  expect(await detailOf(restore(into, '/v1/restore', from.recoveryKey))).toMatch(/bytes/);
});

test('no name that a user chose is a path in the tar', () => {
  expect(entries.get('files/000001.json').toString()).toContain('../../etc/pass wd');
  expect([...entries.keys()].filter((path) => !/^(manifest\.json|\w+\/\d{6}(\.json)?)$/.test(path))).toEqual([]);
});

test('the same backup, remade without a change, is accepted', async () => {
  const before = await state();
  expect(await outcome(restore(into, '/v1/restore?mode=replace', from.recoveryKey, await remade(() => {})))).toBe(
    '200',
  );
  expect(await state()).not.toEqual(before);
});

test('the library refuses a backup that is both named and given', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  const { id, bytes } = await backUp(ada);
  const session = await keyloft.core.session(ada.token);
  await expect(session.keychain.restore({ backup: id, bytes, recoveryKey: ada.recoveryKey })).rejects.toThrow(
    /not both/,
  );
});
