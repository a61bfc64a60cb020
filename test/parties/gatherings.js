// People with identities, and parties for them to meet at.
import { randomUUID } from 'node:crypto';
import { createJWT, ES256KSigner } from 'did-jwt';
import { snapshotNameOf } from '../../src/store/snapshot.js';
import { ok } from '../support/client.js';

export const DAY_MS = 86_400_000;

/** Signs each up, with an identity: a client that also has `did`. */
export async function people(keyloft, ...usernames) {
  const clients = [];
  for (const username of usernames) {
    const client = await keyloft.signUp(username);
    clients.push({ ...client, did: (await ok(client.post('/v1/identities'))).did });
  }
  return clients;
}

/** A planned party, which also has its `path`. */
export async function plan(organizer, terms = {}) {
  const party = await ok(organizer.post('/v1/parties', { name: 'Harbour meetup', ...terms }));
  return { ...party, path: `/v1/parties/${party.id}` };
}

export function join(guest, { joinCode }, name = `Guest ${guest.username}`) {
  return guest.post('/v1/parties/join', { joinCode, name });
}

/** An active party whose guests joined by its code and were admitted. */
export async function gather(organizer, ...guests) {
  const party = await plan(organizer);
  for (const guest of guests) await ok(join(guest, party));
  await ok(organizer.post(`${party.path}/admit`));
  await ok(organizer.patch(party.path, { status: 'active' }));
  return party;
}

/** Signs with did-jwt, as a wallet outside Keyloft would. */
export function signElsewhere(payload, { did, privateKey }) {
  return createJWT(payload, { issuer: did, signer: ES256KSigner(privateKey) }, { alg: 'ES256K' });
}

/** The body of an RSVP or a check-in, signed by the person's own identity, or by a key that is held elsewhere. */
export async function proofOf(person, party, key) {
  const payload = { challenge: (await ok(person.post(`${party.path}/challenge`))).challenge, aud: party.id };
  return key
    ? { jwt: await signElsewhere(payload, key) }
    : ok(person.post(`/v1/identities/${person.did}/sign`, { payload }));
}

/** A verification to send. At a party it is shared with that party, and otherwise private. */
export function draftOf({ did }, party, fields = {}) {
  const where = party ? { party: party.id, visibility: 'party' } : { visibility: 'private' };
  return { id: randomUUID(), verifiedDid: did, method: 'qr_scan', level: 5, ...where, ...fields };
}

export function verify(verifier, ...draft) {
  return verifier.post('/v1/verifications', draftOf(...draft));
}

export async function rowsOf(client, path) {
  return (await ok(client.get(path))).data;
}

/** Each participant as one text, such as 'bob pending'. */
export async function roster(client, party) {
  return (await rowsOf(client, `${party.path}/participants`)).map(({ username, status }) => `${username} ${status}`);
}

export async function scoreOf(client, { did }) {
  return (await ok(client.get(`/v1/trust/${did}`))).score;
}

/** A refusal with its reason, such as '400 invalid_jwt: the JWT is refused…'. */
export async function refusal(request) {
  const { status, body } = await request;
  return `${status} ${body.code}: ${body.detail}`;
}

export function catalogRows(keyloft, table) {
  return keyloft.core.runtime.store.query((catalog) => catalog.selectFrom(table).selectAll().execute());
}

/** The ids of the accounts that have a slot in the party, sorted. */
export async function slotHolders(keyloft, party) {
  const slots = await catalogRows(keyloft, 'slots');
  return slots.flatMap(({ box_id, holder_id }) => (box_id === party.id ? holder_id : [])).sort();
}

export function idsOf(...accounts) {
  return accounts.map(({ accountId }) => accountId).sort();
}

/** All that either store holds, as a copy for `readDisks`. Each join request is also a file of its own. */
export async function copyOfStore(keyloft) {
  const { store, boxes } = keyloft.core.runtime;
  const copy = new Map();
  for await (const part of store.snapshot((id, work) => boxes.whileClosed(id, work))) {
    const pieces = [];
    for await (const piece of part.bytes ?? [JSON.stringify(part.rows)]) pieces.push(Buffer.from(piece));
    const name = part.file ? snapshotNameOf(part.file) + part.suffix : `${part.table ?? part.id}.${copy.size}`;
    copy.set(name, Buffer.concat(pieces));
    for (const { sealed_request, account_id } of part.table === 'join_requests' ? part.rows : []) {
      copy.set(`requests/${account_id}`, Buffer.from(sealed_request, 'base64'));
    }
  }
  return copy;
}
