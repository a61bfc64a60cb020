import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { configOf } from '../../src/config.js';
import { newPepper, readPeppers } from '../../src/features/accounts/pepper.js';
import { placesHolding } from '../support/markers.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { addPasskey, logInWith, publicUrl } from '../support/passkeys.js';

const [OLD, NEW] = [newPepper(), newPepper()];

async function start() {
  const keyloft = await startKeyloft({ publicUrl });
  const pepperFile = join(keyloft.place.root, 'pepper');
  return {
    keyloft,
    pepperFile,
    restartWith: (lines, settings) =>
      keyloft.restart(() => writeFileSync(pepperFile, lines.join('\n')), { pepperFile, ...settings }),
    logIn: (username, password = PASSWORD) => keyloft.anyone.post('/v1/sessions', { username, password }),
    counts: () => keyloft.logs.map((line) => JSON.parse(line).accounts).findLast(Boolean),
  };
}

test('an account takes the current pepper at its next login, and the one before can then go', async () => {
  const { keyloft, restartWith, logIn, counts } = await start();
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 1 }));
  const isPeppered = async () => (await keyloft.core.operator.accounts({ username: 'ada' })).data[0].peppered;
  await restartWith([OLD]);
  await keyloft.signUp('bob');
  expect([await outcome(logIn('ada', 'wrong')), await isPeppered()]).toEqual(['401 invalid_credentials', false]);
  await Promise.all([keyloft.logIn('ada'), keyloft.logIn('ada')]);
  expect(await isPeppered()).toBe(true);

  await restartWith([NEW, OLD]);
  expect(counts()).toEqual({ current: 0, earlier: 2, none: 0, missing: 0 });
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
  await keyloft.logIn('ada');
  await expect(restartWith([NEW])).rejects.toThrow(/^1 account is under a pepper that/);
  await restartWith([NEW, OLD]);
  await keyloft.logIn('bob');

  await restartWith([NEW]);
  const { rotatedAt } = await ok(ada.get('/v1/account'));
  expect((await ok((await keyloft.logIn('ada')).get('/v1/items/a'))).value).toBe(1);
  expect((await ok(ada.get('/v1/account'))).rotatedAt).toBe(rotatedAt);
  expect(placesHolding([OLD, NEW], [['log', keyloft.logs.join()]])).toEqual([]);
});

test('without its pepper a store refuses to start; started anyway, each owner gets back in by a recovery', async () => {
  const { keyloft, restartWith, logIn } = await start();
  await restartWith([OLD]);
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 1 }));
  const passkey = await addPasskey(ada);
  await expect(keyloft.restart()).rejects.toThrow(/KEYLOFT_PEPPER_FILE.*KEYLOFT_MISSING_PEPPER=allow/);

  await restartWith([NEW], { missingPepper: 'allow' });
  const detail = expect.stringMatching(/pepper.*recovery key/);
  expect((await logIn('ada')).body).toMatchObject({ code: 'invalid_credentials', detail });
  const inside = await logInWith(keyloft, passkey);
  expect((await inside.post('/v1/account/rotate', { password: PASSWORD })).body).toMatchObject({
    code: 'wrong_password',
    detail,
  });
  await ok(ada.post('/v1/recovery', { username: 'ada', recoveryKey: ada.recoveryKey, newPassword: NEW_PASSWORD }));

  await restartWith([NEW]);
  expect((await ok((await keyloft.logIn('ada', NEW_PASSWORD)).get('/v1/items/a'))).value).toBe(1);
});

test.for([[null], ['f']])(
  "a pepper's hash that has become %s is damage, to that account alone",
  async ([pepper_hash]) => {
    const { keyloft, restartWith, logIn } = await start();
    await restartWith([OLD]);
    const [{ accountId }] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
    await keyloft.core.runtime.store.transaction((catalog) =>
      catalog.updateTable('accounts').set({ pepper_hash }).where('id', '=', accountId).execute(),
    );
    await restartWith([OLD]);
    expect([await outcome(logIn('ada')), await outcome(logIn('bob'))]).toEqual(['500 data_damaged', '201']);
  },
);

test("a pepper on the data's own file system gets a warning", async () => {
  const { keyloft, restartWith } = await start();
  await restartWith([OLD]);
  expect(keyloft.logs.join().includes("data's own file system")).toBe(!keyloft.place.schema);
});

test('its file reads as people save it, and a bad one is refused without being quoted', async () => {
  const { pepperFile } = await start();
  const read = (bytes) => (writeFileSync(pepperFile, bytes), readPeppers(configOf({ pepperFile })));
  const clean = await read(`${NEW}\n${OLD}\n`);
  expect(clean.map(({ key }) => Buffer.from(key).toString('hex'))).toEqual([NEW, OLD]);
  const untidy = `\ufeff# since May\r\n ${NEW.toUpperCase()}\t\r\n\r\n${OLD} # before`;
  for (const bytes of [untidy, Buffer.from(untidy, 'utf16le'), `${NEW}\r${OLD}\r`])
    expect(await read(bytes)).toEqual(clean);

  const refusals = [
    ['\n', /is empty/],
    [`${NEW}\n${OLD.slice(1)}`, /line 2/],
    [NEW + OLD, /line 1/],
    [`${NEW}\n`.repeat(2000), /too large/],
  ];
  for (const [bytes, cause] of refusals) {
    const { message } = await read(bytes).catch((error) => error);
    expect(message).toMatch(cause);
    expect(message).not.toMatch(/[0-9a-f]{16}/);
  }
  const { message } = await readPeppers(configOf({ pepperFile: NEW })).catch((error) => error);
  expect([message.includes('ENOENT'), message.includes(NEW)]).toEqual([true, false]);
});
