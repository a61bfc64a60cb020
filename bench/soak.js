// Ten minutes of mixed load, watching memory and file descriptors: node bench/soak.js [MINUTES]
import { setTimeout } from 'node:timers/promises';
import { median, report } from './support/figures.js';
import { contactsCsv, usersWithAnItem, VALUE } from './support/loads.js';
import { MIB, PASSWORD, startKeyloft, zeros } from './support/servers.js';

const minutes = Number(process.argv[2] ?? 10);
const keyloft = await startKeyloft();
const users = await usersWithAnItem(keyloft, 50);
const [admin] = users;
const space = `/v1/spaces/${(await admin.call('POST', '/v1/spaces', { name: 'team' })).id}`;
const csv = contactsCsv(200);
for (const user of users) await user.call('PUT', '/v1/files/file', zeros(4 * MIB));

/** Each is repeated by one client, with a pause in ms between. */
const works = [
  [0, (user) => user.call('GET', '/v1/items/item')],
  [0, (user) => user.call('PUT', '/v1/items/item', VALUE)],
  [5, async (user) => (await user.send('GET', '/v1/items/absent')).resume()],
  [50, async (user) => (await keyloft.logIn(user.username)).call('DELETE', '/v1/session')],
  [200, (user) => user.call('PUT', '/v1/files/file', zeros(4 * MIB))],
  // A download that is given up after its first bytes.
  [100, async (user) => (await user.send('GET', '/v1/files/file')).destroy()],
  [500, (user) => user.call('POST', '/v1/account/rotate', { password: PASSWORD })],
  [1000, (user) => user.call('POST', '/v1/contacts/import', csv)],
  [2000, async (user) => user.call('DELETE', `/v1/backups/${(await user.call('POST', '/v1/backups')).id}`)],
  [
    500,
    () =>
      admin
        .call('PUT', `${space}/members/user%201`, { role: 'writer' })
        .then(() => admin.call('DELETE', `${space}/members/user%201`)),
  ],
];

const end = performance.now() + minutes * 60_000;
const samples = [];
let done = 0;
async function repeat([pauseMs, work]) {
  for (let turn = 0; performance.now() < end; turn++, done++) {
    await work(users[turn % users.length]);
    if (pauseMs) await setTimeout(pauseMs);
  }
}
await Promise.all([...works, [1000, () => samples.push([keyloft.memoryMib(), keyloft.descriptors()])]].map(repeat));

report(`Operations in ${minutes} minutes`, done);
for (const [column, name] of ['Memory, MiB', 'File descriptors'].entries()) {
  const fifths = [0, 1, 2, 3, 4].map((fifth) =>
    median(
      samples.slice((fifth * samples.length) / 5, ((fifth + 1) * samples.length) / 5).map((sample) => sample[column]),
    ),
  );
  console.log(`${name}, median of each fifth: ${fifths.map(Math.round).join(', ')}`);
  report(`${name}: last fifth / second`, fifths[4] / fifths[1], 'times', { atMost: 1.1 });
}
process.exit();
