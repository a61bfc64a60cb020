import { inspect } from 'node:util';
import { expect, inject, onTestFinished, test } from 'vitest';
import { readMigrations } from '../../../src/store/migrations.js';
import { freePort } from '../../support/ports.js';
import { runSql } from '../../support/postgres.js';
import { boxRow, newBox, newStore, placeForTest, storeIn } from '../stores.js';

test('of six nodes that start together on an empty database, one makes the store and all share it', async () => {
  const place = await placeForTest();

  const stores = await Promise.all(Array.from({ length: 6 }, () => storeIn(place)));

  expect(stores.filter(({ isNew }) => isNew)).toHaveLength(1);
  expect(new Set(stores.map(({ salt }) => salt.toString('hex'))).size).toBe(1);
});

test('ids sort by their bytes in a database whose locale would not', async () => {
  const admin = inject('postgresUrl').replace('keyloft@', 'postgres@');
  await runSql(admin, "CREATE DATABASE danish OWNER keyloft TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'da'");
  onTestFinished(() => runSql(admin, 'DROP DATABASE danish (FORCE)'));
  const databaseUrl = inject('postgresUrl').replace(/postgres$/, 'danish');
  const store = await storeIn(await placeForTest(), { databaseUrl });

  const first = await store.transaction(async (catalog) => {
    await catalog
      .insertInto('boxes')
      .values([boxRow('aa'), boxRow('ff')])
      .execute();
    return catalog.selectFrom('boxes').select('id').orderBy('id').executeTakeFirst();
  });

  expect(await runSql(databaseUrl, "SELECT 'aa' > 'ff' AS is_danish")).toEqual([{ is_danish: true }]);
  expect(first).toEqual({ id: 'aa' });
});

test.each([
  ['a table of another program', false, 'CREATE TABLE accounts (name TEXT)', /another program's tables/],
  ['files without their catalog', true, 'DROP TABLE store', /only some of Keyloft's/],
  ['tables that were emptied', true, 'TRUNCATE store', /not their first rows/],
  ['pages of a newer release', true, 'UPDATE page_store SET format = format + 1', /newer release/],
])('a database with %s is refused untouched', async (_what, isStore, sql, message) => {
  const place = await placeForTest();
  if (isStore) await newBox(await storeIn(place));
  const run = (text) => runSql(place.settings.databaseUrl, text);
  await run(sql);
  const tables = () => run('SELECT tablename FROM pg_tables WHERE schemaname = current_schema() ORDER BY 1');
  const before = await tables();

  await expect(storeIn(place)).rejects.toThrow(message);

  expect(await tables()).toEqual(before);
});

test('a migration that fails leaves the store as it was', async () => {
  const place = await placeForTest();
  await storeIn(place);
  const migrations = readMigrations();
  const broken = { ...migrations, postgres: [...migrations.postgres, 'DROP TABLE pages', 'SELECT absent'] };

  await expect(storeIn(place, {}, broken)).rejects.toThrow('42703');

  expect(await newBox(await storeIn(place))).toMatchObject({ generation: 1 });
});

test.each([
  ['nobody listens', async (url) => url.replace(/:\d+\//, `:${await freePort()}/`), /ECONNREFUSED.*PostgreSQL runs/],
  ['the database is absent', (url) => url.replace(/postgres$/, 'hunter2'), /does not exist; create it/],
  ['the user is unknown', (url) => url.replace('keyloft:', 'hunter2:'), /refused the user/],
  ['the password breaks the URL', (url) => url.replace('hunter2', 'hunter2/#'), /percent-encode/],
  ['it is read-only', (url) => `${url}?options=-c%20default_transaction_read_only%3Don`, /name the primary/],
])('when %s, the refusal to start names the cure and quotes nothing', async (_when, change, message) => {
  const databaseUrl = await change(inject('postgresUrl').replace('keyloft@', 'keyloft:hunter2@'));

  const error = await storeIn(await placeForTest(), { databaseUrl }).catch((error) => error);

  expect(error).toMatchObject({ name: 'StartupError', message: expect.stringMatching(message) });
  expect(inspect(error)).not.toContain('hunter2');
});

test("a failed statement's error has its code, and none of its values", async () => {
  const store = await newStore();
  const insert = (catalog) =>
    catalog
      .insertInto('boxes')
      .values({ ...boxRow('a'), size: 'hunter2' })
      .execute();

  const error = await store.transaction(insert).catch((error) => error);

  expect(error.code).toBe('22P02');
  expect(inspect(error)).not.toContain('hunter2');
});
