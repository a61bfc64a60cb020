// A tour of the whole API in which every name and value is marked. The tests of secrecy, of read-only tokens and of the
// OpenAPI document all take it, so a feature joins them by adding a leg: here, or as the default export of a file in
// legs/. Those are taken before the last two here, which replace Bob's data and Ada's password.
import { randomBytes, randomUUID } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { ada as outsider, dexieOf } from '../formats/examples.js';
import { bytesOfIdentity } from './disk-formats.js';
import { MARK, marked } from './markers.js';

/** The fields in which a response hands out a secret, and the other spellings of each. */
const SECRET_FIELDS = {
  token: (token) => [Buffer.from(token.slice(3), 'base64url').subarray(16)],
  recoveryKey: (key) => [bytesOfIdentity(key)],
  key: (key) => [Buffer.from(key, 'base64')],
  mnemonic: (words) => [words.split(' ').slice(0, 4).join(' ')],
  did: (did) => [did.slice(-40)],
  publicKeyHex: (hex) => [Buffer.from(hex, 'hex')],
  joinCode: () => [],
  fileName: () => [],
};

async function firstPieceOf({ body }) {
  for await (const piece of body) return piece;
}

/** Sends `{method, path, token, body, headers}`. A body that is a Buffer goes as it is, and any other as JSON. */
export async function send(url, { method, path, token, body, headers }) {
  const isJson = body !== undefined && !Buffer.isBuffer(body);
  const response = await fetch(url + path, {
    method,
    body: isJson ? JSON.stringify(body) : body,
    headers: {
      'user-agent': marked('agent'),
      ...(token && { authorization: `Bearer ${token}` }),
      ...(isJson && { 'content-type': 'application/json' }),
      ...headers,
    },
  });
  const type = response.headers.get('content-type')?.split(';')[0];
  const bytes = Buffer.from(await (type === 'text/event-stream' ? firstPieceOf(response) : response.arrayBuffer()));
  const hasJson = type?.endsWith('json') && bytes.length > 0;
  return { status: response.status, type, bytes, body: hasJson ? JSON.parse(bytes) : undefined };
}

async function resources(call, who, box = '/v1') {
  const [key, item, file] = ['keys', 'items', 'files'].map((kind) => `${box}/${kind}/${marked(kind)}`);
  await call(who, `PUT ${key}`, { exportable: true, key: randomBytes(32).toString('base64') });
  await call(who, `GET ${key}`);
  const cipher = await call(who, `POST ${key}/encrypt`, {
    plaintext: btoa(marked('plain')),
    context: marked('context'),
  });
  await call(who, `POST ${key}/rotate`);
  await call(who, `POST ${key}/decrypt`, cipher);
  await call(who, `PUT ${item}`, { value: { [marked('field')]: marked('value') } });
  await call(who, `PUT ${item}`, { value: marked('long value').repeat(500) });
  await call(who, `PUT ${file}`, Buffer.from(marked('bytes').repeat(5000)), { 'content-type': `text/${MARK}` });
  for (const path of [key, item, file, `${box}/audit`, `${box}/items?values=true`]) await call(who, `GET ${path}`);
  for (const kind of ['keys', 'items', 'files']) {
    const spare = `${box}/${kind}/${marked('spare')}`;
    await call(who, `PUT ${spare}`, kind === 'keys' ? {} : { value: MARK });
    await call(who, `GET ${box}/${kind}?prefix=${marked(kind)}`);
    await call(who, `DELETE ${spare}`);
  }
  await call(who, `POST ${box}/verify`);
}

async function passwords(call, who, box = '/v1') {
  const login = `${marked('site')},https://${MARK}.example,${marked('login')},${marked('secret')},JBSWY3DPEHPK3PXP`;
  const file = Buffer.from(`title,url,username,password,otpauth\n${login}\n`);
  await call(who, `POST ${box}/passwords/import`, file, { 'keyloft-file-password': marked('file') });
  for (const rest of [`?q=${MARK}`, `/code/passwords/${marked('site')}`, '/report'])
    await call(who, `GET ${box}/passwords${rest}`);
  await call(who, `POST ${box}/passwords/export`, { password: who.password, format: 'csv' });
}

