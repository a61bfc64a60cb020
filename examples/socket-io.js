// A guest fills a cart over Socket.IO, and keeps it on logging in. Run: node examples/socket-io.js
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openKeyloft } from 'keyloft';
import { keyloftSessions } from 'keyloft/socket.io';
import { Server } from 'socket.io';
import { io as connect } from 'socket.io-client';

const dataDir = mkdtempSync(join(tmpdir(), 'keyloft-example-'));
const keyloft = await openKeyloft({ dataDir });
const password = crypto.randomUUID();
await keyloft.signUp({ username: 'ada', password });

const http = createServer();
const io = new Server(http);
io.use(keyloftSessions({ keyloft, expiration: 3600 }));
io.on('connection', (socket) => {
  const { session } = socket;
  socket.on('add', (thing) => {
    session.set('cart', [...(session.get('cart') || []), thing]);
    socket.emit('cart', session.username ?? 'guest', session.get('cart'));
  });
  socket.on('login', (username, password) => {
    session.login(username, password).catch((error) => socket.emit('loginFailed', error.message));
  });
});
await once(http.listen(0, '127.0.0.1'), 'listening');

// The rest plays a client, which would save each token and present it on every connection.
const client = connect(`http://127.0.0.1:${http.address().port}`);
const [guest] = await once(client.emit('getToken', { token: '' }), 'gotToken');
console.log(...(await once(client.emit('add', 'pears'), 'cart')));
const [user] = await once(client.emit('login', 'ada', password), 'gotToken');
console.log('new token:', user.token !== guest.token);
console.log(...(await once(client.emit('add', 'figs'), 'cart')));

await (await keyloft.session(user.token)).logout();
await once(client, 'sessionEnded');
console.log('the logout reached the socket');

client.disconnect();
await io.close();
await keyloft.close();
rmSync(dataDir, { recursive: true });
