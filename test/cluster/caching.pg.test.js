import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { placeForTest } from '../store/stores.js';
import { backUp } from '../support/contents.js';
import { NEW_PASSWORD, ok, outcome, startKeyloft } from '../support/keyloft.js';
import { runSql } from '../support/postgres.js';
import { startRelay } from '../support/relay.js';

/** Closes Ada's keychain, and alters the node's copy of it. */
async function damageCopy(keyloft, ada) {
  await keyloft.core.runtime.boxes.closeIdle(0);
  const copies = join(keyloft.dataDir, 'cache/0/copies');
  const path = join(
    copies,
    readdirSync(copies).find((name) => name.startsWith(ada.accountId)),
  );
  writeFileSync(path, readFileSync(path).fill(7, 5000));
}

test('a warm read of a keychain or a space is one round trip', async () => {
  const place = await placeForTest();
  const relay = await startRelay(place.settings.databaseUrl);
  onTestFinished(relay.close);
  const keyloft = await startKeyloft({ databaseUrl: relay.url }, { place, now: () => 1.8e12 });
  await keyloft.core.upkeep.stop();
  const ada = await keyloft.signUp('ada');
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;

  for (const path of ['/v1/items/a', `${space}/items/a`]) {
    await ok(ada.put(path, { value: 1 }));
    // The day's first read in a space is recorded.
    await ok(ada.get(path));
    expect(await relay.measure(() => ok(ada.get(path)))).toMatchObject({ roundTrips: 1 });
  }
});

test("damage to a node's copy fails one request, and never causes a rebuild from a backup", async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await backUp(ada);
  await ok(ada.put('/v1/items/a', { value: 1 }));

  await damageCopy(keyloft, ada);
  expect(await outcome(ada.get('/v1/items/a'))).toBe('500 data_damaged');
  expect(await outcome(ada.get('/v1/items/a'))).toBe('200');

  await damageCopy(keyloft, ada);
  const recovery = { username: 'ada', recoveryKey: ada.recoveryKey, newPassword: NEW_PASSWORD, fromBackup: true };
  expect(await outcome(keyloft.anyone.post('/v1/recovery', recovery))).toBe('409 conflict');
});

test('verify finds damage in the database behind a sound copy, and a backup then mends it', async () => {
  const keyloft = await startKeyloft();
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 1 }));
  await backUp(ada);
  await runSql(
    keyloft.place.settings.databaseUrl,
    'UPDATE pages SET bytes = set_byte(bytes, 99, get_byte(bytes, 99) # 1) WHERE number = 3',
  );
  expect(await outcome(ada.get('/v1/items/a'))).toBe('200');

  expect(await ok(ada.post('/v1/verify'))).toMatchObject({ ok: false });

  const recovery = { username: 'ada', recoveryKey: ada.recoveryKey, newPassword: NEW_PASSWORD, fromBackup: true };
  const { token } = await ok(keyloft.anyone.post('/v1/recovery', recovery));
  expect(await ok(keyloft.as(token).get('/v1/items/a'))).toMatchObject({ value: 1 });
  expect(await ok(keyloft.as(token).post('/v1/verify'))).toMatchObject({ ok: true });
});
