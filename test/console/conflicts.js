// Edits to different fields both stay, and the later of two edits to one field is asked.
import { expect, test } from 'vitest';
import { ok } from '../support/keyloft.js';
import { put, signUp, valueOf, visitAs } from './browser.js';

/** Saves a form that clashes with someone else's text, and then saves it anyway. */
async function overrule(tab, theirs, read) {
  await tab.press('Save');
  await tab.sees('This was changed while you were editing');
  await tab.page.keyboard.press('Enter');
  expect(await tab.page.getByRole('dialog').last().textContent()).toContain(theirs);
  expect(await read()).toBe(theirs);
  await tab.press('Save mine anyway');
  await expect.poll(read).toBe('mine');
}

test("a clash in an item's note, or in an identity's name, is asked about", async () => {
  const ada = await signUp('ada');
  await put(ada, 'A', 1);
  const { did } = await ok(ada.post('/v1/identities', { name: 'Ada' }));
  const settings = `/v1/identities/${did}/settings`;
  await ok(ada.patch(settings, { list: ['a', 'b'] }));
  const current = async () => (await ok(ada.get('/v1/history/A'))).data[0];
  const tab = await visitAs(ada, '/keychain/items?item=A');
  await tab.press('Note and reminder');
  await tab.fill({ Note: 'mine' });
  await ok(ada.patch('/v1/items/A', { note: 'Wye', changeEveryDays: 30 }));
  await overrule(tab, 'Wye', async () => (await current()).note);
  expect(await current()).toMatchObject({ changeEveryDays: 30 });

  await tab.gone('This was changed while you were editing');
  await tab.go(`/identities?did=${did}`);
  await tab.press('Name and settings');
  await tab.fill({ Name: 'mine' });
  await tab.page.getByRole('dialog').last().locator('textarea').fill('{"list": ["X", "b"]}');
  await ok(ada.patch(settings, { firstName: 'Wye', list: ['a', 'b', 'c'] }));
  await overrule(tab, 'Wye', async () => (await ok(ada.get(settings))).firstName);
  expect(await ok(ada.get(settings))).toEqual({ firstName: 'mine', list: ['X', 'b', 'c'] });
});

test("a party's form keeps what someone else has changed, and so does that of its levels", async () => {
  const ada = await signUp('ada');
  const { id, levels } = await ok(ada.post('/v1/parties', { name: 'Meetup', location: 'Mill' }));
  const party = () => ok(ada.get(`/v1/parties/${id}`));
  const tab = await visitAs(ada, `/parties/${id}`);
  await tab.choose('More about this party', 'Edit the party');
  await tab.fill({ Description: 'mine' });
  await ok(ada.patch(`/v1/parties/${id}`, { location: 'Forge', description: 'Wye' }));
  await overrule(tab, 'Wye', async () => (await party()).description);
  await tab.closed();

  await tab.go(`/parties/${id}?show=levels`);
  await tab.press('Change the levels');
  await tab.fill({ 'Name of level 1': 'First' });
  await ok(ada.patch(`/v1/parties/${id}`, { levels: [{ ...levels[1], name: 'Second' }] }));
  await tab.press('Save');
  await expect
    .poll(party)
    .toMatchObject({ location: 'Forge', levels: [{ name: 'First' }, { name: 'Second' }, {}, {}, {}] });
});

test("edits to different rows of a login's fields, or of a contact's numbers, both stay", async () => {
  const ada = await signUp('ada');
  const [pin, answer] = ['PIN', 'Answer'].map((name) => ({ name, value: 'old', hidden: false }));
  const login = (...fields) => put(ada, 'passwords/Mill', { kind: 'login', title: 'Mill', fields });
  await login(pin, answer);
  const tab = await visitAs(ada, '/keychain/passwords?edit=passwords%2FMill');
  await tab.field('Value').first().fill('mine');
  await login(pin, { ...answer, value: 'theirs' });
  await tab.press('Save');
  await tab.closed();
  expect((await valueOf(ada, 'passwords/Mill')).fields).toMatchObject([{ value: 'mine' }, { value: 'theirs' }]);

  const methods = (email) => ({
    contactMethods: [
      { type: 'SMS', value: '555 0100' },
      { type: 'EMAIL', value: email },
    ],
  });
  const { id } = await ok(ada.post('/v1/contacts', { name: 'Cy', ...methods('cy@mill.example') }));
  await tab.go(`/contacts?edit=${id}`);
  await tab.field('Number or address').first().fill('555 0199');
  await ok(ada.patch(`/v1/contacts/${id}`, methods('cy@forge.example')));
  await tab.press('Save');
  await tab.sees('Saved “Cy”');
  const { contactMethods } = await ok(ada.get(`/v1/contacts/${id}`));
  expect(contactMethods).toMatchObject([{ value: '555 0199' }, { value: 'cy@forge.example' }]);
});
