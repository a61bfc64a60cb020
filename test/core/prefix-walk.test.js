// Every command, run by someone with prefixes in two spaces that differ only outside them. Whatever tells the two apart is a leak.
import { inspect } from 'node:util';
import { beforeAll, expect, test } from 'vitest';
import { Caller } from '../../src/core/caller.js';
import { commands } from '../../src/core/command.js';
import { NAMED_TABLES } from '../../src/core/prefixes.js';
import '../../src/index.js';
import { newSpace, teamIn } from '../spaces/team.js';
import { launch, ok } from '../support/keyloft.js';

const all = [...commands.values()];
const FIELDS = {
  ...{
    prefix: '',
    delimiter: '',
    limit: 100,
    values: true,
    q: '',
    cursor: undefined,
    after: 0,
    withinDays: 9999,
    wanted: 100,
  },
  ...{
    content: { json: '1' },
    json: '2',
    puts: [],
    prune: true,
    action: 'destroy',
    note: 'mine',
    change: {},
    version: 1,
  },
  ...{ query: {}, from: '', to: '2000-01-01T00:00:00Z', versions: [1], part: '', id: '3-0000' },
};
/** In both spaces, only in the second, and in neither. */
const NAMES = ['app', 'app/x', 'app/trashed', 'apple', 'apple/x', 'apple/trashed', 'none/x'];
const INPUTS = [
  ...['', 'apple/', FIELDS, { ...FIELDS, delimiter: '/' }, { ...FIELDS, q: 'x' }, { ...FIELDS, prefix: 'apple/' }],
  { ...FIELDS, from: 'apple/', to: 'app/new/' },
  ...NAMES.flatMap((name) => [
    ...[
      name,
      [name],
      [{ name, version: 1 }],
      { names: [name] },
      { ...FIELDS, name },
      { ...FIELDS, name, json: undefined },
    ],
    { ...FIELDS, puts: [{ name, json: '"the-value"' }] },
    { ...FIELDS, name: 'app/new', json: ` ${JSON.stringify(`{{${name}}}`)}` },
    { ...FIELDS, from: 'app/x', to: name },
  ]),
];
/** The record sees all, takes its input only from the dispatcher, and gives nothing. */
const SEEING_ALL = ['record.catch-up', 'record.reads'];

/** The one that is left out is only in the boxes of release 1.1.0. */
const TABLES = NAMED_TABLES.filter((name) => name !== 'marks');

let keyloft, ada, spaces;

async function fill(space, folder) {
  const login = (password) => ({ kind: 'login', title: 'x', password, totp: 'JBSWY3DPEHPK3PXP' });
  for (const value of ['the-value', login('the same everywhere')])
    await ok(ada.put(`${space}/items/${folder}/x`, { value }));
  await ok(ada.patch(`${space}/items/${folder}/x`, { note: 'a note', changeEveryDays: 1 }));
  await ok(ada.put(`${space}/items/${folder}/template`, { template: `{{${folder}/x#title}}` }));
  await ok(ada.put(`${space}/items/${folder}/trashed`, { value: 1 }));
  await ok(ada.delete(`${space}/items/${folder}/trashed?trash`));
  await ok(ada.upload(`${space}/files/${folder}/x`, 'bytes'));
  await ok(ada.put(`${space}/keys/${folder}`, { key: Buffer.alloc(32).toString('base64'), exportable: true }));
}

beforeAll(async () => {
  const now = Date.now();
  keyloft = await launch({}, { now: () => now, uptime: () => 0 });
  ({ ada } = await teamIn(keyloft));
  await keyloft.signUp('bob');
  spaces = [await newSpace(ada), await newSpace(ada)];
  for (const space of spaces) {
    await ok(ada.put(`${space}/members/bob`, { role: 'writer', prefixes: ['app'] }));
    await fill(space, 'app');
  }
  await fill(spaces[1], 'apple');
  return keyloft.stop;
});

async function boxesOf({ token }) {
  const caller = await Caller.of(keyloft.core.runtime, token);
  return spaces.map((space) => caller.shared(space.split('/').at(-1), 'space'));
}

/** Without what is random, or counts all entries of the log. */
const spelled = (outcome) =>
  inspect(outcome instanceof Error ? [outcome.code, outcome.message] : outcome, {
    depth: null,
    breakLength: Infinity,
  }).replace(/\b(revision|change|materialId|material_id|blobKey|blob_key): (<.*?>|\S+)|[0-9a-f]{32}/g, '');

