import { lstatSync, readFileSync, rmSync } from 'node:fs';
import type { ServerOptions } from 'node:https';
import { connect, type Socket } from 'node:net';
import { createSecureContext } from 'node:tls';
import type { FastifyInstance } from 'fastify';
import { openCore, type Parts } from './access/core.js';
import { buildApp } from './app.js';
import type { Config } from './config.js';
import { StartupError, systemCodeOf } from './errors.js';

/** How long a stopping server waits for slow uploads and downloads. Work inside a box is always finished. */
const GRACE_MS = 25_000;
/** How long it waits for the first byte of a connection that it has accepted. */
const SILENCE_MS = 1000;
/** Linux cuts a longer path short without a word, and macOS allows less than Linux. */
const MAX_SOCKET_PATH_BYTES = 103;

export interface Server {
  /** Such as `http://127.0.0.1:7330`, or `unix:PATH`. */
  address: string;
  /** Stops listening, answers what it has accepted, and gives up the store. */
  stop(): Promise<void>;
}

function readTls({ tlsCert, tlsKey }: Config): ServerOptions | undefined {
  if (!tlsCert || !tlsKey) return undefined;
  try {
    const pair = { cert: readFileSync(tlsCert), key: readFileSync(tlsKey) };
    createSecureContext(pair);
    return pair;
  } catch (error) {
    const cure = 'KEYLOFT_TLS_CERT and KEYLOFT_TLS_KEY must be readable PEM files that belong together';
    throw new StartupError(`cannot use ${tlsCert} with ${tlsKey} (${systemCodeOf(error)}); ${cure}`);
  }
}

/** A socket that nobody answers on was left by a crash. */
async function removeStaleSocket(path: string): Promise<void> {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSocket()) return;
  const code = await new Promise<string>((resolve) => {
    const probe = connect(path, () => probe.end(() => resolve(''))).on('error', (error) =>
      resolve(systemCodeOf(error)),
    );
  });
  if (code === 'ECONNREFUSED') rmSync(path);
}

async function listenOnSocket(app: FastifyInstance, path: string): Promise<void> {
  if (Buffer.byteLength(path) > MAX_SOCKET_PATH_BYTES) {
    throw new StartupError(
      `the socket path in KEYLOFT_LISTEN passes ${MAX_SOCKET_PATH_BYTES} bytes; choose a shorter one`,
    );
  }
  await removeStaleSocket(path);
  // Changing the mode afterwards would leave a moment in which a neighbour could connect.
  const umask = process.umask(0o177);
  await app.listen({ path }).finally(() => process.umask(umask));
}

async function listen(app: FastifyInstance, { listen: address }: Config): Promise<string> {
  await app.ready();
  try {
    if (address.startsWith('unix:'))
      return await listenOnSocket(app, address.slice('unix:'.length)).then(() => address);
    const colon = address.lastIndexOf(':');
    const host = colon < 0 ? '127.0.0.1' : address.slice(0, colon).replace(/^\[|\]$/g, '');
    return await app.listen({ host, port: Number(address.slice(colon + 1)) });
  } catch (error) {
    if (error instanceof StartupError) throw error;
    const code = systemCodeOf(error);
    const cause =
      code === 'EADDRINUSE'
        ? `${address} is in use; stop what listens there, or`
        : `cannot listen on ${address} (${code});`;
    throw new StartupError(`${cause} choose another address with KEYLOFT_LISTEN`);
  }
}

/** Returns what closes the connections that have sent nothing. Browsers open those, and Node does not call them idle. */
function watchConnections({ server }: FastifyInstance): () => void {
  const sockets = new Set<Socket>();
  const add = (socket: Socket): void => void sockets.add(socket.once('close', () => sockets.delete(socket)));
  server.on('connection', add).on('secureConnection', add);
  return () => sockets.forEach((socket) => socket.bytesRead === 0 && socket.destroy());
}

/** Opens the store and listens. Throws a StartupError that names the cause and the cure. */
export async function startServer(config: Config, parts: Parts): Promise<Server> {
  const tls = readTls(config);
  const core = await openCore(config, parts);
  try {
    const app = await buildApp(core, tls);
    const closeSilent = watchConnections(app);
    const address = await listen(app, config);
    const stop = async (): Promise<void> => {
      // A connection that was busy when the stop began would otherwise stay open for its keep-alive time.
      const idle = setInterval(() => app.server.closeIdleConnections(), 50);
      const silent = setTimeout(closeSilent, SILENCE_MS);
      const slow = setTimeout(() => app.server.closeAllConnections(), GRACE_MS);
      await app.close();
      clearInterval(idle);
      clearTimeout(silent);
      clearTimeout(slow);
      await core.close();
    };
    return { address, stop };
  } catch (error) {
    await core.close();
    throw error;
  }
}
