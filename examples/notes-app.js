// Private and shared notes with search, behind a login that is not Keyloft's, and a nightly job.
// Run: npm install express express-session && node examples/notes-app.js
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import express from 'express';
import session from 'express-session';
import { openKeyloft } from 'keyloft';
import { KeyloftStore } from 'keyloft/session-store';

const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-example-'));
const keyloft = await openKeyloft({ dataDir });
const migrations = ['CREATE VIRTUAL TABLE app_notes USING fts5(body)'];

// This stands for your identity provider. It keeps each user's secrets, which must never be on Keyloft's disk.
const profiles = new Map();
const verifiedUserOf = (request) => request.body.user;

async function logIn(username) {
  const profile = profiles.get(username);
  if (profile) return (await keyloft.login({ username, accountKey: profile.accountKey })).token;
  const accountKey = randomBytes(32).toString('base64url');
  const { token } = await keyloft.signUp({ username, accountKey });
  const { tokens } = await keyloft.session(token);
  // The user sees it among their tokens, and can revoke it. It reaches one folder, and none of the notes.
  const job = await tokens.create({
    accountKey,
    label: 'reminders',
    prefixes: ['reminders'],
    renewable: true,
    ttlSeconds: 7 * 86_400,
  });
  profiles.set(username, { accountKey, jobToken: job.token });
  return token;
}

async function nightly() {
  for (const [username, { jobToken }] of profiles) {
    try {
      const away = await keyloft.session(jobToken);
      await away.renew();
      const { data } = await away.keychain.items.list({ prefix: 'reminders/', values: true });
      for (const { name, value } of data) {
        console.log(`reminder for ${username}: ${value}`);
        await away.keychain.items.delete(name);
      }
    } catch (error) {
      if (error.code !== 'invalid_token') throw error;
    }
  }
}

const app = express().use(express.json());
const store = new KeyloftStore({ keyloft });
app.use(session({ secret: randomBytes(32).toString('hex'), store, resave: false, saveUninitialized: false }));

const userOf = (request) => keyloft.session(request.session.token ?? '');
async function notesOf(request) {
  const [user, { space }] = [await userOf(request), request.query];
  return (space ? user.space(space) : user.keychain).database({ migrations });
}

app.post('/login', async (request, response) => {
  const token = await logIn(verifiedUserOf(request));
  request.session.regenerate(() => ((request.session.token = token), response.json({})));
});
app.post('/notes', async (request, response) => {
  const { body, remind } = request.body;
  const { lastInsertRowid: id } = await (await notesOf(request)).run('INSERT INTO app_notes (body) VALUES (?)', [body]);
  if (remind) await (await userOf(request)).keychain.items.put(`reminders/${crypto.randomUUID()}`, body);
  response.json({ id });
});
app.get('/notes', async (request, response) => {
  // In quotes, what the user typed is a phrase, and none of the search's own syntax.
  const phrase = `"${String(request.query.q).replaceAll('"', '""')}"`;
  const found = await (
    await notesOf(request)
  ).all('SELECT body FROM app_notes WHERE app_notes MATCH ? ORDER BY rank', [phrase]);
  response.json(found.map(({ body }) => body));
});
app.post('/spaces', async (request, response) => {
  const user = await userOf(request);
  const { id } = await user.spaces.create({ name: request.body.name });
  await user.space(id).members.put(request.body.with, { role: 'writer' });
  response.json({ id });
});
// Express knows a handler of errors by its four parameters.
// eslint-disable-next-line no-unused-vars
app.use((error, request, response, next) => response.status(error.statusCode ?? 500).json(error.code));

// The rest plays two users.
const server = app.listen(0, '127.0.0.1');
await once(server, 'listening');
async function visitor(user) {
  let cookie = '';
  async function ask(path, body) {
    const init = { method: body ? 'POST' : 'GET', headers: { cookie, 'content-type': 'application/json' } };
    const response = await fetch(`http://127.0.0.1:${server.address().port}${path}`, {
      ...init,
      body: JSON.stringify(body),
    });
    cookie = response.headers.get('set-cookie')?.split(';')[0] ?? cookie;
    return response.json();
  }
  await ask('/login', { user });
  return ask;
}
const [ada, bob] = [await visitor('ada'), await visitor('bob')];
await ada('/notes', { body: 'buy oat milk', remind: true });
const { id } = await ada('/spaces', { name: 'flat', with: 'bob' });
await ada(`/notes?space=${id}`, { body: 'the milk is off' });
console.log('ada, logged in again:', await (await visitor('ada'))('/notes?q=milk'));
console.log('bob, in his own:', await bob('/notes?q=milk'));
console.log('bob, in the space:', await bob(`/notes?q=milk&space=${id}`));
console.log('a stranger:', await (await visitor('cy'))(`/notes?q=milk&space=${id}`));
await nightly();

server.close().closeAllConnections();
await keyloft.close();
rmSync(dataDir, { recursive: true });
