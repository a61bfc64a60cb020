import { expect, test } from 'vitest';
import { didOf } from '../formats/examples.js';
import { ok } from '../support/keyloft.js';
import { fileOf, listOf, newName, PHONE, shared, signUp, visit, visitAs } from './browser.js';
import { holdUp, phoneOf, screenOf } from './phones.js';

const pathOf = (link) => `/link/${encodeURIComponent(link)}`;

async function personWithCard(name) {
  const person = await signUp('bob');
  const { did } = await ok(person.post('/v1/identities', { name }));
  return { ...person, did, card: await ok(person.get(`/v1/identities/${did}/card`)) };
}

/** Each link, with the texts that it must lead to. Every route is here twice: once good, and once bad. */
async function everyRoute() {
  const bob = await personWithCard('Bob Baker');
  const invite = await ok(bob.post(`/v1/identities/${bob.did}/sign`, { payload: { note: 'come along' } }));
  const claim = encodeURIComponent('{"says":"100% <b>true</b> & more"}');
  const contacts = encodeURIComponent(JSON.stringify([{ did: didOf(2), name: 'Di & Co' }]));
  const forged = bob.card.jwt.replace(/\.[^.]+$/, `.${invite.jwt.split('.')[2]}`);
  const wrong = (part) => ['This link does not work', `The part “${part}”`];
  return Object.entries({
    'claim/c%2F1?view=raw': ['A claim', 'c/1', 'raw'],
    'claim/c1?view=poster': [...wrong('view'), /expected details, certificate or raw/],
    'claim-cert/c2': ['The certificate of a claim', 'c2'],
    'claim-cert': wrong('id'),
    [`claim-add-raw/c3?claim=${claim}&claimJwtId=j3`]: ['A claim to add', decodeURIComponent(claim), 'j3'],
    'claim-add-raw/c3?claim={': wrong('claim'),
    [`contact-edit/${didOf(1)}`]: ['Nobody in your contacts has this DID yet. Saving adds them.'],
    'contact-edit/bob': wrong('did'),
    [`contact-import/${bob.card.jwt}`]: ['Add from a link', 'Bob Baker'],
    'contact-import/cut.short': wrong('jwt'),
    [`contact-import?contacts=${contacts}`]: ['Add from a link', 'Di & Co'],
    'contact-import?contacts={}': wrong('contacts'),
    [`contact-import/${forged}`]: ['This link does not work', /signature/i],
    'project/p1?view=edit': ['A project', 'p1', 'edit'],
    'project/p1?colour=red': wrong('colour'),
    [`invite-one-accept/${invite.jwt}?type=one`]: ['An invitation to TimeSafari', bob.did, /come along/],
    [`invite-one-accept/${invite.jwt}?type=all`]: wrong('type'),
    'confirm-gift/g1?action=confirm': ['A gift to confirm', 'g1', 'confirm'],
    'confirm-gift/g1?action=refuse': wrong('action'),
    'offer-details/o1?view=details': ['An offer', 'o1'],
    'offer-details/%E0': wrong('id'),
    'nowhere/1': ['This link does not work', 'The kind of link'],
  }).map(([link, texts]) => ({ path: pathOf(`timesafari://${link}`), texts }));
}

async function seesAll({ page }, texts) {
  for (const text of texts) await page.getByText(text, { exact: true }).first().waitFor();
}

test('every route of a deep link opens, or says which part is wrong', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/', PHONE);
  const screens = new Set([
    'This link does not work',
    'A claim to add',
    'An invitation to TimeSafari',
    'Add from a link',
  ]);
  for (const { path, texts } of await everyRoute()) {
    await tab.go(path);
    await seesAll(tab, texts);
    if (screens.delete(texts[0])) await tab.check(`link-${screens.size}`);
    await tab.go('/');
    await tab.sees('No items yet');
  }
  expect([await listOf(ada, 'contacts'), await listOf(ada, 'identities')]).toEqual([[], []]);
});

test('every route of a deep link waits for the login', async () => {
  const ada = await signUp('ada');
  const tab = await visit('/', PHONE);
  for (const { path, texts } of await everyRoute()) {
    await tab.go(path);
    await tab.logIn(ada);
    await seesAll(tab, texts);
    await tab.go('/');
    await tab.press('Lock');
    await tab.role('button', 'Log in').waitFor();
  }
});

