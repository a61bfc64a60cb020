// Filling a keychain or space with one of everything, and reading all of it back through the API.
import { createHash } from 'node:crypto';
import { ok } from './client.js';

/** Bytes that are the same on every run. */
export function bytesOf(size, seed = 'seed') {
  return createHash('shake256', { outputLength: size }).update(seed).digest();
}

export async function fillBox(client, box = '/v1') {
  await ok(client.put(`${box}/keys/open`, { exportable: true }));
  await ok(client.put(`${box}/keys/shut`, { exportable: false }));
  await ok(client.put(`${box}/items/db/password`, { value: 'first' }));
  await ok(client.put(`${box}/items/db/password`, { value: { nested: ['é', null, 1.5] } }));
  await ok(client.upload(`${box}/files/${encodeURIComponent('../../etc/pass wd')}`, bytesOf(200_000)));
  await ok(client.upload(`${box}/files/empty`, ''));
}

export async function fillKeychain(client) {
  await fillBox(client);
  await ok(client.post('/v1/identities'));
  const { did } = await ok(client.post('/v1/identities'));
  await ok(client.put('/v1/active-identity', { did }));
  await ok(client.patch('/v1/settings', { firstName: 'Ada' }));
  await ok(client.patch(`/v1/identities/${did}/settings`, { firstName: 'A.' }));
  await ok(client.post('/v1/contacts', { name: 'Grace', did: 'did:web:example.com', notes: 'line\nbreak' }));
}

async function rowsOf(client, path) {
  return (await ok(client.get(`${path}${path.includes('?') ? '&' : '?'}limit=1000`))).data;
}

/** What a user would miss if it were lost. It leaves out versions and times, which a restore may move on. */
export async function contentsOfBox(client, box = '/v1') {
  const contents = { keys: {}, items: {}, files: {} };
  for (const { name } of await rowsOf(client, `${box}/keys`)) {
    contents.keys[name] = (await ok(client.get(`${box}/keys/${encodeURIComponent(name)}`))).key ?? 'not exportable';
  }
  for (const { name, value } of await rowsOf(client, `${box}/items?values=true`)) contents.items[name] = value;
  for (const { name } of await rowsOf(client, `${box}/files`)) {
    const bytes = await ok(client.download(`${box}/files/${encodeURIComponent(name)}`));
    contents.files[name] = createHash('sha256').update(bytes).digest('hex');
  }
  return contents;
}

export async function contentsOfKeychain(client) {
  const identities = [];
  for (const { hasBackedUpSeed, ...identity } of await rowsOf(client, '/v1/identities')) {
    void hasBackedUpSeed;
    identities.push({ ...identity, settings: await ok(client.get(`/v1/identities/${identity.did}/settings`)) });
  }
  return {
    ...(await contentsOfBox(client)),
    identities,
    settings: await ok(client.get('/v1/settings')),
    contacts: await rowsOf(client, '/v1/contacts'),
  };
}

/** Makes a backup and downloads it. */
export async function backUp(client, terms = {}) {
  const backup = await ok(client.post('/v1/backups', terms));
  return { ...backup, bytes: await ok(client.download(`/v1/backups/${backup.id}`)) };
}

/** `path` is a restore route, with its query. Without `bytes`, that names a stored backup. */
export function restore(client, path, recoveryKey, bytes) {
  return (bytes ? client.upload(path, bytes, 'post') : client.post(path)).set('Keyloft-Recovery-Key', recoveryKey);
}
