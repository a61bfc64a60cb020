// The API inside a Fastify app, and one of the app's own routes behind the guard. Run: node examples/fastify.js
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Fastify from 'fastify';
import keyloft from 'keyloft/fastify';

const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-example-'));
// Fastify's default of 100 would refuse long names of keys.
const app = Fastify({ routerOptions: { maxParamLength: 16_384 } });
await app.register(keyloft, { dataDir, prefix: '/keyloft', cookie: true });

app.post('/visits', { onRequest: app.requireSession() }, async (request) => {
  const { username } = await request.keyloft.info();
  const { item } = await request.keyloft.keychain.items.put('last-visit', new Date());
  return `visit ${item.version} of ${username}`;
});

const url = await app.listen({ host: '127.0.0.1', port: 0 });

// The rest plays a client.
const signUp = await fetch(`${url}/keyloft/v1/accounts`, {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ username: 'ada', password: crypto.randomUUID() }),
});
const { token } = await signUp.json();
const [cookie] = signUp.headers.get('set-cookie').split(';');

async function visit(label, headers) {
  const response = await fetch(`${url}/visits`, { method: 'POST', headers });
  console.log(`${label}:`, response.ok ? await response.text() : (await response.json()).code);
}
await visit('nobody', {});
await visit('token', { authorization: `Bearer ${token}` });
await visit('cookie', { cookie });
await visit('cookie, from another site', { cookie, origin: 'https://other.example' });

await app.close();
rmSync(dataDir, { recursive: true });
