// With a server running: node examples/client.js
import { ClientError, createClient } from 'keyloft/client';

const anyone = createClient({ url: process.env.KEYLOFT_URL ?? 'http://127.0.0.1:7330' });
const account = { username: `example-${crypto.randomUUID()}`, password: crypto.randomUUID() };
const keyloft = anyone.as((await anyone.post('/v1/accounts', { body: account })).token);

for (const name of ['db/host', 'db/password', 'db/user']) {
  await keyloft.put('/v1/items/{name}', { path: { name }, body: { value: `the value of ${name}` } });
}
// The iterator fetches each page when it gets there.
for await (const { name, value } of keyloft.list('/v1/items', { query: { values: true, limit: 2 } })) {
  console.log(`${name}: ${value}`);
}

const path = { name: 'notes.txt' };
await keyloft.put('/v1/files/{name}', { path, bytes: new Blob(['my only copy']) });
console.log(await (await keyloft.download('/v1/files/{name}', { path })).text());

try {
  await keyloft.get('/v1/keys/{name}', { path: { name: 'missing' } });
} catch (error) {
  if (!(error instanceof ClientError)) throw error;
  console.log(error.status, error.code);
}

await keyloft.post('/v1/account/delete', { body: { password: account.password } });
