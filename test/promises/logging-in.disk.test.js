// P1 and P2 for passkeys and the pepper, from the bytes on disk.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { newPepper } from '../../src/features/accounts/pepper.js';
import { codeAt } from '../support/authenticators.js';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { copyOfDisk, watchStore } from '../support/faults.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { placesHolding } from '../support/markers.js';
import { addPasskey, logInWith, publicUrl, tryPasskey } from '../support/passkeys.js';

describe('with its PRF output, its sessions and every copy of the disk, a passkey', () => {
  const change = (ada, terms) =>
    ada.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD, ...terms });
  test.for([
    ['that was removed opens nothing new', (ada, { id }) => ada.delete(`/v1/passkeys/${id}`), false],
    ['that a thief planted opens nothing after a password change', (ada) => change(ada), false],
    [
      'that a thief planted opens nothing after a recovery',
      (ada) => ada.post('/v1/recovery', { username: 'ada', recoveryKey: ada.recoveryKey, newPassword: NEW_PASSWORD }),
      false,
    ],
    ['that a password change kept opens everything', (ada, { id }) => change(ada, { keepPasskeys: [id] }), true],
  ])('%s', async ([, event, isKept]) => {
    const keyloft = await startKeyloft({ publicUrl });
    const ada = await keyloft.signUp('ada');
    const boxes = ['/v1', `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`];
    const write = async (who, when) => {
      for (const box of boxes) await ok(who.put(`${box}/items/${when}`, { value: `${when} in ${box}.` }));
    };
    const passkey = await addPasskey(ada);
    await write(ada, 'before');
    const thief = await readDisks({ prfs: [passkey.prf] }, [keyloft.dataDir]);
    const seen = (when) => boxes.map((box) => thief.sees(`${when} in ${box}.`));
    expect(seen('before')).toEqual([true, true]);
    await thief.read({ tokens: [(await logInWith(keyloft, passkey)).token] }, [keyloft.dataDir]);

    const { token = ada.token } = await ok(event(ada, passkey.entry));
    await thief.read({}, [keyloft.dataDir]);
    await write(keyloft.as(token), 'after');
    await thief.read({}, [keyloft.dataDir]);
    expect(seen('after')).toEqual([isKept, isKept]);
  });
});

test('a passkey whose removal could not rotate has ended all the same, and repeating that rotates', async () => {
  const watcher = watchStore();
  const keyloft = await startKeyloft({ publicUrl }, { openStore: watcher.openStore });
  const ada = await keyloft.signUp('ada');
  const passkey = await addPasskey(ada);
  const begun = await logInWith(keyloft, passkey);
  const thief = await readDisks({ prfs: [passkey.prf] }, [keyloft.dataDir]);
  const remove = () => ada.delete(`/v1/passkeys/${passkey.entry.id}`);
  watcher.onStep = ({ name }) => {
    if (name === 'create') throw Object.assign(new Error(), { code: 'ENOSPC' });
  };

  expect((await remove()).body).toMatchObject({ code: 'storage_full', accessEnded: true });
  expect(await outcome(tryPasskey(keyloft, passkey))).toBe('401 invalid_credentials');
  expect(await outcome(begun.get('/v1/items'))).toBe('401 invalid_token');
  expect(await outcome(ada.put('/v1/items/a', { value: 'too early' }))).toBe('507 storage_full');
  expect((await ok(ada.get('/v1/passkeys'))).data).toEqual([]);
  watcher.onStep = undefined;
  expect(await outcome(remove())).toBe('200');
  await ok(ada.put('/v1/items/a', { value: 'written afterwards' }));
  expect((await thief.read({}, [keyloft.dataDir])).sees('written afterwards')).toBe(false);
});

