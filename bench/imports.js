// Small archives that unpack to something enormous, and large ordinary exports: the time, the server's peak memory, and a neighbour.
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { zipOf } from '../test/support/zip.js';
import { report, timed } from './support/figures.js';
import { startKeyloft } from './support/servers.js';

const filling = (unit) => unit.repeat(Math.floor((127 * 1024 ** 2) / unit.length));
const json = (items) => ({ 'data.json': `{"encrypted":false,"folders":[],"items":[${items}]}` });
const xml = (inner) => ({ 'a.xml': `<KeePassFile><Root><Group>${inner}</Group></Root></KeePassFile>` });
const xmlEntry = (strings) =>
  `<Entry>${Object.entries(strings)
    .map(([key, value]) => `<String><Key>${key}</Key><Value>${value}</Value></String>`)
    .join('')}</Entry>`;
const csv = (rows) => ({ 'a.csv': `name,url,username,password,note\n${rows}` });
const BOMBS = {
  'a list of numbers': () => json(`${filling('1,')}1`),
  'numbers in one item': () => json(`{"a":[${filling('1,')}1]}`),
  'numbers beside the items': () => ({ 'data.json': `{"a":[${filling('1,')}1],"items":[]}` }),
  'one JSON text': () => json(`{"notes":"€${filling('a')}"}`),
  'one XML text': () => xml(xmlEntry({ Notes: `€${filling('a')}` })),
  'XML entities': () => xml(xmlEntry({ Notes: filling('&lt;') })),
  'XML elements': () => xml(`<Entry>${filling('<a/>')}</Entry>`),
  'doubled quotes': () => csv(`a,b,c,"${filling('""')}"`),
};
const logins = (of) =>
  Array.from({ length: 100_000 }, (_, n) => of(`Site ${n} €`, `https://${n}.example`, `pw-${n}-${Math.random()}`));
const date = new Date().toISOString();
const item = {
  id: crypto.randomUUID(),
  organizationId: null,
  folderId: null,
  type: 1,
  reprompt: 0,
  notes: null,
  favorite: false,
  fields: [],
  collectionIds: null,
  passwordHistory: null,
  revisionDate: date,
  creationDate: date,
  deletedDate: null,
};
const ORDINARY = {
  JSON: () =>
    json(
      logins((name, uri, password) =>
        JSON.stringify(
          { ...item, name, login: { uris: [{ match: null, uri }], username: 'ada', password, totp: null } },
          null,
          4,
        ),
      ).join(),
    ),
  XML: () =>
    xml(logins((Title, URL, Password) => xmlEntry({ Title, URL, Password, UserName: 'ada', Notes: '' })).join('')),
  CSV: () => csv(logins((name, url, password) => `${name},${url},ada,${password},\n`).join('')),
};

for (const [name, make] of Object.entries({ ...BOMBS, ...ORDINARY })) {
  const [bytes, keyloft] = [zipOf(make()), await startKeyloft()];
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  let [outcome, slowest] = [undefined, 0];
  const importing = timed(async () => {
    outcome = await ada.call('POST', '/v1/passwords/import', bytes).then(({ added }) => `${added} added`, String);
  });
  while (!outcome)
    slowest = Math.max(slowest, await timed(() => bob.call('GET', '/v1/items')), await setTimeout(20, 0));
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${keyloft.child.pid}/status`, 'utf8'))[1] / 1024;
  console.log(`${name}, ${bytes.length >> 10} KiB: ${/"detail":"(.*?)"/.exec(outcome)?.[1] ?? outcome}`);
  report('  time', await importing, 'ms', name in BOMBS ? { atMost: 2000 } : undefined);
  report("  the server's peak", peak, 'MiB', { atMost: 512 });
  report("  a neighbour's slowest request", slowest, 'ms');
  keyloft.child.kill();
}
process.exit();