test("a card's link leads through a sign-up to a new contact", async () => {
  const bob = await personWithCard('Bob Baker');
  const username = newName('edda');
  const tab = await visit(new URL(bob.card.url).hash.slice(1), PHONE);
  await tab.sees('Your link opens once you are in');
  await tab.follow('Create an account');
  await tab.signUp(username);
  await tab.press('Add to my contacts');
  await tab.role('heading', 'Bob Baker').waitFor();
  const edda = await shared.keyloft.logIn(username);
  expect(await listOf(edda, 'contacts')).toMatchObject([{ did: bob.did, name: 'Bob Baker' }]);
  await tab.go(pathOf(`timesafari://contact-edit/${bob.did.toLowerCase()}`));
  await tab.role('heading', 'Edit contact').waitFor();
  expect(await tab.field('Name').inputValue()).toBe('Bob Baker');
});

test('without a camera, a card is read from a picture of its code, or pasted in any of its forms', async () => {
  const bob = await personWithCard('Bob Baker');
  const his = await visitAs(bob, `/identities?did=${bob.did}`, PHONE);
  const picture = await his.role('img', 'QR code of your card').screenshot();
  await his.press('Copy the link');
  await his.sees('Copied');
  const copied = await his.clipboard();

  const tab = await visitAs(await signUp('ada'), '/contacts', PHONE);
  await tab.follow('Scan or paste');
  await tab.role('button', 'Try the camera again').waitFor();
  await tab.check('open-link');
  await tab.pick('Choose a picture', fileOf('card.png', picture));
  await tab.press('Add to my contacts');
  await tab.role('heading', 'Bob Baker').waitFor();
  const { jwt } = bob.card;
  const web = [`https://endorser.ch/contact?jwt=${jwt}`, `https://app.example/deep-link/contact-import/${jwt}`];
  for (const [text, expected] of [
    ...[copied, jwt, ...web].map((form) => [form, 'Open Bob Baker']),
    ['https://keys.example/console/#/invitation/abc', 'belongs to the Keyloft at https://keys.example'],
    ['javascript:alert(1)', 'It is no contact card'],
  ]) {
    await tab.go('/link');
    await tab.fill({ 'Or paste a link or code': text });
    await tab.page.keyboard.press('Enter');
    await tab.sees(expected);
  }
});

test('a pasted invitation or join code opens its screen', async () => {
  const [iris, ada] = [await personWithCard('Iris'), await signUp('ada')];
  const space = await ok(iris.post('/v1/spaces', { name: 'Deploy' }));
  const invitation = await ok(iris.post(`/v1/spaces/${space.id}/invitations`, { role: 'reader' }));
  const tab = await visitAs(ada, '/link', PHONE);
  for (const text of [invitation.url, invitation.code]) {
    await tab.go('/link');
    await tab.fill({ 'Or paste a link or code': text });
    await tab.press('Use it');
    await tab.sees('invites you to “Deploy”');
  }
  const { joinCode } = await ok(iris.post('/v1/parties', { name: 'Harbour meetup' }));
  await tab.go(pathOf(joinCode));
  await tab.role('button', 'Ask to join').waitFor();
  const history = await tab.history();
  expect(history).toContain('#/link');
  for (const code of [invitation.code, joinCode]) expect(history).not.toContain(code);

  // Someone without an account carries the code through the sign-up, and back.
  const guest = await visit(`/join/${joinCode}`);
  await guest.follow('Create an account');
  await guest.role('button', 'Create account').waitFor();
  await guest.page.goBack();
  await guest.logIn(await signUp('guest'));
  await guest.role('button', 'Ask to join').waitFor();
  expect(await guest.history()).not.toContain(joinCode);
});

test("a card on another phone's screen is scanned with the camera", async () => {
  const bob = await personWithCard('Bob Baker');
  await holdUp(await screenOf(await visitAs(bob, `/identities?did=${bob.did}`, PHONE), 'QR code of your card'));
  const ada = await signUp('ada');
  const tab = await phoneOf(ada, '/contacts');
  await tab.follow('Scan or paste');
  await tab.press('Add to my contacts');
  await tab.role('heading', 'Bob Baker').waitFor();
  expect(await listOf(ada, 'contacts')).toMatchObject([{ did: bob.did }]);
});
