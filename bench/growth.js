// Each cost at a usual size and at ten times that; then bodies past each limit.
import { interleaved, report, timed } from './support/figures.js';
import { growKeychain, VALUE } from './support/loads.js';
import { many, MIB, PASSWORD, startKeyloft, zeros } from './support/servers.js';

const keyloft = await startKeyloft();
/** Room for noise: a cost that should not grow may double, and one that should may grow twelve times. */
const [FLAT, LINEAR] = [2, 12];

/** Builds a scene at `size` and at ten times it. `build` gives the works to time in it, by name. */
async function compare(unit, size, limits, build) {
  const scenes = [];
  for (const count of [size, 10 * size]) scenes.push(await build(await keyloft.signUp(`${unit} ${count}`), count));
  for (const [name, atMost] of Object.entries(limits)) {
    const [small, large] = scenes.map((works) => () => timed(works[name]));
    const ms = await interleaved({ small, large }, atMost === FLAT ? 31 : 3);
    report(`${name}: ${10 * size} ${unit} / ${size} (${ms.small.toFixed(1)} ms)`, ms.large / ms.small, 'times', {
      atMost,
    });
  }
}

const drained = async (response) => {
  for await (const piece of await response) void piece;
};

await compare(
  'items',
  2000,
  { Read: FLAT, Write: FLAT, 'List a page': FLAT, 'Audit page': FLAT, Login: FLAT },
  async (user, count) => {
    await many(count, (index) => user.call('PUT', `/v1/items/${index}`, VALUE), 32);
    return {
      Read: () => user.call('GET', '/v1/items/1234'),
      Write: () => user.call('PUT', '/v1/items/1234', VALUE),
      'List a page': () => user.call('GET', '/v1/items?prefix=1&values=true'),
      'Audit page': () => user.call('GET', '/v1/audit'),
      Login: () => keyloft.logIn(user.username),
    };
  },
);

await compare(
  'MiB of items',
  5,
  { Rotate: LINEAR, Verify: LINEAR, Backup: LINEAR, Restore: LINEAR },
  async (user, mib) => {
    await growKeychain(user, mib);
    const { id } = await user.call('POST', '/v1/backups');
    return {
      Rotate: () => user.call('POST', '/v1/account/rotate', { password: PASSWORD }),
      Verify: () => user.call('POST', '/v1/verify'),
      Backup: () => user.call('POST', '/v1/backups'),
      Restore: () =>
        user.call('POST', `/v1/restore?backup=${id}`, undefined, { 'keyloft-recovery-key': user.recoveryKey }),
    };
  },
);

await compare('MiB in a file', 30, { Upload: LINEAR, Download: LINEAR, 'Last 100 bytes': FLAT }, async (user, mib) => ({
  Upload: () => user.call('PUT', '/v1/files/file', zeros(mib * MIB)),
  Download: () => drained(user.send('GET', '/v1/files/file')),
  'Last 100 bytes': () => drained(user.send('GET', '/v1/files/file', undefined, { range: 'bytes=-100' })),
}));

await compare('files', 200, { 'Upload a small one': FLAT, 'List a page': FLAT }, async (user, count) => {
  await many(count, (index) => user.call('PUT', `/v1/files/${index}`, Buffer.from('small')));
  return {
    'Upload a small one': () => user.call('PUT', '/v1/files/1', Buffer.from('small')),
    'List a page': () => user.call('GET', '/v1/files'),
  };
});

await many(200, (index) => keyloft.signUp(`member ${index}`));
await compare('members', 20, { Write: FLAT, Rotate: LINEAR, 'Change a role': LINEAR }, async (user, count) => {
  const space = `/v1/spaces/${(await user.call('POST', '/v1/spaces', { name: 'team' })).id}`;
  const grant = (index) => user.call('PUT', `${space}/members/member%20${index}`, { role: 'reader' });
  await many(count, grant);
  return {
    Write: () => user.call('PUT', `${space}/items/item`, VALUE),
    Rotate: () => user.call('POST', `${space}/rotate`),
    'Change a role': () => grant(0),
  };
});

await compare('spaces', 10, { 'Rotate the keychain': LINEAR, 'List them': LINEAR }, async (user, count) => {
  await many(count, () => user.call('POST', '/v1/spaces', { name: 'team' }));
  return {
    'Rotate the keychain': () => user.call('POST', '/v1/account/rotate', { password: PASSWORD }),
    'List them': () => user.call('GET', '/v1/spaces'),
  };
});
await keyloft.stop();

// An import's own limit is past the quota, so it is lowered here. A backup may be twice the quota.
const fresh = await startKeyloft({ KEYLOFT_MAX_IMPORT_BYTES: 64 * MIB });
const user = await fresh.signUp('ada');
const json = { 'content-type': 'application/json' };
const announcing = (mib) => ({ 'content-length': mib * MIB + 1, 'keyloft-recovery-key': user.recoveryKey });
const bodies = {
  'JSON of 1 GiB, length not announced': () => user.send('PUT', '/v1/items/a', zeros(1024 * MIB), json),
  'JSON nested 500,000 deep': () => user.send('PUT', '/v1/items/a', Buffer.from('['.repeat(500_000)), json),
  'an import past 64 MiB': () => user.send('POST', '/v1/contacts/import', zeros(64 * MIB + 1), announcing(64)),
  'an import of 1 GiB, length not announced': () => user.send('POST', '/v1/contacts/import', zeros(1024 * MIB)),
  'a file past 2 GiB': () => user.send('PUT', '/v1/files/a', zeros(2048 * MIB + 1), announcing(2048)),
  'a backup past 20 GiB': () => user.send('POST', '/v1/restore', zeros(20_480 * MIB + 1), announcing(20_480)),
};
const extra = await fresh.extraMib(async () => {
  for (const [name, send] of Object.entries(bodies)) {
    let response;
    const ms = await timed(async () => (response = await send()));
    if (![400, 413].includes(response.statusCode)) throw new Error(`${name} gave ${response.statusCode}`);
    response.destroy();
    report(`Refusing ${name}`, ms, 'ms', { atMost: 1000 });
  }
});
report('Extra memory for all of those', extra, 'MiB', { atMost: 128 });
process.exit();
