// The screens for running a team's secrets. Their main steps are taken by keyboard alone.
import { generateKeyPairSync } from 'node:crypto';
import { expect, test } from 'vitest';
import { ok, outcome } from '../support/keyloft.js';
import { fileOf, newName, put, shared, signUp, team, valueOf, visit, visitAs } from './browser.js';

test("a space's overview has what is due, what expires, what a leaver saw, and who has no second factor", async () => {
  const { grace, bob, box, path } = await team('writer');
  await ok(bob.get(`${box}/items/MAIL_KEY`));
  await ok(grace.delete(`${box}/members/${bob.username}`));
  await ok(grace.post(`${box}/tokens`, { label: 'nightly', role: 'reader', ttlSeconds: 86_400 }));
  const tab = await visitAs(grace, `${path}/items?item=MAIL_KEY`);
  await tab.role('list', 'Who has read it').getByText(bob.username).waitFor();
  await tab.reach('button', 'Note and reminder');
  await tab.fill({ Note: 'Ask the postmaster', 'Change it every so many days': '30' });
  await tab.page.keyboard.press('Enter');
  await tab.sees('next month · every 30 days');
  await tab.check('item-facts');

  // Thirty days cannot pass for one test of a shared server, so this asks what will be due by then.
  await tab.context.route('**/due', (route) => route.continue({ url: `${route.request().url()}?withinDays=31` }));
  await tab.go(path);
  const texts = [
    'Due for a change',
    'About to expire',
    'Seen by people who have left',
    'Members without a second factor',
    'Latest changes',
  ];
  const lists = [];
  for (const name of texts) lists.push(await tab.role('list', name).textContent());
  expect(lists).toEqual(
    [/MAIL_KEY.*postmaster/, /nightly/, /1 secret to change/, new RegExp(grace.username), /SIGNING_KEY/].map(
      (pattern) => expect.stringMatching(pattern),
    ),
  );
  await tab.check('overview');
  await tab.reach('link', bob.username);
  await tab.sees(`What ${bob.username} has seen`);
});

test('a template names what it uses only when asked, and a bad one is refused by name', async () => {
  const ada = await signUp('ada');
  await put(ada, 'db/PASSWORD', 'hunter2');
  const tab = await visitAs(ada, '/keychain/items?add=item');
  await tab.fill({ Name: 'URL', Value: 'pg://{{db/PASWORD | url}}@host' });
  await tab.page.getByRole('checkbox', { name: 'Store as a template' }).check();
  await tab.press('Save');
  await tab.sees('Check “');
  await tab.fill({ Value: 'pg://{{db/PASSWORD | url}}@host' });
  await tab.press('Save');
  await tab.follow('URL');
  await tab.reach('button', 'Show the template');
  await tab.role('list', 'It uses').waitFor();
  await tab.check('template');
  await tab.reach('link', 'db/PASSWORD');
  await tab.role('heading', 'db/PASSWORD').waitFor();
});

test('a push is undone, and a folder rolled back, each after a preview', async () => {
  const { grace, box, path } = await team('reader');
  await put(grace, 'app/A', 'first', box);
  await ok(grace.post(`${box}/batch`, { changes: ['app/A', 'app/B'].map((name) => ({ put: name, value: 'bad' })) }));
  const tab = await visitAs(grace, `${path}/changes`);
  await tab.sees('app/A and 1 more');
  await tab.check('changes');
  await tab.reach('button', 'Undo app/A and 1 more');
  expect(await tab.role('list', 'Preview').textContent()).toBe('app/AChangedapp/BTo the trash');
  await tab.check('undo');
  await tab.reach('button', 'Undo');
  await tab.sees('Put back 2 items');
  expect(await valueOf(grace, 'app/A', box)).toBe('first');

  await tab.reach('button', 'Roll a folder back');
  await tab.fill({ Folder: 'app', 'As it was at': '2020-01-01T00:00' });
  await tab.reach('button', 'Preview');
  expect(await tab.role('list', 'Preview').textContent()).toBe('app/ATo the trash');
  await tab.check('roll-back');
  await put(grace, 'app/C', 'unseen', box);
  await tab.reach('button', 'Roll back');
  await tab.sees('Something has changed since the preview');
  await tab.reach('button', 'Preview');
  await tab.reach('button', 'Roll back');
  await tab.closed();
  expect((await ok(grace.get(`${box}/trash`))).data.map(({ name }) => name)).toEqual(['app/A', 'app/B', 'app/C']);
});

