import { expect, test } from 'vitest';
import { readMigrations } from '../../src/store/migrations.js';
import { untar } from '../support/archives.js';
import { buffer } from 'node:stream/consumers';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';

const current = readMigrations();
const withMore = (kind, ...added) => ({ migrations: { ...current, [kind]: [...current[kind], ...added] } });

async function started(parts) {
  const keyloft = await startKeyloft();
  await keyloft.restart(undefined, {}, parts);
  const ada = await keyloft.signUp('ada');
  await ok(ada.put('/v1/items/a', { value: 'kept' }));
  return { keyloft, ada };
}

/** The stored bytes of every keychain and session file, on either store. */
async function storedFiles({ core }) {
  return [...(await untar(await buffer(core.operator.snapshot())))].filter(([name]) =>
    /^(users|sessions)\//.test(name),
  );
}

test('a migration that fails leaves the box as it was', async () => {
  const { keyloft, ada } = await started();
  const before = await storedFiles(keyloft);

  await keyloft.restart(undefined, {}, withMore('keychain', 'DELETE FROM items; SELECT * FROM no_such_table;'));
  expect(await outcome(ada.get('/v1/items/a'))).toBe('500 internal');

  expect(await storedFiles(keyloft)).toEqual(before);
  await keyloft.restart();
  expect((await ok(ada.get('/v1/items/a'))).value).toBe('kept');
});

test('opens that come at once apply a migration once', async () => {
  const { keyloft, ada } = await started();
  const again = await keyloft.logIn('ada');

  await keyloft.restart(
    undefined,
    {},
    withMore('box', "UPDATE items SET value = json_array(json(value)) WHERE name = 'a';"),
  );
  const reads = [ada, again, ada, again].map((client) => ok(client.get('/v1/items/a')));
  const [, ...items] = await Promise.all([keyloft.logIn('ada'), ...reads]);

  expect(items.map(({ value }) => value)).toEqual(Array(4).fill(['kept']));
});

test.each(['box', 'keychain', 'session'])('a file with a newer %s schema is refused untouched', async (kind) => {
  const newer = withMore(kind, 'CREATE TABLE from_the_future (n);');
  const { keyloft, ada } = await started(newer);
  const before = await storedFiles(keyloft);

  await keyloft.restart();
  expect(await outcome(ada.put('/v1/items/a', { value: 'lost' }))).toBe('500 newer_format');

  expect(await storedFiles(keyloft)).toEqual(before);
  await keyloft.restart(undefined, {}, newer);
  expect((await ok(ada.get('/v1/items/a'))).value).toBe('kept');
});

test('a catalog is migrated at the start, after which an older release refuses it', async () => {
  const { keyloft, ada } = await started();
  const newer = withMore('catalog', 'ALTER TABLE accounts ADD COLUMN later TEXT;');

  await keyloft.restart(undefined, {}, newer);

  expect((await ok(ada.get('/v1/items/a'))).value).toBe('kept');
  await expect(keyloft.restart()).rejects.toThrow(/newer release/);
});
