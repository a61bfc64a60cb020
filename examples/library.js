// Keyloft inside a program, with no server. Run: node examples/library.js
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openKeyloft } from 'keyloft';

const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-example-'));
const keyloft = await openKeyloft({ dataDir });
const ada = { username: 'ada', password: crypto.randomUUID() };

// A real program shows the recoveryKey that this returns: it is never given again.
await keyloft.signUp(ada);
// Behind an app, pass the user's address, so that wrong passwords slow down only their sender.
const { token } = await keyloft.login({ ...ada, clientAddress: '192.0.2.7' });
const session = await keyloft.session(token);
const { keys, items } = session.keychain;

await keys.put('mail');
await items.put('smtp', { host: 'mail.example.com' });
console.log('key bytes:', (await keys.export('mail')).length);
console.log('item:', (await items.get('smtp')).value);

await session.logout();
await items.get('smtp').catch((error) => console.log('after logout:', error.code));

await keyloft.close();
rmSync(dataDir, { recursive: true });
