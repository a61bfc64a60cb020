// What every screen keeps, each rule tried on more than one.
import { expect, test } from 'vitest';
import { ok } from '../support/keyloft.js';
import { listOf, put, signUp, valueOf, visitAs } from './browser.js';

const LOGIN = { kind: 'login', title: 'Mill', username: 'ada', password: 'old' };

/** A double click whose second click comes once the first has changed the screen. */
async function clickTwice(tab, button, between) {
  const { x, y } = await button.boundingBox();
  await tab.page.mouse.click(x + 5, y + 5);
  await between();
  await tab.page.mouse.down({ clickCount: 2 });
  await tab.page.mouse.up({ clickCount: 2 });
}

async function withTrash(...names) {
  const ada = await signUp('ada');
  for (const name of names) await put(ada, name, 1).then(() => ok(ada.delete(`/v1/items/${name}?trash`)));
  return ada;
}
const namesIn = async (who, kind) => (await listOf(who, kind)).map(({ name }) => name);

test('a double click acts on no other row, and rolls back once', async () => {
  const ada = await withTrash('a', 'b');
  for (const value of ['good', 'mistake']) await put(ada, 'c', value);
  const tab = await visitAs(ada, '/keychain/items/trash');
  await tab.role('button', 'Erase b').waitFor();

  await clickTwice(tab, tab.role('button', 'Put back').first(), () =>
    tab.role('button', 'Erase a').waitFor({ state: 'detached' }),
  );
  await tab.go('/keychain/items?item=c');
  await clickTwice(tab, tab.role('button', 'Roll back'), () => tab.sees('Version 3'));
  await tab.press('Close');

  expect([await namesIn(ada, 'trash'), await valueOf(ada, 'c')]).toEqual([['b'], 'good']);
});

test('emptying the trash erases nothing that it has not counted', async () => {
  const ada = await withTrash('a');
  await put(ada, 'late', 1);
  const tab = await visitAs(ada, '/keychain/items/trash');
  await tab.press('Empty the trash');
  await tab.sees('This erases 1 item');

  await ok(ada.delete('/v1/items/late?trash'));
  await tab.press('Erase');
  await tab.sees('Something has changed since');

  expect(await namesIn(ada, 'trash')).toEqual(['a', 'late']);
});

test('edits to different fields of a password both stay, and a clash takes the focus with its secrets masked', async () => {
  const ada = await signUp('ada');
  const [name, edit] = ['passwords/Mill', '/keychain/passwords?edit=passwords%2FMill'];
  await put(ada, name, LOGIN);
  const tab = await visitAs(ada, edit);
  await tab.fill({ Username: 'ada2' });
  await put(ada, name, { ...LOGIN, password: 'theirs' });
  await tab.press('Save');
  await tab.sees('with a change that was made meanwhile');
  expect(await valueOf(ada, name)).toMatchObject({ username: 'ada2', password: 'theirs' });

  await tab.go(edit);
  await tab.fill({ Password: 'mine' });
  await put(ada, name, { ...LOGIN, username: 'ada3', password: 'their-secret' });
  await tab.field('Password').press('Enter');
  await tab.sees('This was changed while you were editing');
  await tab.page.keyboard.press('Enter');
  await tab.check('password-conflict');
  expect(await tab.page.content()).not.toContain('their-secret');
  expect((await valueOf(ada, name)).password).toBe('their-secret');

  await tab.press('Save mine anyway');
  await tab.gone('This was changed while you were editing');
  expect(await valueOf(ada, name)).toMatchObject({ username: 'ada3', password: 'mine' });
});

test("a new item does not take the name of one in the trash, and an edit keeps Windows' line ends", async () => {
  const ada = await withTrash('gone');
  const tab = await visitAs(ada);
  await tab.follow('Add the first item');
  await tab.fill({ Value: 'new' });
  await tab.press('Save');
  // The complaint about the empty name goes as this field is left, and the button must not move from under the click.
  await tab.fill({ Name: 'gone' });
  await tab.press('Save');
  await tab.sees('in the trash has this name');
  await tab.fill({ Name: 'other' });
  await tab.press('Save');
  await tab.closed();

  await put(ada, 'ini', 'a\r\nb\r\n');
  await tab.go('/keychain/items?edit=ini');
  await tab.field('Value').press('Control+End');
  await tab.page.keyboard.type('c\n');
  await tab.press('Save');
  await tab.sees('Saved “ini”');
  expect([await namesIn(ada, 'trash'), await valueOf(ada, 'ini')]).toEqual([['gone'], 'a\r\nb\r\nc\r\n']);
});

test('nothing is said to be copied when there was nothing', async () => {
  const ada = await signUp('ada');
  await put(ada, 'blank', '');
  const tab = await visitAs(ada);
  await tab.press('Copy blank');
  await tab.sees('There is nothing to copy');
  expect(await tab.page.getByText('Copied').count()).toBe(0);
});

test('a key that signs is made, and shows its public half', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada, '/keychain/keys');
  await tab.press('New key');
  await tab.fill({ Name: 'ssh/laptop' });
  await tab.field('Kind').selectOption('ed25519');
  await tab.check('new-signing-key');
  await tab.press('Make the key');
  await tab.follow('ssh/laptop');

  const line = String(await ok(ada.download('/v1/public-keys/ssh/laptop?format=ssh')));
  expect(await tab.shown('Public key')).toBe(line.trim());
  await tab.check('public-key');
  expect(await listOf(ada, 'keys')).toMatchObject([{ type: 'ed25519', exportable: false }]);
});
