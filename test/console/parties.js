import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { gather, join, plan, roster, scoreOf, verify } from '../parties/gatherings.js';
import { ok } from '../support/keyloft.js';
import { fileOf, listOf, PHONE, shared, signUp, visit, visitAs } from './browser.js';
import { holdUp, namesIn, paste, person, phoneOf, rowOf, screenOf, WITH_CAMERA } from './phones.js';

const MENU = 'More about this party';

test('three people hold a party by scanning each other, and leave with receipts, contacts and trust', async () => {
  const people = await Promise.all([person('Iris'), person('Jon'), signUp('kim')]);
  const [iris, jon] = await Promise.all(people.slice(0, 2).map((who) => phoneOf(who, '/parties')));
  await iris.sees('No parties yet');
  await iris.check('parties-empty');
  await iris.press('New party');
  await iris.fill({ Name: 'Harbour meetup', When: '2031-05-17T18:30', Where: 'Pier 4' });
  await iris.check('party-new');
  await iris.press('Plan the party');
  await holdUp(await screenOf(iris, 'The party’s QR code'));
  await iris.page.reload();
  await iris.press('Copy the link');
  await iris.check('party-invite');
  const link = await iris.clipboard();
  await iris.press('Close');

  // Jon scans the party's code. Kim follows its link, logged out and without an identity.
  await jon.press('Join');
  await jon.sees('You come as Jon');
  await jon.check('party-join');
  await jon.press('Ask to join');
  await jon.sees('Waiting for the organizer');
  await jon.check('party-waiting');
  const kim = await visit(new URL(link).hash.slice(1), WITH_CAMERA);
  await kim.logIn(people[2]);
  await kim.fill({ 'Your name': 'Kim' });
  await kim.press('Ask to join');
  await kim.sees('Waiting for the organizer');

  await iris.sees('2 guests at the door');
  await iris.check('party-pending');
  await iris.press('Admit Pending');
  expect(await namesIn(iris, 'Waiting guests')).toEqual(['Jon', 'Kim']);
  await iris.check('party-admit');
  await iris.press('Admit only');
  await jon.press('RSVP');
  await jon.sees('You are expected');
  await iris.press('Start the party');
  await iris.sees('Under way');
  await kim.page.reload();
  for (const tab of [iris, jon, kim]) {
    await tab.press('Check in');
    await tab.sees('You are checked in');
    await tab.press('My code');
  }
  await jon.check('party-own-code');
  const screens = { iris: await screenOf(iris), jon: await screenOf(jon), kim: await screenOf(kim) };
  for (const tab of [iris, jon, kim]) await tab.press('Close');

  // One tap, and Kim verifies both, although each passes the camera again and again.
  await holdUp(screens.iris, screens.jon);
  await kim.role('button', 'Fast Scan').tap();
  await expect.poll(async () => (await listOf(people[2], 'verifications')).length).toBe(2);
  await kim.sees('already, at level 1');
  await kim.press('Close');
  await holdUp(screens.kim);
  await jon.role('button', 'Fast Scan').tap();
  await jon.sees('Signed and recorded');
  await jon.check('party-fast-scan');
  await jon.press('Close');

  await holdUp(screens.jon);
  await iris.press('Deep Verify');
  await iris.sees('held their original passport');
  await iris.pick('Choose a file as evidence', fileOf('passport.jpg', 'what Iris saw'));
  await iris.sees('passport.jpg');
  await iris.fill({ Notes: 'Passport, good until 2033' });
  await iris.field('Who sees it').selectOption('Anyone who is given it');
  await iris.check('party-deep-verify');
  await iris.press('Verify at level 5');
  await rowOf(iris, 'Jon').getByText('Trust 100%').waitFor();
  // Iris never checked Kim, and trusts her through Jon.
  await rowOf(iris, 'Kim').getByText('Trust 20%').waitFor();
  await iris.press('Add Kim as a contact');
  await iris.sees('Added Kim');
  await expect.poll(() => iris.page.getByRole('button', { name: /as a contact$/ }).count()).toBe(0);
  await iris.check('party');
  await iris.choose(MENU, 'Complete the party');
  await iris.press('Complete the party');
  await iris.sees('You verified 1 person here');
  await iris.check('party-over');

  await jon.follow('Receipts');
  await jon.role('list', 'Receipts').waitFor();
  const sentences = (await namesIn(jon, 'Receipts')).map((text) => text.replace(/[\u2068\u2069]/g, ''));
  expect(sentences.sort()).toEqual(
    ['You verified Kim', 'Kim verified you', 'Kim verified Iris', 'Iris verified you'].sort(),
  );
  await jon.check('receipts');
  await jon.page.getByRole('link', { name: /Iris.? verified you/ }).click();
  await jon.sees('Passport, good until 2033');
  await jon.sees(createHash('sha256').update('what Iris saw').digest('hex'));
  await jon.check('receipt');
  await jon.press('Keep in my keychain');
  await jon.sees('The receipt is in your keychain');
  const saved = String((await jon.download('Download')).bytes);
  expect((await ok(people[1].post('/v1/jwt/verify', { jwt: saved }))).issuer).toBe(people[0].did);

  const contacts = await Promise.all(
    people.map(async (who) => (await listOf(who, 'contacts')).map(({ name }) => name).sort()),
  );
  expect(contacts).toEqual([['Jon', 'Kim'], ['Kim'], ['Iris', 'Jon']]);
  expect(await scoreOf(people[2], people[0])).toBeCloseTo(0.2);
}, 300_000);

