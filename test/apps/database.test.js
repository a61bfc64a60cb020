import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Kysely } from 'kysely';
import { describe, expect, onTestFinished, test } from 'vitest';
import { configOf } from '../../src/config.js';
import { restoreSnapshot } from '../../src/features/operator/snapshots.js';
import { KeyloftDialect } from '../../src/integrations/kysely.js';
import { shareScene } from '../changes/scene.js';
import { bytesOf } from '../support/contents.js';
import { ok, PASSWORD, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';

const scene = shareScene();
const NOTES = 'CREATE TABLE app_notes (id INTEGER PRIMARY KEY, body TEXT UNIQUE)';
const spaceOf = async ({ token } = scene.ada, { core } = scene.keyloft) => (await core.session(token)).space(scene.id);
const open = async (migrations = [NOTES], who) => (await spaceOf(who)).database({ migrations });
const refusal = (promise) =>
  promise.then(
    () => 'no refusal',
    ({ code, message }) => `${code}: ${message}`,
  );

test('values keep their types, and a batch is all or nothing', async () => {
  const db = await open([NOTES, 'CREATE TABLE app_any (value)']);
  const values = [null, 'é\0\'"', 7, 1.5, 2n ** 62n + 1n, Buffer.from([0, 255])];
  const insert = (body) => ({ sql: 'INSERT INTO app_notes (body) VALUES (@body) RETURNING id', params: { body } });

  await db.batch(values.map((value) => ({ sql: 'INSERT INTO app_any VALUES (?)', params: [value] })));
  for (const inThread of [false, true])
    expect(await db.all('/* all */ SELECT value FROM app_any;', [], { inThread })).toStrictEqual(
      values.map((value) => ({ value })),
    );
  expect(await db.run('WITH a AS (SELECT ? || 1) INSERT INTO app_notes (body) SELECT * FROM a', [2])).toEqual({
    changes: 1,
    lastInsertRowid: 1,
  });
  expect(await refusal(db.batch([insert('new'), insert('21')]))).toMatch(/^conflict: .*statement 2 failed: UNIQUE/);
  expect(await db.batch([insert('new'), { sql: 'DELETE FROM app_notes' }])).toMatchObject([
    { rows: [{ id: 2 }] },
    { changes: 2 },
  ]);
  for (const params of [[new Date()], [undefined], [], [1, 2]])
    expect(await refusal(db.all('SELECT ?', params))).toMatch(/^invalid_request/);
});

test('migrations run once and in order, and one that fails or was edited changes nothing and is named', async () => {
  const seed = "INSERT INTO app_notes (body) VALUES ('a;b'); -- once\nALTER TABLE app_notes ADD COLUMN tag";
  const [db] = await Promise.all([open([NOTES, seed]), open([NOTES, seed])]);

  expect(await refusal(open([NOTES, seed, 'DELETE FROM app_notes', 'DROP TABLE app_none']))).toMatch(
    /migration 4 failed: no such table/,
  );
  expect(await refusal(open([NOTES, seed.replace('a;b', 'A;b'), 'DELETE FROM app_notes']))).toMatch(
    /^conflict: migration 2 is not the one/,
  );
  await open([NOTES.replaceAll(' ', '\r\n')]);
  expect(await db.all('SELECT * FROM app_notes')).toEqual([{ id: 1, body: 'a;b', tag: null }]);
});

test('a table can be rebuilt under its children, and no migration leaves what a rotation or a restore would fail on', async () => {
  const first = [
    `${NOTES}; CREATE TABLE app_tags (note INT REFERENCES app_notes ON DELETE CASCADE) STRICT; INSERT INTO app_notes VALUES (1, ''); INSERT INTO app_tags VALUES (1)`,
  ];
  const rebuild =
    'CREATE TABLE app_new (id INTEGER PRIMARY KEY, body); INSERT INTO app_new SELECT * FROM app_notes; DROP TABLE app_notes; ALTER TABLE app_new RENAME TO app_notes';

  for (const sql of [
    "ALTER TABLE app_notes ADD a AS (json_extract(body, '$.a'))",
    'DROP TABLE app_notes',
    'DELETE FROM app_notes',
    'CREATE TABLE app_x (a REFERENCES app_tags (note))',
  ])
    expect(await refusal(open([...first, sql])), sql).toMatch(/migration 2 failed/);
  const db = await open([...first, rebuild, 'ALTER TABLE app_tags ADD deferred INT CHECK (deferred > 0)']);

  expect(await db.all('SELECT note FROM app_tags')).toEqual([{ note: 1 }]);
  expect(await db.run("INSERT INTO app_notes VALUES (1, 'a') ON CONFLICT DO UPDATE SET body = 'b'")).toEqual({
    changes: 1,
    lastInsertRowid: 0,
  });
  await (await spaceOf()).rotate();
  await db.run('DELETE FROM app_notes');
  expect(await db.all('SELECT note FROM app_tags')).toEqual([]);
});

test("a statement that tells by its error is on the leaver's list too", async () => {
  await (await open()).run("INSERT INTO app_notes (body) VALUES ('hunter2')");
  const reader = await scene.member();
  expect(await refusal((await open([], reader)).all("SELECT json_extract('{}', body) FROM app_notes"))).toMatch(
    /hunter2/,
  );
  expect(await scene.openFor(reader)).toEqual(['database']);
});

describe("Keyloft's own tables", () => {
  const untouched = async () => {
    expect(await scene.values()).toEqual({ KEY: 'the-secret' });
    expect(await ok(scene.ada.post(`${scene.box}/verify`))).toMatchObject({ ok: true });
  };

  test('are reached by no statement', async () => {
    await scene.put('KEY', 'the-secret');
    const db = await open();
    const statements =
      `SELECT * FROM items | SELECT count(*) FROM main."ITEMS" | DELETE FROM items | DELETE FROM database_migrations
      | UPDATE holders SET role = 'admin' | INSERT INTO app_notes (body) SELECT value FROM items | SELECT (SELECT max(name) FROM items)
      | WITH app_x AS (SELECT * FROM key_versions) SELECT * FROM app_x | SELECT * FROM sqlite_schema | SELECT * FROM sqlite_temp_schema
      | SELECT * FROM dbstat | SELECT * FROM pragma_table_list | SELECT * FROM json_each((SELECT value FROM items))
      | PRAGMA secure_delete = 0 | /**/ pragma foreign_keys = 0 | EXPLAIN PRAGMA secure_delete = 0 | ATTACH ':memory:' AS other
      | VACUUM INTO 'copy.db' | COMMIT | DROP TABLE items | CREATE TABLE app_more (a) | SELECT sqlite3mc_config('cipher')
      | INSERT OR \ufeffROLLBACK INTO app_notes VALUES (1, 1) | SELECT \ufeff\ufeffsqlite3mc_config('cipher')
      | INSERT OR ROLLBACK INTO app_notes VALUES (1, 1)`.split(/\s*\|\s*/);

    for (const sql of statements) expect(await refusal(db.all(sql)), sql).toMatch(/^forbidden/);
    expect(await refusal(db.all('SELECT 1; DELETE FROM items'))).toMatch(/one statement/);
    expect(await db.all("SELECT value FROM json_each('[1]')")).toEqual([{ value: 1 }]);
    await untouched();
  });

  test('are reached by no migration', async () => {
    await scene.put('KEY', 'the-secret');
    await open();
    const migrations =
      `CREATE VIEW app_v AS SELECT * FROM items | CREATE TABLE app_t AS SELECT * FROM items | DELETE FROM items
      | CREATE TRIGGER app_t AFTER INSERT ON app_notes BEGIN SELECT 1; DELETE FROM items; END
      | CREATE TRIGGER app_t AFTER UPDATE OF body ON app_notes WHEN EXISTS (SELECT 1 FROM keys) BEGIN SELECT 1; END
      | CREATE TRIGGER app_t AFTER INSERT ON items BEGIN INSERT INTO app_notes (body) VALUES (new.value); END
      | ALTER TABLE items RENAME TO app_items | ALTER TABLE app_notes RENAME TO notes | ALTER TABLE items ADD COLUMN app_x TEXT
      | CREATE INDEX app_i ON items (value) | CREATE INDEX by_body ON app_notes (body) | DROP TABLE items | DROP VIEW holders_who_view
      | CREATE TABLE app_t AS SELECT sql FROM sqlite_schema | CREATE TABLE notes (a) | CREATE TEMP TABLE app_t (a) | CREATE TABLE app_t (a REFERENCES keys (name))
      | CREATE VIRTUAL TABLE app_s USING fts5(value, c=items) | CREATE VIRTUAL TABLE app_s USING dbstat
      | SELECT 1; PRAGMA writable_schema = 1 | SELECT 1; COMMIT | ATTACH ':memory:' AS app_x | VACUUM INTO 'copy.db'
      | CREATE TABLE app_t (a REFERENCES app_notes DEFERRABLE INITIALLY DEFERRED)`.split(/\s*\|\s*/);

    for (const sql of migrations) expect(await refusal(open([NOTES, sql])), sql).toMatch(/^forbidden: .*migration 2/);
    await untouched();
  });
});

test('a result past the limit, and rows past the quota, are refused', async () => {
  const person = await scene.keyloft.signUp('small');
  await ok(scene.operator.patch('/v1/admin/accounts/small', { quotaBytes: 2_000_000 }));
  const db = await (await scene.keyloft.core.session(person.token)).keychain.database({ migrations: [NOTES] });
  const add = (options) => db.run('INSERT INTO app_notes (id, body) VALUES (NULL, randomblob(500000))', [], options);

  expect(
    await refusal(db.all('WITH RECURSIVE n AS (SELECT 1 UNION ALL SELECT 1 FROM n) SELECT zeroblob(9999) FROM n')),
  ).toMatch(/^too_large/);
  await add();
  for (const inThread of [false, true]) expect(await refusal(add({ inThread }))).toMatch(/^quota_exceeded/);
  expect((await ok(person.get('/v1/account'))).usageBytes).toBeGreaterThan(1_000_000);
  await db.run('DELETE FROM app_notes');
  await add();
});

test("a reader only reads, prefixes reach nothing, and whoever had the tables has one entry on the leaver's list", async () => {
  const [reader, writer, idle] = [await scene.member(), await scene.member('writer'), await scene.member()];
  await (await open([NOTES], writer)).run("INSERT INTO app_notes (body) VALUES ('a')");
  const db = await open([NOTES], reader);

  expect(await scene.openFor(reader)).toEqual([]);
  expect(await db.all('SELECT body FROM app_notes')).toEqual([{ body: 'a' }]);
  expect(await scene.openFor(reader)).toEqual(['database']);
  for (const sql of ['DELETE FROM app_notes', 'WITH a AS (SELECT 1) DELETE FROM app_notes RETURNING id'])
    expect(await refusal(db.all(sql))).toMatch(/^forbidden/);
  expect(await refusal(open([NOTES, 'DELETE FROM app_notes'], reader))).toMatch(/^forbidden: migration 2 .* reader/);
  expect(await refusal(open([], await scene.token('writer', { prefixes: ['database', 'app_notes'] })))).toMatch(
    /^forbidden/,
  );

  for (const [{ username }, exposed] of [
    [reader, 1],
    [writer, 1],
    [idle, 0],
  ])
    expect(await ok(scene.ada.delete(`${scene.box}/members/${username}`))).toMatchObject({ exposed });
  expect(await refusal(db.all('SELECT 1'))).toMatch(/^not_found/);
  await (await open()).run('DELETE FROM app_notes');
  const { data } = await ok(scene.ada.get(`${scene.box}/exposure?member=${reader.username}`));
  expect(data).toMatchObject([{ kind: 'database', status: 'open' }]);
  await ok(scene.ada.post(`${scene.box}/exposure/dismiss`, { name: 'database', reason: 'only groceries' }));
  expect(await scene.openFor(reader)).toEqual([]);
});

describe('tables with all that a schema can have', () => {
  const SCHEMA = [
    `CREATE TABLE app_tags (note REFERENCES app_notes (slug) ON DELETE CASCADE, tag, PRIMARY KEY (note, tag)) WITHOUT ROWID;
     CREATE TABLE app_notes (id INTEGER PRIMARY KEY AUTOINCREMENT, slug, "the ""body" TEXT, data BLOB, size AS (length(data)), any);
     CREATE UNIQUE INDEX app_by_slug ON app_notes (slug);
     CREATE TABLE app_log (line CHECK (random() > 0 OR line <> 'lucky'));
     CREATE VIRTUAL TABLE app_search USING fts5(body, tokenize = 'porter');
     INSERT INTO app_search (app_search, rank) VALUES ('rank', 'bm25(9.0)');
     CREATE TABLE app_odd (a UNIQUE, b REFERENCES app_notes ON DELETE SET NULL, c REFERENCES app_odd (a));
     INSERT INTO app_odd (a) VALUES (CAST(x'ff' AS TEXT)), (CAST(x'fe' AS TEXT)), (x'00ff00'), (char(65279, 0, 97));
     CREATE VIEW app_sizes AS SELECT id, size FROM app_notes;
     CREATE TRIGGER app_added AFTER INSERT ON app_notes BEGIN
       INSERT INTO app_search (rowid, body) VALUES (new.id, new."the ""body");
       INSERT INTO app_log VALUES (CASE WHEN new.id > 1 THEN 'more' END);
     END`,
  ];
  const add = (db, slug, data = null, any = null) =>
    db.run('INSERT INTO app_notes VALUES (NULL, ?, ?, ?, ?)', [slug, `${slug} running`, data, any]);
  const QUERIES = [
    '* FROM app_notes',
    'typeof(any) FROM app_notes',
    '* FROM app_tags',
    'rowid, * FROM app_log',
    '* FROM app_sizes',
    "rowid, rank FROM app_search('run')",
    'hex(a), typeof(a) FROM app_odd',
  ];
  const contentsOf = async (box) => {
    const results = await (
      await box.database({ migrations: SCHEMA })
    ).batch(QUERIES.map((query) => ({ sql: `SELECT ${query}` })));
    return JSON.stringify(results, (_, value) => (typeof value === 'bigint' ? `${value}n` : value));
  };

  async function fill(box) {
    const db = await box.database({ migrations: SCHEMA });
    await add(db, 'large', bytesOf(1_000_000), -(2n ** 63n));
    for (const slug of ['small', 'gone']) await add(db, slug, Buffer.alloc(0), 0.1);
    const more = [
      "INSERT INTO app_tags VALUES ('small', 1.0)",
      "DELETE FROM app_notes WHERE slug = 'gone'",
      'DELETE FROM app_log WHERE rowid = 1',
    ];
    await db.batch(more.map((sql) => ({ sql })));
    for (let count = 0; count < 30; count++) await db.run("INSERT INTO app_log VALUES ('lucky')").catch(() => {});
    return contentsOf(box);
  }

  async function expectWhole(box, contents) {
    expect(await contentsOf(box)).toBe(contents);
    const db = await box.database();
    expect(await add(db, 'later')).toMatchObject({ lastInsertRowid: 4 });
    expect(await db.all("SELECT rowid FROM app_search('later')")).toEqual([{ rowid: 4 }]);
    expect(await refusal(add(db, 'later'))).toMatch(/^conflict/);
    await db.run('DELETE FROM app_notes');
    expect([await db.all('SELECT * FROM app_tags'), (await box.verify()).ok]).toEqual([[], true]);
  }

  test('survive a rotation and a snapshot', async () => {
    const space = await spaceOf();
    const contents = await fill(space);
    await space.rotate();
    const place = await newPlace();
    onTestFinished(place.remove);
    await restoreSnapshot(
      configOf(place.settings),
      Readable.from([await ok(scene.operator.download('/v1/admin/snapshot'))]),
    );
    const restored = await startKeyloft({}, { place });

    await expectWhole(await spaceOf(await restored.logIn('ada'), restored), contents);
  });

  test('are restored into another account, where a merge never overwrites them, and a replace does', async () => {
    const [from, to] = await Promise.all(['from', 'to'].map((name) => scene.keyloft.signUp(name)));
    const [source, { keychain }] = await Promise.all([from, to].map(({ token }) => scene.keyloft.core.session(token)));
    const contents = await fill(source.keychain);
    const reader = await source.backups.open((await source.backups.create()).id);
    const bytes = await buffer(reader.read()).finally(reader.close);
    const restore = (terms) => keychain.restore({ bytes, recoveryKey: from.recoveryKey, ...terms });

    for (const dryRun of [true, false]) expect(await restore({ dryRun })).toMatchObject({ restored: { database: 1 } });
    expect(await restore()).toMatchObject({ restored: { database: 0 }, conflicts: [] });
    await expectWhole(keychain, contents);
    expect(await restore()).toMatchObject({ conflicts: [{ kind: 'database' }] });
    await restore({ mode: 'replace' });
    await expectWhole(keychain, contents);
  });
});

test("a space's backup counts as having had the tables", async () => {
  await open();
  const admin = await scene.member('admin');
  await ok(admin.post('/v1/backups', { space: scene.id, password: PASSWORD }));
  expect(await scene.openFor(admin)).toEqual(['database']);
});

test('Kysely queries them, and says what to use for a transaction', async () => {
  const database = await open();
  const db = new Kysely({ dialect: new KeyloftDialect(database) });
  const insert = (body) => db.insertInto('app_notes').values({ body });

  expect(await insert('a').executeTakeFirst()).toMatchObject({ insertId: 1n });
  await database.batch([insert('b').compile(), insert('c').compile()]);
  expect(await db.deleteFrom('app_notes').where('id', '<', 3).executeTakeFirst()).toMatchObject({ numDeletedRows: 2n });
  expect(await db.selectFrom('app_notes').select('body').limit(5).execute()).toEqual([{ body: 'c' }]);
  expect(await refusal(db.transaction().execute(() => insert('d').execute()))).toMatch(
    /no interactive transactions.*batch/,
  );
});
