// Vault's protocol: the same requests to Keyloft, an earlier release and Vault, and a KV read beside Keyloft's own read of that item.
import { interleaved, report, reportBeside } from './support/figures.js';
import { VALUE } from './support/loads.js';
import { call, EARLIER, startKeyloft } from './support/servers.js';
import { eventually, startVault } from './support/vault.js';
import { warmUp, wrk } from './support/wrk.js';

const plaintext = Buffer.from(VALUE.value).toString('base64');
const vault = await startVault();

/** Stores a secret and a key on a server, and gives a measure for each kind of request. */
async function requestsTo({ url }, token) {
  const put = (path, body) => call(`${url}/v1/${path}`, 'PUT', { 'x-vault-token': token }, body);
  const measure = (path, body) => wrk(`${url}/v1/${path}`, [token], body && JSON.stringify(body));
  await put('secret/data/item', { data: VALUE });
  const { ciphertext } = (await put('transit/encrypt/key', { plaintext })).data;
  const signs = await put('transit/keys/signer', { type: 'ed25519' }).catch(() => undefined);
  return {
    'KV read': measure('secret/data/item'),
    'KV write, synced': measure('secret/data/written', { data: VALUE }),
    'Transit encrypt': measure('transit/encrypt/key', { plaintext }),
    'Transit decrypt': measure('transit/decrypt/key', { ciphertext }),
    // Release 1.1.0 has no key that signs.
    'Ed25519 sign': signs && measure('transit/sign/signer', { input: plaintext }),
  };
}

/** Vault is asked with its root token, for which it has no policy to evaluate. */
async function requestsToVault() {
  const ask = (method, path, body) =>
    call(`${vault.url}/v1/${path}`, method, { 'x-vault-token': vault.rootToken }, body);
  await ask('PUT', 'sys/mounts/secret', { type: 'kv', options: { version: '2' } });
  await ask('PUT', 'sys/mounts/transit', { type: 'transit' });
  await eventually(() => ask('GET', 'secret/config'));
  return requestsTo(vault, vault.rootToken);
}

/** As a machine would, Keyloft is asked with a space's token. Its reads are then recorded for exposure. */
async function requestsToKeyloft(command) {
  const keyloft = await startKeyloft({}, command);
  const user = await keyloft.signUp('one');
  const space = `/v1/spaces/${(await user.call('POST', '/v1/spaces', { name: 'space' })).id}`;
  const { token } = await user.call('POST', `${space}/tokens`, { label: 'job', role: 'writer' });
  return { ...(await requestsTo(keyloft, token)), own: wrk(`${keyloft.url}${space}/items/item`, [token]) };
}

const { own, ...ours } = await requestsToKeyloft();
const [earlier, theirs] = [EARLIER && (await requestsToKeyloft(EARLIER)), vault && (await requestsToVault())];

for (const [name, keyloft] of Object.entries(ours)) {
  const contestants = {
    keyloft,
    own: name === 'KV read' ? own : undefined,
    earlier: earlier?.[name],
    vault: theirs?.[name],
  };
  const rates = await interleaved(await warmUp(contestants));
  const twice = { Transit: 'earlier', Ed25519: 'vault' }[name.split(' ')[0]];
  reportBeside(name, rates, '/s', twice ? { [twice]: { atLeast: 2 } } : {});
  if (rates.own) report("  Keyloft / Keyloft's own read", rates.keyloft / rates.own, 'times', { atLeast: 0.8 });
}
process.exit();