/** In order. Each gets `call(who, 'PUT /path', body, headers)`, which returns the body of a success, and the people. */
const legs = {
  async sessions(call, { ada }) {
    const { username, password } = ada;
    const logIn = () => call({}, 'POST /v1/sessions', { username, password, label: marked('phone') });
    const datum = `/v1/session/data/${marked('datum')}`;
    await call(ada, `PUT ${datum}`, { value: marked('session value') });
    const token = await call(ada, 'POST /v1/tokens', { password, label: marked('job') });
    for (const path of ['session', 'sessions', 'session/data', 'tokens', 'account', 'server'])
      await call(ada, `GET /v1/${path}`);
    await call(ada, `GET ${datum}`);
    await call(ada, `DELETE ${datum}`);
    await call(ada, 'DELETE /v1/session/data');
    await call(ada, `DELETE /v1/tokens/${token.id}`);
    await call(ada, `DELETE /v1/sessions/${(await logIn()).id}`);
    await call(await logIn(), 'DELETE /v1/session');
  },

  keychain: (call, { ada }) => resources(call, ada),

  async spaces(call, { ada, bob }, ids) {
    ids.spaces = (await call(ada, 'POST /v1/spaces', { name: marked('space') })).id;
    const space = `/v1/spaces/${ids.spaces}`;
    await call(ada, `PATCH ${space}`, { name: marked('renamed space') });
    await call(ada, `PUT ${space}/members/${bob.username}`, { role: 'writer' });
    await resources(call, bob, space);
    const job = await call(ada, `POST ${space}/tokens`, { label: marked('deploy'), role: 'reader' });
    await call(job, 'GET /v1/session');
    for (const path of ['/v1/spaces', space, `${space}/members`, `${space}/tokens`]) await call(ada, `GET ${path}`);
    await call(ada, `DELETE ${space}/tokens/${job.id}`);
    await call(bob, `DELETE ${space}/members/${bob.username}`);
    await call(ada, `POST ${space}/rotate`);
  },

  async passwords(call, { ada }, ids) {
    await passwords(call, ada);
    await passwords(call, ada, `/v1/spaces/${ids.spaces}`);
    await call(ada, 'GET /v1/passwords/generate');
  },

  async identities(call, { ada, bob }) {
    for (const who of [ada, bob]) who.did = (await call(who, 'POST /v1/identities')).did;
    const identity = `/v1/identities/${ada.did}`;
    await call(ada, `POST ${identity}/reveal`, { password: ada.password });
    for (const path of ['/v1/settings', `${identity}/settings`]) {
      await call(ada, `PATCH ${path}`, { firstName: marked('setting') });
      await call(ada, `GET ${path}`);
    }
    const { jwt } = await call(ada, `POST ${identity}/sign`, { payload: { claim: marked('claim') } });
    await call(bob, 'POST /v1/jwt/verify', { jwt });
    const { link } = await call(ada, `GET ${identity}/card?name=${marked('card')}`);
    await call(bob, 'POST /v1/links', await call(bob, 'POST /v1/links/parse', { url: link }));
    const derive = async () => (await call(ada, 'POST /v1/identities', { deriveFrom: ada.did })).did;
    await call(ada, `DELETE /v1/identities/${await derive()}`);
    await call(ada, 'POST /v1/identities/delete', { dids: [await derive()] });
    await call(ada, 'PUT /v1/active-identity', { did: ada.did });
    for (const path of ['/v1/identities', identity, '/v1/active-identity']) await call(ada, `GET ${path}`);
  },

  async contacts(call, { ada }) {
    const contactMethods = [{ type: 'EMAIL', value: `${MARK}@example.com` }];
    const { id } = await call(ada, 'POST /v1/contacts', { name: marked('contact'), contactMethods });
    await call(ada, `PATCH /v1/contacts/${id}`, { notes: marked('notes') });
    await call(ada, 'POST /v1/contacts/import', Buffer.from(`name,notes\n${marked('imported')},${MARK}\n`));
    await call(ada, 'POST /v1/import', dexieOf({ contacts: [{ did: outsider.did, name: marked('moved in') }] }));
    for (const rest of [`/${id}`, `?q=${MARK}`, `/export?format=vcard&device=${MARK}`])
      await call(ada, `GET /v1/contacts${rest}`);
    await call(ada, 'POST /v1/contacts/export', { format: 'vcard', ids: [id] });
    await call(ada, `DELETE /v1/contacts/${id}`);
  },

  async parties(call, { ada, bob }, ids) {
    const terms = { name: marked('party'), description: marked('description'), location: marked('location') };
    ids.parties = (await call(ada, 'POST /v1/parties', terms)).id;
    const party = `/v1/parties/${ids.parties}`;
    const { joinCode } = await call(ada, `POST ${party}/join-code`);
    await call(bob, 'POST /v1/parties/join', { joinCode, name: marked('guest') });
    await call(ada, `GET ${party}/participants`);
    await call(ada, `POST ${party}/admit`, { addContacts: true });
    await call(ada, `PATCH ${party}`, { status: 'active' });
    for (const step of ['rsvp', 'check-in']) {
      const payload = { challenge: (await call(bob, `POST ${party}/challenge`)).challenge, aud: ids.parties };
      await call(bob, `POST ${party}/${step}`, await call(bob, `POST /v1/identities/${bob.did}/sign`, { payload }));
    }
    const draft = (visibility) => {
      const claims = { verifiedDid: bob.did, method: 'qr_scan', level: 5, notes: marked('met') };
      return { id: randomUUID(), party: ids.parties, visibility, ...claims };
    };
    const { receipt } = await call(ada, 'POST /v1/verifications', draft('global'));
    await call(ada, 'POST /v1/verifications/batch', { verifications: [draft('party'), draft('private')] });
    await call(bob, 'POST /v1/verifications/import', { receipt });
    for (const path of ['/v1/parties', party, `${party}/log`, '/v1/verifications', `/v1/trust/${bob.did}`]) {
      await call(ada, `GET ${path}`);
    }
    for (const method of ['DELETE', 'PUT']) await call(ada, `${method} ${party}/participants/${bob.username}`);
  },

  async backups(call, { ada, bob }, ids) {
    const key = { 'keyloft-recovery-key': ada.recoveryKey };
    const { id } = await call(ada, 'POST /v1/backups', { device: marked('device') });
    await call(bob, 'POST /v1/restore?mode=replace', await call(ada, `GET /v1/backups/${id}`), key);
    const ofSpace = await call(ada, 'POST /v1/backups', { space: ids.spaces, password: ada.password });
    await call(ada, `POST /v1/spaces/${ids.spaces}/restore?backup=${ofSpace.id}`, undefined, key);
    await call(ada, 'GET /v1/backups');
    await call(ada, `DELETE /v1/backups/${id}`);
  },

  async accounts(call, { ada, bob }) {
    const { username, password } = ada;
    const newPassword = marked('second horse staple');
    await call(ada, 'POST /v1/account/rotate', { password });
    const { recoveryKey } = await call(ada, 'POST /v1/account/recovery-key', { password });
    await call(ada, 'POST /v1/account/recovery-key/check', { recoveryKey });
    await call(ada, 'POST /v1/account/recovery-key/confirm', { recoveryKey });
    Object.assign(ada, await call(ada, 'POST /v1/sessions/reset'));
    Object.assign(ada, await call(ada, 'POST /v1/account/password', { password, newPassword }));
    const recovery = { username, recoveryKey: ada.recoveryKey, newPassword: password };
    Object.assign(ada, await call({}, 'POST /v1/recovery', recovery));
    await call(bob, 'POST /v1/account/delete', { password: bob.password });
  },
};

