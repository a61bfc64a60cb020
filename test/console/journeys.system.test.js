// The main journeys once more, with another store and in another browser.
import { beforeAll, describe, expect, test } from 'vitest';
import { launchChromium } from '../support/chromium.js';
import { launchFirefox } from '../support/firefox.js';
import { ok, outcome } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { startPostgres } from '../support/postgres.js';
import { newName, put, serve, shared, signUp, team, valueOf, visit, visitAs } from './browser.js';

/** Firefox has no such permission as Chromium's for the clipboard. */
const PLAIN = { permissions: [] };

describe.each([
  { name: 'Chromium on PostgreSQL', launch: launchChromium, hasPostgres: true },
  { name: 'Firefox', launch: launchFirefox },
])('$name', ({ launch, hasPostgres }) => {
  beforeAll(async () => {
    const postgres = hasPostgres && (await startPostgres());
    const stop = await serve({ place: await newPlace(postgres?.url) });
    shared.browser = await launch();
    return async () => {
      await shared.browser.close();
      await stop();
      await shared.keyloft.place.remove();
      await postgres?.remove();
    };
  });

  test('someone signs up, stores a secret and a .env file, and finds them after a lock', async () => {
    const [tab, username] = [await visit('/sign-up', PLAIN), newName('ada')];
    await tab.signUp(username);
    await tab.follow('Add the first item');
    await tab.fill({ Name: 'wifi', Value: 'open sesame' });
    await tab.press('Save');
    await tab.closed();
    await tab.choose('More for these items', 'Import a .env file');
    await tab.fill({ Contents: 'A=1\nB="two words"' });
    await tab.press('Preview');
    await tab.press('Import');
    await tab.closed();
    await tab.press('Lock');
    await tab.logIn({ username });
    for (const name of ['wifi', 'B']) await tab.press(`Reveal ${name}`);
    for (const value of ['two words', 'open sesame']) await tab.sees(value);
    expect(await tab.page.locator('pre').allTextContents()).toEqual(['two words', 'open sesame']);
  });

  test('a team follows a change, undoes it, and removes someone', async () => {
    const { grace, bob, box, path } = await team('writer');
    const tab = await visitAs(grace, `${path}/changes`, PLAIN);
    await tab.sees('SIGNING_KEY');
    await put(bob, 'MISTAKE', 'oops', box);
    await ok(bob.get(`${box}/items/MAIL_KEY`));
    await tab.press('Undo MISTAKE');
    await tab.sees('To the trash');
    await tab.press('Undo');
    await tab.closed();
    expect(await outcome(grace.get(`${box}/items/MISTAKE`))).toBe('404 not_found');
    await tab.follow('Members');
    await tab.choose(`More for ${bob.username}`, 'Remove');
    await tab.press('Remove');
    await tab.follow('Change MAIL_KEY');
    await tab.fill({ Value: 'a new key' });
    await tab.press('Save');
    await tab.sees('1 secret to change');
    expect(await valueOf(grace, 'MAIL_KEY', box)).toBe('a new key');
  });

  test('a backup is made and restored, and a drop is opened', async () => {
    const ada = await signUp('ada');
    await put(ada, 'note', 'kept safe');
    const tab = await visitAs(ada, '/backups', PLAIN);
    await tab.press('Make a backup');
    await tab.field('Where to keep it').selectOption('server');
    await tab.press('Make the backup');
    await tab.closed();
    await ok(ada.delete('/v1/items/note'));
    await tab.choose(/^More for Keyloft/, 'Restore');
    await tab.fill({ 'Recovery key': ada.recoveryKey });
    await tab.press('Check what it would do');
    await tab.press('Restore');
    await tab.press('Done');
    await tab.follow('Keychain');
    await tab.choose('More for note', 'Send as a drop');
    await tab.press('Make the link');
    const guest = await visit(new URL(await tab.shown('Link')).hash.slice(1), PLAIN);
    await guest.press('Show the secret');
    expect(await guest.shown('Secret')).toBe('kept safe');
  });
});