test('who read what is filtered and downloaded, and the audit trail is filtered in any case', async () => {
  const { grace, bob, box, path } = await team('reader');
  for (const name of ['MAIL_KEY', 'SIGNING_KEY']) await ok(bob.get(`${box}/items/${name}`));
  const tab = await visitAs(grace, `${path}/audit?actor=${grace.username.toUpperCase()}&target=mail`);
  expect(await tab.role('list', 'Audit trail').textContent()).toMatch(/^Saved an itemMAIL_KEY[^_]*$/);
  await tab.reach('link', 'Who read what');
  await tab.sees('SIGNING_KEY');
  await tab.fill({ 'Name starts with': 'MAIL' });
  await tab.gone('SIGNING_KEY');
  await tab.check('reads');
  const csv = String((await tab.download('Download as CSV')).bytes);
  expect([csv.includes('MAIL_KEY'), csv.includes('SIGNING_KEY')]).toEqual([true, false]);
  await tab.fill({ To: '2020-01-01' });
  await tab.sees('No read is on record');
});

test('someone leaves all spaces at once, and each entry says what is open and is dealt with in place', async () => {
  const { grace, bob, box } = await team('admin');
  const second = `/v1/spaces/${(await ok(grace.post('/v1/spaces', { name: 'Shop' }))).id}`;
  await ok(grace.put(`${second}/members/${bob.username}`, { role: 'reader' }));
  await ok(grace.upload(`${box}/files/certs/site.pem`, 'old'));
  const job = await ok(grace.post(`${second}/tokens`, { label: 'job', role: 'reader' }));
  await put(grace, 'JOB_TOKEN', job.token, box);
  await put(grace, 'db', { user: 'the shop’s own user', password: 'a long secret' }, second);
  for (const url of [
    `${box}/files/certs/site.pem`,
    `${box}/items/MAIL_KEY`,
    `${box}/items/JOB_TOKEN`,
    `${second}/items/db`,
  ])
    await ok(bob.download(url));
  await ok(grace.delete(`${box}/items/MAIL_KEY?trash`));
  const tab = await visitAs(grace, '/spaces');
  await tab.reach('link', 'Someone leaves');
  await tab.fill({ 'Their username': bob.username });
  await tab.page.keyboard.press('Enter');
  await tab.reach('button', 'Remove from 2 spaces');
  await tab.check('remove-from-all');
  await tab.reach('button', 'Remove');
  await tab.gone('They are still a member');
  for (const one of [box, second]) expect(await outcome(bob.get(`${one}/items`))).toBe('404 not_found');
  for (const text of ['3 secrets to change', 'In the trash', /Open fields: .*password/]) await tab.sees(text);
  await tab.check('leaver');

  await tab.pick('Replace certs/site.pem', fileOf('new.pem', 'new'));
  await tab.press('Replace');
  await tab.sees('2 secrets to change');
  expect(String(await ok(grace.download(`${box}/files/certs/site.pem`)))).toBe('new');
  await tab.reach('button', 'Dismiss MAIL_KEY');
  await tab.fill({ 'Why it needs no change': 'The mail account is closed' });
  await tab.page.keyboard.press('Enter');
  await tab.sees(/^Dismissed$/);
  await tab.reach('button', 'Revoke the token in JOB_TOKEN');
  await tab.reach('button', 'Revoke');
  await tab.closed();
  expect(await outcome(shared.keyloft.as(job.token).get('/v1/session'))).toBe('401 invalid_token');
});