/**
 * Takes the tour. `deliver(request, who)` sends each request, and returns what `send` does. Gives back `ada`, whose
 * account is still there, the `ids` of her space and party, and the `secrets` that must be found nowhere.
 */
export async function takeTour(deliver) {
  const secrets = [MARK];
  async function call(who, line, body, headers) {
    const [method, path] = line.split(' ');
    const response = await deliver({ method, path, token: who.token, body, headers }, who);
    if (response.status >= 300) throw new Error(`${line} gave ${response.status}: ${response.bytes}`);
    for (const [field, spellingsOf] of Object.entries(SECRET_FIELDS)) {
      const secret = response.body?.[field];
      if (secret && !secrets.includes(secret)) secrets.push(secret, ...spellingsOf(secret));
    }
    return response.body ?? response.bytes;
  }

  const people = {};
  for (const name of ['ada', 'bob']) {
    const credentials = { username: marked(name), password: `first ${name} plinth ${MARK} ozone quiver` };
    people[name] = { ...credentials, ...(await call({}, 'POST /v1/accounts', credentials)) };
  }
  const ids = {};
  const { backups, accounts, ...first } = legs;
  const folder = new URL('legs/', import.meta.url);
  const more = await Promise.all(readdirSync(folder).map((name) => import(new URL(name, folder).href)));
  for (const leg of [...Object.values(first), ...more.map((module) => module.default), backups, accounts])
    await leg(call, people, ids, secrets);
  return { ada: people.ada, ids, secrets };
}
