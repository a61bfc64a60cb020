// The store that every fault starts from, and the way to tell what state a store is in.
import { createHash } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import { openCore } from '../../src/library/core.js';
import { configOf } from '../../src/config.js';
import { unless } from '../../src/errors.js';
import { bytesOf } from '../support/contents.js';
import { CHEAP, NEW_PASSWORD, PASSWORD, workers } from '../support/keyloft.js';
import { publicUrl } from '../support/passkeys.js';
import { newDiskPlace } from '../support/places.js';

export const MIGRATIONS = ['CREATE TABLE app_notes (body); CREATE INDEX app_by_body ON app_notes (body)'];

function open(place, parts) {
  return openCore(configOf({ ...CHEAP, publicUrl, ...place.settings }), { workers, ...parts });
}

/** Ada has data, a backup of its earlier state, and a space with Bob and a token of his. Cy has only an account. */
export async function setScene() {
  const place = await newDiskPlace();
  const core = await open(place);
  const people = {};
  for (const username of ['ada', 'bob', 'cy']) people[username] = await core.signUp({ username, password: PASSWORD });
  const [ada, bob] = [await core.session(people.ada.token), await core.session(people.bob.token)];
  await ada.keychain.keys.put('key');
  const notes = await ada.keychain.database({ migrations: MIGRATIONS });
  await notes.run("INSERT INTO app_notes VALUES ('backed up')");
  await ada.keychain.items.put('item', 'backed up');
  await ada.keychain.files.put('file', bytesOf(70_000, 'backed up'));
  const reader = await ada.backups.open((await ada.backups.create()).id);
  const backup = await buffer(reader.read()).finally(reader.close);
  await ada.keychain.items.put('item', 'current');
  await notes.run("UPDATE app_notes SET body = 'current'");
  await ada.keychain.files.put('file', bytesOf(70_000, 'current'));
  const { id: spaceId } = await ada.spaces.create({ name: 'team' });
  await ada.space(spaceId).items.put('shared', 'secret');
  await ada.space(spaceId).members.put('bob', { role: 'admin' });
  const job = await bob.space(spaceId).tokens.create({ label: 'job', role: 'reader' });
  await core.close();
  return { place, people, spaceId, job, backup, at: Date.now(), files: filesIn(place) };
}

/** Opens a copy of the scene at the instant when it was set, so that an operation takes the same steps every time. */
export function openScene({ at }, place, parts) {
  return open(place, { now: () => at, uptime: () => 0, ...parts });
}

export function filesIn({ dataDir }) {
  return ['users', 'spaces', 'sessions', 'tokens', 'blobs'].flatMap((name) => readdirSync(join(dataDir, name)));
}

async function contentsOf({ keychain, contacts, backups }) {
  const { data: files } = await keychain.files.list();
  const hashOf = async ({ name }) =>
    createHash('sha256')
      .update(await keychain.files.get(name))
      .digest('hex');
  return {
    key: (await keychain.keys.get('key')).key,
    items: (await keychain.items.list({ values: true })).data.map(({ name, value }) => [name, value]),
    files: await Promise.all(files.map(hashOf)),
    notes: await (await keychain.database()).all('SELECT * FROM app_notes'),
    contacts: (await contacts.list({ limit: 1000 })).data.map(({ name }) => name),
    backups: (await backups.list()).data.length,
  };
}

/** All that the operations under test can change, as users see it. Every box that it opens must verify. */
async function stateOf(core, { people, spaceId, job }) {
  const logins = await core.runtime.store.query((catalog) => catalog.selectFrom('sessions').select('id').execute());
  const state = { sessions: logins.length, passwords: [], readers: [], ada: undefined };
  for (const [username, password] of [
    ['ada', PASSWORD],
    ['ada', NEW_PASSWORD],
    ['dee', PASSWORD],
  ]) {
    const login = await core.login({ username, password }).catch(unless('invalid_credentials'));
    if (!login) continue;
    const session = await core.session(login.token);
    state.passwords.push(`${username}: ${password}`);
    expect(await session.keychain.verify()).toEqual({ ok: true, problems: [] });
    if (username === 'ada') {
      state.ada = await contentsOf(session);
      const members = await session.space(spaceId).members.list().catch(unless('not_found'));
      state.members = members?.data.map((member) => member.username);
      // A write, so that a rotation that is due happens, and must leave everyone else their access.
      if (members) await session.space(spaceId).items.put('probe', 1);
    }
    await session.logout();
  }
  for (const [name, { token }] of Object.entries({ ...people, job })) {
    const read = async () => (await core.session(token)).space(spaceId).items.get('shared');
    if (await read().catch(unless('invalid_token', 'not_found'))) state.readers.push(name);
  }
  return state;
}

/** The names in a store's folders, beside those that its catalog gives. This closes it. */
async function inventoryOf(core, place) {
  const rows = (table) => core.runtime.store.query((catalog) => catalog.selectFrom(table).selectAll().execute());
  const [boxes, sessions, blobs] = [await rows('boxes'), await rows('sessions'), await rows('blobs')];
  await core.close();
  const named = [
    ...boxes.map(({ id, generation }) => `${id}.${generation}.db`),
    ...sessions.map(({ id }) => `${id}.db`),
    ...blobs.map(({ id }) => id),
  ];
  // The log of a live session's file stays until someone opens that, and nobody here has every token.
  const logs = sessions.map(({ id }) => `${id}.db-wal`);
  const sum = (numbers) => numbers.reduce((a, b) => a + b, 0);
  return {
    named: named.sort(),
    present: filesIn(place)
      .filter((name) => !logs.includes(name))
      .sort(),
    blobCount: blobs.length,
    miscountedBytes: sum(boxes.map((box) => box.blob_bytes)) - sum(blobs.map((blob) => blob.size)),
  };
}

/**
 * Sweeps a copy of the scene that a fault has met, checks that it is in order, and returns its state. `core` is the
 * Keyloft that serves it, if one still does. It is closed afterwards.
 */
export async function examine(scene, { parts, observe }, { place, core: running, token }) {
  const core = running ?? (await openScene(scene, place, parts));
  try {
    // First, since the sweep must also spare what has not been opened since the fault.
    while (!(await core.upkeep.sweep()));
    await core.upkeep.survey();
    if (token) await core.session(token);
    const state = { observed: await observe?.({ ...scene, core }), ...(await stateOf(core, scene)) };
    // What a fault left unaccounted for is the operator's to purge, and nothing that is in use may go with it.
    const purged = (await core.operator.purgeStrays()).data.map(({ name }) => basename(name));
    const leftBehind = purged.filter((name) => scene.files.includes(name));
    expect(leftBehind, 'what was erased must go without the operator').toEqual([]);
    const { named, present, blobCount, miscountedBytes } = await inventoryOf(core, place);
    expect(present, `files, with these left over: ${present.filter((name) => !named.includes(name))}`).toEqual(named);
    expect([blobCount, miscountedBytes], 'blobs').toEqual([state.ada.files.length + state.ada.backups, 0]);
    return state;
  } finally {
    await core.close();
  }
}

/** Which of the named `states` the store is in. Throws if it is in none, with a message that starts with `label`. */
export async function judge(scene, operation, store, states, label) {
  try {
    const state = await examine(scene, operation, store);
    const found = Object.keys(states).findLast((name) => isDeepStrictEqual(states[name], state));
    if (!found)
      throw new Error(`it is not as ${Object.keys(states).join(' or ')}: ${JSON.stringify({ state, ...states })}`);
    return found;
  } catch (error) {
    throw new Error(`${label}: ${error.message}`, { cause: error });
  }
}