test('with a pepper, the right password and the whole disk open nothing', async () => {
  const keyloft = await startKeyloft();
  const [pepper, pepperFile] = [newPepper(), join(keyloft.place.root, 'pepper')];
  const earlier = await keyloft.signUp('earlier');
  await ok(earlier.put('/v1/items/a', { value: 'written before the pepper' }));
  const passwords = [PASSWORD];
  expect((await readDisks({ passwords }, [keyloft.dataDir])).sees('written before the pepper')).toBe(true);

  await keyloft.restart(() => writeFileSync(pepperFile, pepper), { pepperFile });
  await keyloft.logIn('earlier');
  await ok((await keyloft.signUp('later')).put('/v1/items/a', { value: 'written under the pepper' }));
  const disk = copyDisk(keyloft.dataDir);
  for (const secrets of [{ passwords }, { peppers: [pepper] }, { passwords, peppers: [newPepper()] }])
    expect((await readDisks(secrets, [disk])).opened).toEqual([]);
  const both = await readDisks({ passwords, peppers: [pepper] }, [disk]);
  expect(['before', 'under'].map((when) => both.sees(`written ${when} the pepper`))).toEqual([true, true]);
  expect(placesHolding([Buffer.from(pepper, 'hex'), pepper], [...disk, ['log', keyloft.logs.join()]])).toEqual([]);
});

test('no code, right or wrong, is in a file, a log or an error', async () => {
  const keyloft = await startKeyloft({ rateLimit: 'on' });
  const ada = await keyloft.signUp('ada');
  const { secret } = await ok(ada.post('/v1/account/totp', { password: PASSWORD }));
  // Six digits turn up by chance in times and ids, so these are spelled with the spaces that a code may have.
  const codes = [0, 1, 9].map((steps) => [...codeAt(secret, keyloft.now(), steps)].join(' '));
  const answers = [await ada.post('/v1/account/totp/confirm', { code: codes[0] })];
  for (const code of codes) answers.push(await ada.post('/v1/sessions', { username: 'ada', password: PASSWORD, code }));
  expect(answers.map(({ status }) => status)).toEqual([200, 401, 201, 401]);

  const texts = [...keyloft.logs, ...answers.map(({ text }) => text)];
  expect(placesHolding([...codes, secret], [...copyDisk(keyloft.dataDir), ['texts', texts.join()]])).toEqual([]);
  const bare = new RegExp(`\\b(${codes.join('|').replaceAll(' ', '')})\\b`);
  expect(texts.filter((text) => bare.test(text.replace(/\d+\.\d+/g, '')))).toEqual([]);
  expect((await readDisks({ passwords: [PASSWORD] }, [keyloft.dataDir])).sees(secret)).toBe(true);
});

test('an account of release 1.0.0 takes up a pepper, a passkey and a second factor, and keeps its data', async () => {
  const fixture = (name) => join(import.meta.dirname, '../fixtures/releases/1.0.0', name);
  const { username, password, tokens, writtenAt, plain, sealed } = JSON.parse(readFileSync(fixture('expected.json')));
  const place = await copyOfDisk(fixture('store'));
  onTestFinished(place.remove);
  const pepperFile = join(place.root, 'pepper');
  writeFileSync(pepperFile, newPepper());
  const offset = Date.parse(writtenAt) - Date.now();
  const now = () => Date.now() + offset;
  const keyloft = await startKeyloft({ publicUrl, pepperFile }, { place, now });

  const ada = keyloft.as(tokens.login);
  const passkey = await addPasskey(ada, { password });
  const { secret } = await ok(ada.post('/v1/account/totp', { password }));
  await ok(ada.post('/v1/account/totp/confirm', { code: codeAt(secret, now()) }));
  const logIn = (code) => outcome(keyloft.anyone.post('/v1/sessions', { username, password, code }));
  expect([await logIn(), await logIn(codeAt(secret, now(), 1))]).toEqual(['401 code_required', '201']);
  expect((await keyloft.core.operator.accounts({ username })).data).toMatchObject([{ peppered: true }]);
  expect(await logIn()).toBe('401 code_required');
  expect(await ok((await logInWith(keyloft, passkey)).post('/v1/keys/shut/decrypt', sealed))).toEqual(plain);
});
