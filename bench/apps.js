// What an app pays, in its own process: a login by account key, a query of its tables, and a session's `get`.
import { randomBytes, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import session from 'express-session';
import fileStore from 'session-file-store';
import { openKeyloft } from '../dist/index.js';
import { KeyloftStore } from '../dist/integrations/session-store.js';
import { interleaved, report, timed } from './support/figures.js';
import { many, PASSWORD, scratchDirectory } from './support/servers.js';

const keyloft = await openKeyloft({ dataDir: scratchDirectory() });
const people = {
  password: { username: 'ada', password: PASSWORD },
  key: { username: 'bob', accountKey: randomBytes(32).toString('base64url') },
};
await keyloft.signUp(people.password);
const { keychain } = await keyloft.session((await keyloft.signUp(people.key)).token);
const logins = await interleaved(
  { password: () => timed(() => keyloft.login(people.password)), key: () => timed(() => keyloft.login(people.key)) },
  31,
);
report('A login by account key', logins.key, 'ms');
report('  / one by password', logins.key / logins.password, 'times', { atMost: 0.1 });

const COUNT = 1000;
/** Calls a second, over all the keys, with 16 under way. */
const rateOf =
  (call, calls = 10_000) =>
  async () =>
    (1000 * calls) / (await timed(() => many(calls, (n) => call(n % COUNT), 16)));

const db = await keychain.database({ migrations: ['CREATE TABLE app_notes (id INTEGER PRIMARY KEY, body TEXT)'] });
const numbers = Array.from({ length: COUNT }, (_, n) => n);
await db.batch(numbers.map((n) => ({ sql: 'INSERT INTO app_notes VALUES (?, ?)', params: [n, randomUUID()] })));
await keychain.items.batch({ changes: numbers.map((n) => ({ put: `${n}`, value: randomUUID() })) });
const reads = await interleaved(
  {
    item: rateOf((n) => keychain.items.get(`${n}`)),
    row: rateOf((n) => db.all('SELECT * FROM app_notes WHERE id = ?', [n])),
  },
  7,
);
report('Queries by primary key', reads.row, '/s');
report("  / an item's reads", reads.row / reads.item, 'times', { atLeast: 0.8 });

const stores = {
  keyloft: new KeyloftStore({ keyloft }),
  files: new (fileStore(session))({ path: scratchDirectory() }),
};
const [ids, data] = [
  numbers.map(() => randomUUID()),
  { cookie: { originalMaxAge: null }, user: 'ada', cart: [1, 2, 3] },
];
for (const [verb, calls, rounds, target] of [
  ['set', COUNT, 3],
  ['get', 10_000, 7, { atLeast: 1 }],
]) {
  const rateIn = (store) =>
    rateOf((n) => promisify(store[verb].bind(store))(ids[n], ...(verb === 'set' ? [data] : [])), calls);
  const rates = await interleaved({ keyloft: rateIn(stores.keyloft), files: rateIn(stores.files) }, rounds);
  report(`The session store's ${verb}`, rates.keyloft, '/s');
  report('  / session-file-store', rates.keyloft / rates.files, 'times', target);
}
process.exit();
