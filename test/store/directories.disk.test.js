// What the disk store keeps, sweeps and refuses.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { randomId } from '../../src/core/crypto/secrets.js';
import { copyOfDisk, watchStore } from '../support/faults.js';
import { launch, ok, outcome, PASSWORD as password, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';

async function filled(settings) {
  const watcher = watchStore();
  const keyloft = await startKeyloft(settings, { openStore: watcher.openStore });
  const ada = await keyloft.signUp('ada');
  await ok(ada.upload('/v1/files/f', 'bytes'));
  const job = keyloft.as((await ok(ada.post('/v1/tokens', { password, label: 'ci' }))).token);
  const at = (...parts) => join(keyloft.dataDir, ...parts);
  const counts = () =>
    ['users', 'sessions', 'tokens', 'blobs'].map(
      (name) => readdirSync(at(name)).filter((file) => !file.endsWith('-wal')).length,
    );
  return { watcher, keyloft, ada, job, at, counts };
}

async function scratch() {
  const place = await newPlace();
  onTestFinished(place.remove);
  return place;
}

test('directories are 0700 and files 0600', async () => {
  const { at } = await filled();
  const stats = ['', ...readdirSync(at(), { recursive: true })].map((path) => statSync(at(path)));
  const modes = stats.map(
    (entry) => `${entry.isDirectory() ? 'directory' : 'file'} ${(entry.mode & 0o777).toString(8)}`,
  );
  expect(new Set(modes)).toEqual(new Set(['directory 700', 'file 600']));
});

test('what is replaced, ended, refused or deleted leaves the disk at once', async () => {
  const { keyloft, ada, counts } = await filled({ maxFileBytes: 100 });
  await ok(ada.upload('/v1/files/f', 'other bytes'));
  await ok((await keyloft.logIn('ada')).delete('/v1/session'));
  await ok(ada.post('/v1/account/rotate', { password }));
  const { files } = (await keyloft.core.session(ada.token)).keychain;
  await expect(files.put('g', 'x'.repeat(101))).rejects.toMatchObject({ code: 'too_large' });
  expect(counts()).toEqual([1, 1, 1, 1]);
  await ok(ada.post('/v1/account/delete', { password }));
  expect(counts()).toEqual([0, 0, 0, 0]);
});

test('a file that is kept aside takes its log along, since a failed checkpoint leaves commits only there', async () => {
  const { keyloft, ada, at } = await filled();
  const path = at(`users/${ada.accountId}.1.db`);
  const log = readFileSync(`${path}-wal`);
  const file = { kind: 'keychain', id: ada.accountId, generation: 1 };
  await keyloft.core.runtime.store.withLock(file.id, (lock) => lock.keepAside(file));
  await keyloft.sweep();
  expect([log.length > 0, readFileSync(`${path}.damaged-wal`).equals(log)]).toEqual([true, true]);
});

describe('the sweep', () => {
  test('takes expired sessions, and leaves live tokens', async () => {
    const { keyloft, job, counts } = await filled();
    keyloft.advance(86_400);
    await keyloft.sweep();
    expect(counts()).toEqual([1, 0, 1, 1]);
    expect(await outcome(job.get('/v1/files/f'))).toBe('200');
  });

  test("takes unfinished files and logins' files, keeps and counts the rest, and knows only its own names", async () => {
    const { keyloft, ada, at, counts } = await filled();
    const id = randomId();
    const useless = [`sessions/${id}.db-wal`, `users/${ada.accountId}.2.db.part`, `blobs/${id}.part`];
    const strays = [`blobs/${id}`, `tokens/${id}.db`, `users/${ada.accountId}.2.db`, `users/${id}.1.db`].sort();
    const foreign = ['users/ada.db', `users/${id}.1.db.bak`, 'sessions/notes.txt', `blobs/${id}.jpg`];
    const all = [...useless, ...strays, ...foreign];
    await keyloft.restart(() => all.forEach((path) => writeFileSync(at(path), 'x')));
    const left = () => all.filter((path) => existsSync(at(path)));

    await keyloft.sweep();

    expect(left()).toEqual([...strays, ...foreign]);
    expect(keyloft.logs.map(JSON.parse)).toContainEqual(expect.objectContaining({ level: 40, count: 4, bytes: 4 }));
    expect((await keyloft.core.operator.purgeStrays()).data.map(({ name }) => name).sort()).toEqual(strays);
    expect([left(), counts()]).toEqual([foreign, [3, 2, 1, 2]]);
    expect(await outcome(ada.get('/v1/files/f'))).toBe('200');
  });

  test('leaves alone a sign-up, an upload and a rotation that are under way', async () => {
    const { watcher, keyloft } = await filled();
    watcher.onStep = ({ name, phase }) =>
      ['create', 'writeBlob'].includes(name) && phase === 'after' && keyloft.sweep();
    const bob = await keyloft.signUp('bob');
    await ok(bob.upload('/v1/files/f', 'kept'));
    await ok(bob.post('/v1/account/rotate', { password }));
    await keyloft.restart();
    expect(String(await ok(bob.download('/v1/files/f')))).toBe('kept');
  });

  test('keeps the blob of an upload that a crash cut off as a stray, which no quota counts', async () => {
    const { watcher, keyloft, ada } = await filled();
    const { usageBytes } = await ok(ada.get('/v1/account'));
    let place;
    watcher.onStep = async ({ name }) => name === 'commit' && (place ??= await copyOfDisk(keyloft.dataDir));
    await ok(ada.upload('/v1/files/cut', 'never committed'));
    onTestFinished(place.remove);
    const revived = await startKeyloft({}, { place });
    await revived.sweep();
    expect(readdirSync(join(place.dataDir, 'blobs'))).toHaveLength(2);
    expect(await ok(revived.as(ada.token).get('/v1/account'))).toMatchObject({ usageBytes });
    expect((await revived.core.operator.purgeStrays()).count).toBe(1);
    expect(readdirSync(join(place.dataDir, 'blobs'))).toHaveLength(1);
  });
});

describe('a start', () => {
  test('says when the store is new', async () => {
    const keyloft = await startKeyloft();
    await keyloft.restart();
    expect(keyloft.logs.filter((line) => line.includes('new store'))).toHaveLength(1);
  });

  test.each([
    ['missing', (path) => rmSync(path), 'missing or empty'],
    ['empty', (path) => writeFileSync(path, ''), 'missing or empty'],
    ['not a database', (path) => writeFileSync(path, Buffer.alloc(8192, 1)), 'is damaged'],
  ])('is refused when the catalog is %s, and nothing is lost', async (_name, harm, cause) => {
    const { keyloft, ada, at } = await filled();
    await keyloft.close();
    const catalog = readFileSync(at('catalog.db'));
    harm(at('catalog.db'));
    await expect(keyloft.open()).rejects.toMatchObject({ name: 'StartupError', message: expect.stringMatching(cause) });
    writeFileSync(at('catalog.db'), catalog);
    await keyloft.open();
    expect(await outcome(ada.get('/v1/files/f'))).toBe('200');
  });

  test("is refused beside another store's catalog, and nothing is lost", async () => {
    const [{ keyloft, ada, at }, other] = [await filled(), await filled()];
    await Promise.all([keyloft.close(), other.keyloft.close()]);
    const catalog = readFileSync(at('catalog.db'));
    writeFileSync(at('catalog.db'), readFileSync(other.at('catalog.db')));
    await expect(keyloft.open()).rejects.toThrow("another store's catalog");
    writeFileSync(at('catalog.db'), catalog);
    await keyloft.open();
    expect(await outcome(ada.get('/v1/files/f'))).toBe('200');
  });

  test('is refused on the directories of another store, running or not', async () => {
    const userDir = join((await scratch()).root, 'people');
    const { keyloft } = await filled({ userDir });
    await expect(launch({}, { place: keyloft.place })).rejects.toThrow(/in use by another Keyloft.*PostgreSQL/);
    await expect(launch({ userDir })).rejects.toThrow('in use by another Keyloft');
    await keyloft.close();
    await expect(launch({ userDir })).rejects.toThrow('holds Keyloft data');
    const other = await startKeyloft();
    await expect(other.restart(undefined, { userDir })).rejects.toThrow('belongs to another Keyloft store');
  });

  test('is refused when the user directory is not mounted', async () => {
    const userDir = join((await scratch()).root, 'people');
    const { keyloft } = await filled({ userDir });
    const unmount = () => [renameSync(userDir, `${userDir}.away`), mkdirSync(userDir)];
    await expect(keyloft.restart(unmount)).rejects.toThrow('KEYLOFT_USER_DIR');
  });
});

test('a wiped session directory only logs people out, at a restart or while serving', async () => {
  const sessionDir = join((await scratch()).root, 'volatile');
  const { keyloft, ada, job } = await filled({ sessionDir });
  const wipe = () => rmSync(sessionDir, { recursive: true });
  await keyloft.restart(wipe);
  expect([await outcome(ada.get('/v1/files/f')), await outcome(job.get('/v1/files/f'))]).toEqual([
    '401 invalid_token',
    '200',
  ]);
  wipe();
  const again = await keyloft.logIn('ada');
  await keyloft.restart();
  expect(await outcome(again.get('/v1/files/f'))).toBe('200');
});