test('a member, an invitation and a token are limited to folders, a time and a platform', async () => {
  const { grace, bob, box, path } = await team('reader');
  const listed = async (kind) => (await ok(grace.get(`${box}/${kind}`))).data.at(-1);
  const tab = await visitAs(grace, `${path}/members`);
  await tab.choose(`More for ${bob.username}`, 'Folders and end date');
  await tab.fill({ 'Only these folders': 'staging\n shared/ \n' });
  await tab.field('Membership ends after').selectOption('604800');
  await tab.check('member-limits');
  await tab.reach('button', 'Save');
  await tab.sees(/Only .*staging\/.* · Ends in 7 days/);
  expect(await outcome(bob.get(`${box}/items/MAIL_KEY`))).toMatch(/^40[34]/);

  await tab.reach('button', 'Invite by link');
  await tab.fill({ 'Only these folders': 'staging' });
  await tab.field('Membership ends after').selectOption('3600');
  await tab.reach('button', 'Make the link');
  await tab.reach('button', 'Done');
  expect(await listed('invitations')).toMatchObject({ prefixes: ['staging/'], memberTtlSeconds: 3600 });

  await tab.reach('link', 'Tokens');
  await tab.reach('button', 'New token');
  await tab.field('Works only in').selectOption('github');
  const keys = [generateKeyPairSync('ec', { namedCurve: 'P-256' }).publicKey.export({ format: 'jwk' })];
  await tab.fill({
    'What it is for': 'ci',
    'Only these folders': 'staging',
    Repository: '*/shop',
    Branch: 'main',
    'The issuer’s public keys': JSON.stringify({ keys }),
  });
  await tab.reach('button', 'Make the token');
  await tab.sees('no * before it');
  await tab.check('bound-token');
  await tab.fill({ Repository: 'mill/shop' });
  await tab.reach('button', 'Make the token');
  expect(await tab.shown('Recipe')).toContain('keyloft run --prefix staging/');
  await tab.check('recipe');
  expect(await listed('tokens')).toMatchObject({
    prefixes: ['staging/'],
    requireJwt: { audience: shared.origin, claims: { repository: 'mill/shop', ref: 'refs/heads/main' } },
  });
});

test('an account is made with a passkey alone, even where a browser wants another click, and the passkey confirms', async () => {
  const tab = await visit('/sign-up');
  await tab.addAuthenticator();
  // As Safari does, this refuses the first use of a new passkey. Later it gives another key, as one from another device may.
  await tab.page.evaluate(() => {
    const get = navigator.credentials.get.bind(navigator.credentials);
    let calls = 0;
    navigator.credentials.get = async (options) => {
      if (++calls === 1) throw new DOMException('', 'NotAllowedError');
      if (calls === 4) options.publicKey.extensions.prf.eval.first = new Uint8Array(32);
      return get(options);
    };
  });
  await tab.reach('link', 'Use a passkey instead');
  await tab.fill({ Username: newName('pia') });
  await tab.check('passkey-sign-up');
  await tab.reach('button', 'Create account with a passkey');
  await tab.reach('button', 'Continue');
  await tab.saveRecoveryKey();
  await tab.follow('Security');
  await tab.press('New token');
  await tab.sees('Your browser will ask for your passkey');
  await tab.fill({ 'What it is for': 'laptop' });
  await tab.press('Make the token');
  expect(await outcome(shared.keyloft.as(await tab.shown('Token')).get('/v1/items'))).toBe('200');
  await tab.press('Done');
  await tab.role('list', 'Passkeys').getByRole('button', { name: 'Remove' }).click();
  await tab.sees('This is your only way in');
  await tab.press('Cancel');

  await tab.press('Lock');
  await tab.press('Use a passkey');
  await tab.sees('used from another device can give a different key');
  await tab.press('Use a passkey');
  await tab.sees('A passkey unlocks your keychain');
});
