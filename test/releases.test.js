// What each release stored opens whole in this one. The fixtures' secrets were made for them, and guard nothing.
import { createReadStream, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { restoreSnapshot } from '../src/features/operator/snapshots.js';
import { configOf } from '../src/config.js';
import { contentsOfBox, contentsOfKeychain, restore } from './support/contents.js';
import { copyOfDisk } from './support/faults.js';
import { NEW_PASSWORD, ok, outcome, startKeyloft } from './support/keyloft.js';
import { expectFurtherKeychain, expectOthers, settingsOf } from './support/later-records.js';
import { newPlace } from './support/places.js';
import { appSessionIn, expectServiceKeychain, expectServices } from './support/service-records.js';

const releases = join(import.meta.dirname, 'fixtures/releases');

test('this version has its fixtures', () => {
  const { version } = JSON.parse(readFileSync(new URL('../package.json', import.meta.url)));
  expect(readdirSync(releases)).toContain(version);
});

describe.each(readdirSync(releases))('what release %s stored', (version) => {
  const fixture = (name) => join(releases, version, name);
  const expected = JSON.parse(readFileSync(fixture('expected.json')));
  const { username, password, recoveryKey, tokens, space, plain, sealed, later, services } = expected;
  const settings = later ? { ...settingsOf(later.operator), pepperFile: fixture('pepper') } : {};

  async function expectKeychain(keyloft, client) {
    if (later) await expectFurtherKeychain(keyloft, client, later.transit);
    if (services) await expectServiceKeychain(keyloft, client, services);
    expect(await contentsOfKeychain(client)).toMatchObject(expected.keychain);
    expect(await ok(client.get('/v1/verifications'))).toMatchObject(expected.answers['/v1/verifications']);
    expect(await ok(client.post('/v1/keys/shut/decrypt', sealed))).toEqual(plain);
    expect(await ok(client.post('/v1/verify'))).toMatchObject({ ok: true });
  }

  /** The clock starts at the time of writing, when the tokens were live. */
  async function expectStore(place, { hasCodes, isRestored }) {
    onTestFinished(place.remove);
    const offset = Date.parse(expected.writtenAt) - Date.now();
    const keyloft = await startKeyloft(settings, { place, now: () => Date.now() + offset });
    await keyloft.sweep();
    const ada = keyloft.as(tokens.login);
    for (const [path, answer] of Object.entries(expected.answers)) {
      // What was read after a snapshot is lost with it, and the report says so.
      const isPartial = isRestored && path.includes('/exposure');
      expect(await ok(ada.get(path)), path).toMatchObject(
        isPartial ? { ...answer, complete: false, gaps: expect.anything() } : answer,
      );
    }
    await expectKeychain(keyloft, keyloft.as(tokens.personal));
    expect(await contentsOfBox(keyloft.as(tokens.space), space)).toEqual(expected.shared);
    const bob = await keyloft.logIn('bob', password);
    expect(await outcome(bob.post('/v1/parties/join', { joinCode: expected.joinCode, name: 'Bob' }))).toBe('202');
    if (later) await expectOthers(keyloft, expected, hasCodes, Date.now() + offset);
    if (services) await expectServices(keyloft, ada, services, hasCodes);
    if (services) expect(await appSessionIn(keyloft.core)).toMatchObject({ user: username });

    await keyloft.logIn(username, password);
    await ok(keyloft.anyone.post('/v1/recovery', { username, recoveryKey, newPassword: NEW_PASSWORD }));
    expect(await contentsOfBox(await keyloft.logIn(username, NEW_PASSWORD), space)).toEqual(expected.shared);
  }

  test('its store opens with its tokens, passwords and recovery key', async () => {
    await expectStore(await copyOfDisk(fixture('store')), { hasCodes: true });
  });

  test('its snapshot restores', async () => {
    const place = await newPlace();
    await restoreSnapshot(configOf(place.settings), createReadStream(fixture('snapshot.tar')), true);
    await expectStore(place, { hasCodes: false, isRestored: true });
  });

  test('its backup restores', async () => {
    const keyloft = await startKeyloft();
    const someone = await keyloft.signUp('someone');
    await ok(restore(someone, '/v1/restore', recoveryKey, readFileSync(fixture('backup.tar.age'))));
    await expectKeychain(keyloft, someone);
  });
});