test('a refused camera leaves pasting and a picture, and a wrong code says what it is', async () => {
  const [iris, jon, kim, lou] = await Promise.all(['Iris', 'Jon', 'Kim', 'Lou'].map(person));
  const party = await gather(iris, jon, kim);
  const shown = await phoneOf(jon, `/parties/${party.id}?show=code`);
  const picture = await screenOf(shown);
  await holdUp(picture);
  await ok(verify(iris, kim, undefined, { level: 4, dateVerified: new Date(Date.now() - 60_000).toISOString() }));
  const tab = await visitAs(iris, `/parties/${party.id}`, PHONE);
  await tab.press('Fast Scan');
  await tab.sees('The camera was refused');
  await tab.check('party-no-camera');
  await tab.pick('Choose a picture', fileOf('jon.png', picture.png));
  await tab.sees(`Verified Guest ${jon.username}`);
  await paste(tab, party.url);
  await tab.sees('That is not a person’s code');
  await paste(tab, iris.card);
  await tab.sees('That is your own code');
  await paste(tab, kim.card);
  await tab.sees('would replace that with level 1');
  await tab.field('Each scan gives').selectOption('4');
  await paste(tab, kim.card);
  await tab.sees(`Verified Guest ${kim.username}`);
  await paste(tab, lou.card);
  await tab.sees('Lou is not in this party');
  await tab.press('Verify anyway');
  await tab.sees('Verified Lou');
  await tab.sees('Signed and recorded');
  expect((await listOf(iris, 'verifications')).slice(0, 3)).toMatchObject([
    { verifiedDid: lou.did, party: null, visibility: 'private' },
    { verifiedDid: kim.did, party: party.id, method: 'manual_entry', level: 4 },
    { verifiedDid: jon.did, party: party.id, method: 'qr_scan', level: 1, visibility: 'party' },
  ]);
});

test('a guest is told of a wrong code, can withdraw, and learns of being turned away', async () => {
  const [iris, jon] = await Promise.all(['Iris', 'Jon'].map(person));
  const party = await plan(iris);
  const tab = await visitAs(jon, '/parties?show=join', PHONE);
  await paste(tab, jon.card);
  await tab.sees('That is not a join code');
  await paste(tab, `https://elsewhere.example/console/#/join/${party.joinCode}`);
  await tab.sees('That party is on another server');
  await paste(tab, '0'.repeat(32));
  await tab.press('Ask to join');
  await tab.sees('No party takes guests under this code');
  await tab.press('Use another code');
  await paste(tab, party.joinCode.toUpperCase().replace(/.{4}/g, '$& '));
  await tab.press('Ask to join');
  await tab.sees('Waiting for the organizer');
  await tab.follow('Parties');
  await tab.follow('Waiting to be admitted');
  await tab.press('Withdraw');
  await tab.sees('No parties yet');
  expect(await roster(iris, party)).toHaveLength(1);
  await tab.go(`/join/${party.joinCode}`);
  await tab.press('Ask to join');
  await tab.sees('Waiting for the organizer');
  await ok(iris.delete(`${party.path}/participants/${jon.username}`));
  await tab.sees('Your request is no longer waiting');
  await tab.check('party-turned-away');
});

