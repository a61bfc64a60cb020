// Requests a second, beside Vault and a bare Fastify route.
import { interleaved, report } from './support/figures.js';
import { usersWithAnItem, VALUE } from './support/loads.js';
import { call, many, startKeyloft, startScript } from './support/servers.js';
import { startVault } from './support/vault.js';
import { warmUp, wrk } from './support/wrk.js';

const USERS = 1000;

const [keyloft, logging] = [await startKeyloft(), await startKeyloft({ KEYLOFT_LOG_LEVEL: 'info' })];
const bare = await startScript('bare-server.js');
const vault = await startVault();
const [item, cubbyhole] = [`${keyloft.url}/v1/items/item`, `${vault?.url}/v1/cubbyhole/item`];

async function cubbyholeToken() {
  const token = await vault.newToken();
  await call(cubbyhole, 'PUT', { 'x-vault-token': token }, VALUE);
  return token;
}

async function oneUser(server) {
  const user = await server.signUp('one');
  for (const name of ['item', 'written']) await user.call('PUT', `/v1/items/${name}`, VALUE);
  await user.call('PUT', '/v1/keys/key');
  return [user.token];
}

const [one, logged, vaultOne] = [await oneUser(keyloft), await oneUser(logging), vault && [await cubbyholeToken()]];
const written = (server) => `${server.url}/v1/items/written`;
const rates = await interleaved(
  await warmUp({
    'Read an item': wrk(item, one),
    'Read a key': wrk(`${keyloft.url}/v1/keys/key`, one),
    'Read an item, with the request log': wrk(`${logging.url}/v1/items/item`, logged),
    'Bare Fastify': wrk(`${bare.first}/item`, one),
    'Vault, read': vault && wrk(cubbyhole, vaultOne),
    'Synced write': wrk(written(keyloft), one, 'write'),
    'Synced write, with the request log': wrk(written(logging), logged, 'write'),
    'Vault, synced write': vault && wrk(cubbyhole, vaultOne, 'write'),
  }),
);
for (const [name, rate] of Object.entries(rates)) report(`${name}, one user`, rate, '/s');
for (const read of ['Read an item', 'Read a key']) {
  report(`${read} / Vault`, rates[read] / rates['Vault, read'], 'times', { atLeast: 4 });
  report(`${read} / bare Fastify`, rates[read] / rates['Bare Fastify'], 'times', { atLeast: 0.5 });
}
report('Synced write / Vault', rates['Synced write'] / rates['Vault, synced write'], 'times', { atLeast: 5 });
report('Memory of Vault after these', vault?.memoryMib(), 'MiB');
report('Memory of Keyloft after these', keyloft.memoryMib(), 'MiB', { atMost: vault?.memoryMib() });
await logging.stop();

const all = (await usersWithAnItem(keyloft, USERS)).map(({ token }) => token);
const vaultAll = vault && (await many(USERS, cubbyholeToken));
const reads = await interleaved(await warmUp({ one: wrk(item, one), spread: wrk(item, all) }));
const writes = await interleaved(
  await warmUp({ spread: wrk(written(keyloft), all, 'write'), vault: vault && wrk(cubbyhole, vaultAll, 'write') }),
);
report('Reads over 1,000 users', reads.spread, '/s');
report('Reads over 1,000 users / one user', reads.spread / reads.one, 'times', { atLeast: 0.7 });
report('Synced writes over 1,000 users', writes.spread, '/s');
report('Vault, synced writes over 1,000 tokens', writes.vault, '/s');
report('Synced writes over 1,000 users / Vault', writes.spread / writes.vault, 'times', { atLeast: 1 });
process.exit();
