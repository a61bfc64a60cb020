import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { accountOf, ada, dexieOf, didOf, wordsOf } from '../formats/examples.js';
import { ok, PASSWORD, startKeyloft } from '../support/keyloft.js';

test('no word, key, DID, setting or contact is on the disk or in the log', async () => {
  const keyloft = await startKeyloft();
  const user = await keyloft.signUp('ada');
  const contacts = [{ did: didOf(1), name: 'Wilhelmina Featherstone' }];
  await ok(
    user.post(
      '/v1/import',
      dexieOf({ accounts: [accountOf(wordsOf(1))], settings: [{ firstName: 'Augusta' }], contacts }),
    ),
  );
  await ok(user.post(`/v1/identities/${ada.did}/reveal`, { password: PASSWORD }));
  expect((await ok(user.get('/v1/contacts?q=featherstone'))).data).toHaveLength(1);
  await ok(user.download('/v1/contacts/export?format=csv'));

  const files = readdirSync(keyloft.dataDir, { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const written = Buffer.concat([
    ...files.map((file) => readFileSync(join(file.parentPath, file.name))),
    Buffer.from(keyloft.logs.join('')),
  ]);

  const secrets = [
    wordsOf(1).slice(0, 20),
    ada.privateKey,
    ada.did,
    didOf(1),
    'Augusta',
    'Featherstone',
    'featherstone',
  ];
  // The control: the account's id is no secret, and the same search finds it.
  expect([...secrets, user.accountId].filter((text) => written.includes(text))).toEqual([user.accountId]);
});