test('an organizer admits only those whom they saw, and runs the party; a guest is offered none of that', async () => {
  const [iris, jon, kim, lou] = await Promise.all([person('Iris'), person('Jon'), person('Kim'), signUp('lou')]);
  const odd = '<img src=x onerror=alert(1)> שלום #?%/';
  await plan(iris, { name: 'Older' });
  const party = await plan(iris, { name: odd, maxParticipants: 3 });
  await ok(join(jon, party, odd));
  const tab = await visitAs(iris, '/parties', PHONE);
  await tab.sees('Older');
  expect(await namesIn(tab, 'Parties')).toEqual([odd, 'Older']);
  await tab.check('parties');
  await tab.follow(odd);
  await tab.press('Admit Pending');
  await tab.sees('Paused');
  await ok(join(kim, party, 'Kim'));
  await tab.press('Admit and add to contacts');
  await rowOf(tab, 'Kim').getByText('Pending').waitFor();
  expect(await namesIn(tab, 'Participants')).toEqual([iris.username, 'Kim', odd]);
  expect(await listOf(iris, 'contacts')).toMatchObject([{ name: odd }]);
  expect(await tab.page.title()).toBe('Party · Keyloft');

  await tab.press('Invite');
  await tab.sees('this tab does not have the present one');
  await tab.press('Make a new code');
  await tab.sees('stop working');
  await tab.press('Make a new code');
  await ok(join(kim, { joinCode: await tab.shown('Join code') }));
  await tab.gone('stop working');
  await tab.press('Invite by username');
  await tab.fill({ Username: lou.username });
  await tab.press('Invite');
  await tab.gone('Someone with an account');
  await tab.press('Close');
  await tab.choose(MENU, 'Trust levels');
  await tab.check('party-levels');
  await tab.press('Change the levels');
  await tab.fill({ 'Name of level 2': 'Known to the club' });
  await tab.press('Save');
  await tab.gone('Name of level 2');
  await tab.press('Close');

  await tab.press('Admit Kim');
  await tab.sees('There are not enough places left');

  const guest = await visitAs(lou, `/parties/${party.id}`, PHONE);
  await guest.press('My code');
  await guest.sees('does not know your identity yet');
  await guest.press('Close');
  await guest.press('RSVP');
  await guest.role('button', 'Check in').waitFor();
  expect(await guest.page.getByText(/^(Kim|Admit Pending|Invite|Start the party)$/).count()).toBe(0);
  await guest.choose(`More for ${odd}`, 'Deep Verify');
  await guest.sees('Level 2: Known to the club');
  await guest.press('Cancel');
  await guest.choose(MENU, 'Leave the party');
  await guest.press('Leave');
  await guest.sees('No parties yet');

  await tab.press('Turn Kim away');
  await tab.press('Turn away');
  await tab.closed();
  await tab.choose(`More for ${odd}`, 'Remove');
  await tab.press('Remove');
  await tab.closed();
  expect(await roster(iris, party)).toEqual([`${iris.username} confirmed`]);
  await tab.choose(MENU, 'Delete the party');
  await tab.press('Delete');
  await tab.sees('Older');
  await tab.page.goto(`${tab.page.url()}/${party.id}`);
  await tab.sees('You are not in this party');
});

test('Deep Verify works by keyboard, and what was typed survives a session that ends, in every tab', async () => {
  const [iris, jon] = await Promise.all(['Iris', 'Jon'].map(person));
  const party = await gather(iris, jon);
  const tab = await visitAs(iris, `/parties/${party.id}`, PHONE);
  const other = await tab.another('/security');
  await other.role('heading', 'Security').waitFor();
  await other.page.waitForLoadState('networkidle');
  await tab.role('button', 'Deep Verify').press('Enter');
  await tab.role('link', `Guest ${jon.username}`).press('Enter');
  await tab.page.getByRole('radio', { checked: true }).focus();
  for (const key of ['ArrowUp', 'ArrowUp', 'Tab', 'Tab']) await tab.page.keyboard.press(key);
  await tab.page.keyboard.type('Texted a word');
  await other.page.route('**/v1/**', (route) => route.abort());
  const { token } = await ok(iris.post('/v1/sessions/reset'));
  // The other tab does not reach the server, so it can only have been told.
  for (const one of [tab, other]) await one.sees('Your session has ended');
  expect(await tab.page.content()).not.toContain('Texted a word');
  await tab.logIn(iris);
  await tab.role('button', 'Verify at level 3').press('Enter');
  await tab.sees('Trust 60%');
  expect(await listOf(shared.keyloft.as(token), 'verifications')).toMatchObject([
    { level: 3, method: 'manual_entry', notes: 'Texted a word' },
  ]);
});

test('a receipt that is meant for anyone is imported, and any other is refused with the reason', async () => {
  const [iris, jon, lou] = await Promise.all(['Iris', 'Jon', 'Lou'].map(person));
  const receiptOf = async (visibility) => (await ok(verify(iris, jon, undefined, { visibility }))).receipt;
  const tab = await visitAs(lou, '/parties/receipts', PHONE);
  await tab.sees('No receipts yet');
  await tab.press('Import');
  await paste(tab, await receiptOf('private'));
  await tab.sees('ask its verifier for a global one');
  await paste(tab, await receiptOf('global'));
  await tab.role('list', 'Receipts').getByText('Level 5').waitFor();
  expect(await listOf(lou, 'verifications')).toMatchObject([{ verifierDid: iris.did, verifiedDid: jon.did }]);
});
