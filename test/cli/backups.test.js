import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';
import { serveHttp } from '../support/ports.js';

async function personOn(keyloft, username) {
  const { token, recoveryKey } = await keyloft.signUp(username);
  return { recoveryKey, ...shellOf(keyloft.url, token) };
}

test('a downloaded backup restores into another account, and names what it did not overwrite', async () => {
  const [keyloft, { at, directory }] = [await startKeyloft(), scratch()];
  const [ada, bob] = [await personOn(keyloft, 'ada'), await personOn(keyloft, 'bob')];
  await ada.ok('items put a', 'from ada');
  await ada.ok('files put - scan', 'bytes');
  await bob.ok('items put a', 'from bob');
  const path = await ada.ok(['backup', directory, '--no-keep']);
  writeFileSync(at('key.txt'), `${ada.recoveryKey}\n`);

  expect(await ada.json('backups list')).toEqual([]);
  expect(await bob.refusal(['restore', path], bob.recoveryKey)).toMatch(/recovery key/);
  expect(await bob.ok(['restore', path, '--dry-run'], ada.recoveryKey)).toMatch(/^Nothing was changed.*files 1/);
  expect(await bob.json('files list')).toEqual([]);
  expect(await bob.refusal('restore -', readFileSync(path))).toMatch(/--key-file/);
  expect(await bob.ok(['restore', '-', '--key-file', at('key.txt')], readFileSync(path))).toMatch(
    /was kept \(items\): a/,
  );
  expect([await bob.ok('items get a'), await bob.ok('files get scan -')]).toEqual(['from bob', 'bytes']);
});

test("a space's stored backup replaces what is there, under the key of its day", async () => {
  const [keyloft, { at }] = [await startKeyloft(), scratch()];
  const ada = await personOn(keyloft, 'ada');
  await ada.ok('spaces create team');
  await ada.ok('items put a -s team', 'old');
  const id = await ada.ok('backup -s team --no-download', PASSWORD);
  await ada.ok('items put a -s team', 'new');
  await ada.ok('recovery-key replace', PASSWORD);

  expect((await ada.run(['backups', 'get', id, at('b')])).stderr).toMatch(/opens with an earlier recovery key/);
  expect(await ada.ok(`restore --stored ${id} -s team --replace`, ada.recoveryKey)).toMatch(/in the stored backup/);
  expect(await ada.ok('items get a -s team')).toBe('old');
  await ada.ok(`backups delete ${id} --yes`);
  expect(await ada.json('backups list')).toMatchObject([{ stale: false }]);
});

test('a full backup names the spaces that it leaves out', async () => {
  const [keyloft, { at }] = [await startKeyloft(), scratch()];
  const ada = await personOn(keyloft, 'ada');
  const id = await ada.ok('spaces create team');

  expect((await ada.run(['backup', at('a')])).stderr).toContain(
    'leaves out the space team; run `keyloft backup --space team`',
  );
  for (const how of [[at('b')], [at('c'), '--no-keep'], ['--no-download']])
    expect((await ada.json(['backup', ...how])).spacesLeftOut).toEqual([{ id, name: 'team' }]);
  expect((await ada.run(['backup', at('d'), '-s', 'team'], PASSWORD)).stderr).not.toContain('leaves out');
});

test('a backup that arrives altered is not saved', async () => {
  const { at, directory } = scratch();
  const page = JSON.stringify({ data: [{ id: 'b', sha256: '0'.repeat(64) }], next: null });
  const url = await serveHttp((_request, response) => response.end(page));

  expect(await shellOf(url, 'any').refusal(['backups', 'get', 'b', at('b')])).toMatch(/does not match its SHA-256/);
  expect(readdirSync(directory)).toEqual([]);
});

test('an account at its quota still gets its data out', async () => {
  const [keyloft, { at }] = [await startKeyloft({ maxAccountBytes: 3_000_000 }), scratch()];
  const ada = await personOn(keyloft, 'ada');
  await ada.ok('files put - big', randomBytes(2_000_000));

  expect(JSON.parse(await ada.refusal('backup --no-download --json')).code).toBe('quota_exceeded');
  expect((await ada.run(['backup', at('a')])).stderr).toMatch(/^Your quota has no room.*keeps no copy/);
  const { sha256 } = await ada.json(['backup', at('b'), '--no-keep']);
  expect(sha256).toBe(
    createHash('sha256')
      .update(readFileSync(at('b')))
      .digest('hex'),
  );
  await ada.ok('files delete big --yes');
  expect(await ada.ok(['restore', at('a'), '--dry-run'], ada.recoveryKey)).toMatch(/files 1/);
});
