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
  await tab.sees('This erases 2 items');
  await tab.press('Erase');
  await tab.sees('The trash is empty');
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

test("a double click on one toast's Undo does not reach the next", async () => {
  const ada = await signUp('ada');
  for (const name of ['KEY_1', 'KEY_2']) await put(ada, name, 1);
  const tab = await visitAs(ada);
  await tab.role('link', 'KEY_2').waitFor();
  // The toasts must not go by themselves.
  await tab.page.evaluate(() => {
    const set = window.setTimeout;
    window.setTimeout = (run, ms, ...rest) => set(run, ms === 12_000 ? 600_000 : ms, ...rest);
  });
  for (const name of ['KEY_1', 'KEY_2']) {
    await tab.choose(`More for ${name}`, 'Move to the trash');
    await tab.role('link', name).waitFor({ state: 'detached' });
  }

  await clickTwice(tab, tab.role('button', 'Undo').last(), () => tab.role('link', 'KEY_2').waitFor());

  expect(await tab.role('button', 'Undo').count()).toBe(1);
  expect(await namesIn(ada, 'trash')).toEqual(['KEY_1']);
});

test('a copy takes no name from the trash, and a move into a folder is undone', async () => {
  const ada = await signUp('ada');
  for (const name of ['a/KEY', 'b/KEY']) await put(ada, name, 1);
  await ok(ada.delete('/v1/items/b/KEY?trash'));
  const tab = await visitAs(ada, '/keychain/items/compare?folder=a%2F&other=keychain&otherFolder=b%2F');
  await tab.press('Copy here');
  await tab.sees('in the trash has this name');
  await tab.go('/keychain/items?folder=a%2F');
  await tab.choose('More for a/KEY', 'Copy to…');
  await tab.fill({ Name: 'b/KEY' });
  await tab.press('Copy');
  await tab.page.getByRole('dialog').getByText('in the trash has this name').waitFor();
  await tab.press('Cancel');
  expect(await namesIn(ada, 'trash')).toEqual(['b/KEY']);

  await tab.choose('More for a/KEY', 'Rename');
  await tab.fill({ 'New name': 'c/' });
  await tab.press('Rename');
  await tab.sees('Renamed to “c/KEY”');
  await tab.press('Undo');
  await expect.poll(() => namesIn(ada, 'items')).toEqual(['a/KEY']);
});

test("one password's sheet shows nothing of another's, and a new one goes into the folder that is open", async () => {
  const ada = await signUp('ada');
  for (const title of ['Mill', 'Forge'])
    await put(ada, `staging/${title}`, { ...LOGIN, title, password: `${title}-secret` });
  const sheetOf = (title) => `/keychain/passwords?item=staging%2F${title}`;
  const tab = await visitAs(ada, sheetOf('Mill'));
  await tab.role('button', 'Reveal the password').waitFor();
  await tab.go(sheetOf('Forge'));
  await tab.role('heading', 'Forge').waitFor();
  await tab.press('Reveal the password');
  await tab.sees('Forge-secret');
  await tab.page.goBack();
  await tab.role('heading', 'Mill').waitFor();
  expect(await tab.page.content()).not.toContain('Forge-secret');

  await tab.go('/keychain/passwords?folder=staging%2F&add=password');
  await tab.fill({ Title: 'Weir' });
  await tab.press('Save');
  await tab.closed();
  expect(await namesIn(ada, 'items')).toContain('staging/Weir');
});

test('Back finds no dropped file, and asks before it closes typed text or a link that is shown once', async () => {
  const ada = await signUp('ada');
  const tab = await visitAs(ada);
  const dataTransfer = await tab.page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['A=dropped'], '.env'));
    return transfer;
  });
  await tab.page.getByText('No items yet').dispatchEvent('drop', { dataTransfer });
  await expect.poll(() => tab.field('Contents').inputValue()).toBe('A=dropped');
  await tab.press('Cancel');
  await tab.closed();
  await tab.page.goBack();
  expect(await tab.field('Contents').inputValue()).toBe('');
  await tab.press('Cancel');

  await tab.follow('Drops');
  await tab.role('button', 'New drop').first().click();
  await tab.fill({ Secret: 'typed' });
  await tab.page.evaluate(() => history.back());
  await tab.press('Keep editing');
  await tab.press('Make the link');
  const link = await tab.shown('Link');
  await tab.page.evaluate(() => history.back());
  await tab.sees('cannot be shown again');
  await tab.check('leaving-a-link');
  await tab.press('Stay here');
  await tab.go('/contacts');
  await tab.press('Stay here');
  await expect.poll(() => tab.page.url()).toMatch(/#\/drops$/);
  await tab.page.keyboard.press('Control+k');
  expect(await tab.page.getByRole('dialog').count()).toBe(1);
  expect(await tab.shown('Link')).toBe(link);
});
