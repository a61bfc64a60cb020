import { expect, test } from 'vitest';
import { accountOf, ada, bob, dexieOf, didOf, verifyWithDidJwt, wordsOf } from '../formats/examples.js';
import { ok, outcome } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

const tables = {
  accounts: [accountOf(wordsOf(1)), accountOf(wordsOf(2))],
  settings: [
    { id: 1, activeDid: bob.did, apiServer: 'https://example.test' },
    { id: 2, accountDid: bob.did, firstName: 'Bo' },
  ],
  contacts: [{ did: didOf(1), name: 'Cy' }],
  logs: [{ message: 'started' }],
};

async function start() {
  const user = await keyloft.newUser();
  const paths = ['identities', 'active-identity', 'settings', 'contacts', 'audit'];
  return { user, everything: () => Promise.all(paths.map((path) => ok(user.get(`/v1/${path}`)))) };
}

test('one call moves everything in, a dry run only counts, and a second call adds nothing', async () => {
  const { user, everything } = await start();
  const before = await everything();
  const warnings = [{ row: 0, message: expect.stringContaining('"logs"') }];
  const found = { identities: 2, settings: 2, contacts: 1 };
  const none = { identities: 0, settings: 0, contacts: 0 };
  const report = { ...found, found, skipped: none, activeDid: bob.did, warnings };
  expect(await ok(user.post('/v1/import?dryRun=true', dexieOf(tables)))).toEqual(report);
  const later = await ok(user.post(`/v1/import?dryRun=true&after=${ada.did}`, dexieOf(tables)));
  expect(later).toMatchObject({ identities: 1, skipped: { identities: 1 } });
  expect(await everything()).toEqual(before);

  expect(await ok(user.post('/v1/import', dexieOf(tables)))).toEqual(report);

  expect(await ok(user.get('/v1/settings'))).toEqual({ apiServer: 'https://example.test', activeDid: bob.did });
  expect((await ok(user.get(`/v1/identities/${bob.did}/settings`))).firstName).toBe('Bo');
  expect(await ok(user.get(`/v1/identities/${ada.did}`))).toMatchObject({
    active: false,
    dateCreated: tables.accounts[0].dateCreated,
  });
  const { jwt } = await ok(user.post(`/v1/identities/${bob.did}/sign`, { payload: {} }));
  expect((await verifyWithDidJwt(jwt)).issuer).toBe(bob.did);
  expect(await ok(user.post('/v1/import', dexieOf(tables)))).toEqual({
    ...none,
    found,
    skipped: found,
    warnings,
  });
});

test('when the active identity of an export is not in it, the first one is active', async () => {
  const { user } = await start();
  const { warnings } = await ok(user.post('/v1/import', dexieOf({ ...tables, accounts: [tables.accounts[0]] })));
  expect(warnings).toContainEqual({ row: 0, message: expect.stringContaining('not made active') });
  expect((await ok(user.get('/v1/active-identity'))).did).toBe(ada.did);
});

test('without accounts the rest moves in, overwrites nothing, and settings wait for their identity', async () => {
  const { user } = await start();
  await ok(user.patch('/v1/settings', { apiServer: 'mine' }));
  const report = await ok(user.post('/v1/import', dexieOf({ settings: tables.settings, contacts: tables.contacts })));
  expect(report).toMatchObject({ identities: 0, settings: 1, contacts: 1 });
  expect(report.warnings).toContainEqual({ row: 1, message: expect.stringContaining('kept for apiServer') });
  expect(await outcome(user.get(`/v1/identities/${bob.did}/settings`))).toBe('404 not_found');

  await ok(user.post('/v1/identities', { mnemonic: wordsOf(2) }));

  expect(await ok(user.get(`/v1/identities/${bob.did}/settings`))).toEqual({ apiServer: 'mine', firstName: 'Bo' });
});

test('a refused export changes nothing, and names the table, the row and the cause', async () => {
  const { user, everything } = await start();
  const before = await everything();
  const { body } = await user.post(
    '/v1/import',
    dexieOf({ ...tables, accounts: tables.accounts.with(1, { ...tables.accounts[1], did: didOf(2) }) }),
  );
  expect(body).toMatchObject({
    code: 'invalid_file',
    errors: [{ row: 2, message: 'accounts: its words do not give its DID' }],
  });

  // This one fails after the identities have been written.
  const settings = [{ huge: 'x'.repeat(2 ** 20) }];
  expect(await outcome(user.post('/v1/import', dexieOf({ ...tables, settings })))).toBe('413 too_large');
  expect(await everything()).toEqual(before);
});

test('bad rows of every table are named together, and no word is', async () => {
  const { user } = await start();
  const [account] = tables.accounts;
  const accounts = [
    { ...account, did: bob.did },
    { ...account, mnemonic: account.mnemonic.replace(/^\w+/, 'zebrra') },
    { ...account, identity: accountOf(wordsOf(2)).identity },
  ];
  const file = dexieOf({ accounts, settings: [{ accountDid: 'x' }], contacts: [{ did: didOf(1) }, {}] });
  const { body, text } = await user.post('/v1/import', file);
  const causes = [
    /^1 accounts: .*its DID/,
    /^2 accounts: .*word 1 /,
    /^3 accounts: .*private key/,
    /^1 settings/,
    /^2 contacts/,
  ];
  expect(body.code).toBe('invalid_file');
  expect(body.errors.map(({ row, message }) => `${row} ${message}`)).toEqual(
    causes.map((cause) => expect.stringMatching(cause)),
  );
  expect(text).not.toContain('zebrra');
});

test('an export of many blocks moves in, and its counts add up', async () => {
  const { user } = await start();
  const contacts = Array.from({ length: 300 }, (_, n) => ({ did: didOf(n % 290), notes: 'x'.repeat(2000) }));
  const report = await ok(user.post('/v1/import', dexieOf({ contacts, settings: tables.settings })));
  expect(report).toMatchObject({ contacts: 290, found: { contacts: 300, identities: 0 }, skipped: { contacts: 10 } });
  expect(report.warnings).toContainEqual({ row: 300, message: 'contacts: is the same contact as row 10' });
});