/** The inputs by which a command tells the spaces apart, and how many it ran on. A write is undone. */
async function visit(boxes, command) {
  const found = { telling: [], runs: 0 };
  for (const input of INPUTS) {
    const run = (box) => box.run({ ...command, isDryRun: () => true }, structuredClone(input)).catch((error) => error);
    const outcomes = [await run(boxes[0]), await run(boxes[1])];
    if (spelled(outcomes[0]) !== spelled(outcomes[1])) found.telling.push([input, ...outcomes.map(spelled)]);
    if (!(outcomes[1] instanceof Error)) found.runs++;
  }
  return found;
}

const tableOf = (box, read) => box.run({ name: 'test', needs: 'reader', read });

test('each table that has a name is one that is hidden', async () => {
  const select = `SELECT t.name FROM sqlite_schema AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table' AND c.name = 'name'`;
  const [box] = await boxesOf(ada);
  const tables = await tableOf(box, ({ db }) => db.prepare(select).pluck().all());
  // These two have the name of the box itself, and of a migration.
  expect(tables.filter((name) => !['box', 'migrations'].includes(name)).sort()).toEqual(TABLES.toSorted());
});

test('nothing outside is read, counted or told from what does not exist', async () => {
  const boxes = await boxesOf(await keyloft.logIn('bob'));
  expect(all.flatMap(({ name, seesAll }) => (seesAll ? name : [])).sort()).toEqual(SEEING_ALL);
  const visits = {};

  for (const command of all.filter(({ seesAll, manage }) => !seesAll && !manage))
    visits[command.name] = await visit(boxes, command);

  expect(
    Object.entries(visits).flatMap(([name, { telling }]) => telling.slice(0, 1).map((first) => [name, first])),
  ).toEqual([]);
  const ran = Object.keys(visits).filter((name) => visits[name].runs > 0);
  expect(ran.filter((name) => !commands.get(name).touches)).toEqual([]);
  expect(ran.length).toBeGreaterThan(35);
});

test('no write changes what is outside', async () => {
  const [[, own], [, whole]] = [await boxesOf(await keyloft.logIn('bob')), await boxesOf(ada)];
  const outside = (db) =>
    TABLES.map((table) => db.prepare(`SELECT * FROM main.${table} WHERE name || '/' NOT LIKE 'app/%'`).all());
  // Only the tables of the record change by themselves.
  const stored = (db) => JSON.stringify(outside(db).filter((_, at) => TABLES[at] !== 'versions'));
  const before = await tableOf(whole, ({ db }) => stored(db));
  const changing = new Set();
  let runs = 0;

  for (const command of all.filter(({ write, seesAll }) => write && !seesAll)) {
    const write = (box, input) => (command.write(box, input), stored(box.db));
    for (const input of INPUTS) {
      const after = await own
        .run({ ...command, isLarge: undefined, isDryRun: () => true, write }, structuredClone(input))
        .catch(() => undefined);
      if (after && ++runs && after !== before) changing.add(command.name);
    }
  }

  expect([...changing]).toEqual([]);
  expect(runs).toBeGreaterThan(100);
});

test('a command that takes the lock is refused, unless it only makes or ends access of their own', async () => {
  const [box] = await boxesOf(await keyloft.logIn('bob'));
  const admitted = [];
  for (const command of all.filter(({ manage }) => manage))
    if (await box.run({ ...command, manage: () => true }, FIELDS).catch(() => false)) admitted.push(command.name);
  // The first is for whoever pays for a box that cannot be read, and so cannot say what their prefixes are.
  expect(admitted.sort()).toEqual([
    'box.delete-damaged',
    'child.create',
    'child.revoke',
    'invitation.redeem',
    'member.leave',
    'participant.check-leaving',
    'token.revoke-self',
  ]);
});

test('and a command that looked past the prefixes would be caught', async () => {
  const read = ({ db }) => db.prepare('SELECT count(*) FROM main.items').pluck().get();
  const { telling } = await visit(await boxesOf(await keyloft.logIn('bob')), {
    name: 'nosy',
    needs: 'reader',
    touches: 'none',
    read,
  });
  expect(telling).toHaveLength(INPUTS.length);
});
