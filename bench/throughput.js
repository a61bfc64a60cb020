// Requests a second on default settings, beside Vault and an earlier release, each with as many tokens: for a thousand users,
// and for one. The aims are those against release 1.1.0, since a ratio to Vault moves with the machine.
import { interleaved, report, reportBeside, timed } from './support/figures.js';
import { usersWithAnItem, VALUE } from './support/loads.js';
import { call, EARLIER, many, startKeyloft, startScript } from './support/servers.js';
import { startVault } from './support/vault.js';
import { warmUp, wrk, wrkOnce } from './support/wrk.js';

const USERS = 1000;

const item = (server) => `${server.url}/v1/items/item`;
const tokensOf = async (server, count) => (await usersWithAnItem(server, count)).map(({ token }) => token);

async function keyloftWithUsers(command) {
  let server = await startKeyloft({}, command);
  const tokens = await tokensOf(server, USERS);
  return {
    read: (count) => wrk(item(server), tokens.slice(0, count)),
    write: (count) => wrk(`${server.url}/v1/items/written`, tokens.slice(0, count), 'write'),
    memoryMib: () => server.memoryMib(),
    stop: () => server.stop(),
    async firstReads() {
      await server.stop();
      server = await startKeyloft({ KEYLOFT_DATA_DIR: server.dataDir }, command);
      return (1000 * USERS) / (await timed(wrkOnce(item(server), tokens)));
    },
  };
}

async function vaultWithUsers() {
  const vault = await startVault();
  if (!vault) return undefined;
  const cubbyhole = `${vault.url}/v1/cubbyhole/item`;
  const tokens = await many(USERS, async () => {
    const token = await vault.newToken();
    await call(cubbyhole, 'PUT', { 'x-vault-token': token }, VALUE);
    return token;
  });
  const measure = (mode) => (count) => wrk(cubbyhole, tokens.slice(0, count), mode);
  return { ...vault, read: measure('read'), write: measure('write') };
}

const servers = {
  keyloft: await keyloftWithUsers(),
  earlier: EARLIER && (await keyloftWithUsers(EARLIER)),
  vault: await vaultWithUsers(),
};
const ofEach = (get) =>
  Object.fromEntries(Object.entries(servers).map(([name, server]) => [name, server && get(server)]));
const ratesOf = async (work, count) => interleaved(await warmUp(ofEach((server) => server[work](count))), 5);

const first = await interleaved(ofEach(({ firstReads }) => firstReads));
const reads = await ratesOf('read', USERS);
reportBeside('First reads after a restart', { ...first, vault: reads.vault }, '/s', { earlier: { atLeast: 2 } });
reportBeside('Reads, 1,000 users', reads, '/s', { earlier: { atLeast: 1.6 } });
reportBeside(
  'Memory after those',
  ofEach((server) => server.memoryMib()),
  'MiB',
  { keyloft: { atMost: 250 } },
);
reportBeside('Synced writes, 1,000 users', await ratesOf('write', USERS), '/s', { earlier: { atLeast: 2 } });
reportBeside(
  'Memory after those',
  ofEach((server) => server.memoryMib()),
  'MiB',
  { keyloft: { atMost: 400 } },
);
reportBeside('Reads, one user', await ratesOf('read', 1), '/s');
reportBeside('Synced writes, one user', await ratesOf('write', 1), '/s');
await Promise.all(Object.values(ofEach((server) => server.stop())));

const [logged, quiet] = [await startKeyloft(), await startKeyloft({ KEYLOFT_LOG_LEVEL: 'warn' })];
const bare = await startScript('bare-server.js');
const one = await interleaved(
  await warmUp({
    logged: wrk(item(logged), await tokensOf(logged, 1)),
    quiet: wrk(item(quiet), await tokensOf(quiet, 1)),
    bare: wrk(`${bare.first}/item`, ['no token']),
  }),
  5,
);
report("The request log's share of one user's reads", 100 * (1 - one.logged / one.quiet), '%', { atMost: 15 });
report('Reads, one user / a bare Fastify route', one.logged / one.bare, 'times', { atLeast: 0.5 });
process.exit();
