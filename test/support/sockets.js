// A real Socket.IO server with Keyloft's middleware, and real clients of it.
import { createServer } from 'node:http';
import { Server } from 'socket.io';
import { io as connectTo } from 'socket.io-client';
import { onTestFinished } from 'vitest';
import { libraryOf } from '../../src/library/library.js';
import { keyloftSessions } from '../../src/protocols/socket-io/index.js';

export const nextEvent = (emitter, name) => new Promise((resolve) => emitter.once(name, resolve));

/** Serves sockets from a server of `startKeyloft`. `client.call(method, …)` runs a method of `socket.session`. */
export async function serveSockets(keyloft, options = {}, serverOptions = {}) {
  const http = createServer();
  const io = new Server(http, serverOptions);
  io.use(keyloftSessions({ keyloft: libraryOf(keyloft.core), ...options }));
  io.on('connection', (socket) => {
    socket.on('call', async (method, args, answer) => {
      try {
        const member = socket.session[method];
        answer({ value: await (typeof member === 'function' ? member.apply(socket.session, args) : member) });
      } catch (error) {
        answer({ value: `refused: ${error.code}` });
      }
    });
  });
  await new Promise((resolve) => http.listen(0, '127.0.0.1', resolve));
  const clients = [];
  onTestFinished(async () => {
    for (const client of clients) client.disconnect();
    await io.close();
  });

  async function connect(clientOptions = {}) {
    const url = `http://127.0.0.1:${http.address().port}`;
    const client = connectTo(url, { forceNew: true, transports: ['websocket'], ...clientOptions });
    clients.push(client);
    await new Promise((resolve, reject) => client.once('connect', resolve).once('connect_error', reject));
    return Object.assign(client, {
      onServer: () => io.sockets.sockets.get(client.id),
      call: async (method, ...args) => (await client.emitWithAck('call', method, args)).value,
      getToken: (...args) => nextEvent(client.emit('getToken', ...args), 'gotToken'),
    });
  }

  /** A client that has presented this token, or has become a guest. */
  async function enter(token = '') {
    const client = await connect();
    return Object.assign(client, await client.getToken({ token }));
  }

  return { io, connect, enter };
}
