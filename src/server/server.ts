import { once } from 'node:events';
import type { Server as HttpsServer } from 'node:https';
import type { Socket } from 'node:net';
import type { FastifyInstance } from 'fastify';
import type { Config } from '../config.js';
import { openCore, type Parts } from '../library/core.js';
import { buildApp } from './app.js';
import { listen } from './listen.js';
import { readRenewedTls, readTls } from './tls.js';

/** How long a stopping server waits for slow uploads and downloads. Work inside a box is always finished. */
const GRACE_MS = 25_000;
/** How long it waits for the first byte of a connection that it has accepted. */
const SILENCE_MS = 1000;

export interface Server {
  /** Such as `http://127.0.0.1:7330`, or `unix:PATH`. */
  address: string;
  /** Where people reach it, if that is known. */
  publicUrl: string | null;
  /** Reads the certificate and key again, for new connections. False if TLS is off. If it throws, the old ones stay. */
  reloadTls(): boolean;
  /** Stops listening, answers what it has accepted, and gives up the store. */
  stop(): Promise<void>;
}

/** Returns what closes the connections that have sent nothing. Browsers open those, and Node does not call them idle. */
function watchConnections({ server }: FastifyInstance): () => void {
  const sockets = new Set<Socket>();
  const add = (socket: Socket): void => void sockets.add(socket.once('close', () => sockets.delete(socket)));
  server.on('connection', add).on('secureConnection', add);
  return () => sockets.forEach((socket) => socket.bytesRead === 0 && socket.destroy());
}

/**
 * A server that only this machine can reach, and that has no proxy before it, is reached where it listens. Browsers make
 * no passkey for an IP address, so this gives the name.
 */
function loopbackUrlOf(app: FastifyInstance, { trustProxy, tlsCert }: Config): string | null {
  const bound = app.server.address();
  if (typeof bound !== 'object' || !bound || !['127.0.0.1', '::1'].includes(bound.address)) return null;
  if (trustProxy && !['false', '0'].includes(trustProxy)) return null;
  return new URL(`${tlsCert ? 'https' : 'http'}://localhost:${bound.port}`).origin;
}

/** Opens the store and listens. Throws a StartupError that names the cause and the cure. */
export async function startServer(config: Config, parts: Parts): Promise<Server> {
  const tls = readTls(config);
  const core = await openCore(config, parts);
  try {
    const app = await buildApp(core, tls);
    const closeSilent = watchConnections(app);
    const { address, others } = await listen(app, config);
    const publicUrl = (core.runtime.publicUrl ??= loopbackUrlOf(app, config));
    const reloadTls = (): boolean => {
      const renewed = readRenewedTls(config);
      if (renewed) (app.server as HttpsServer).setSecureContext(renewed);
      return renewed !== undefined;
    };
    const stop = async (): Promise<void> => {
      // A connection that was busy when the stop began would otherwise stay open for its keep-alive time.
      const idle = setInterval(() => app.server.closeIdleConnections(), 50);
      const silent = setTimeout(closeSilent, SILENCE_MS);
      const slow = setTimeout(() => app.server.closeAllConnections(), GRACE_MS);
      await Promise.all([app.close(), ...others.map((listener) => once(listener.close(), 'close'))]);
      clearInterval(idle);
      clearTimeout(silent);
      clearTimeout(slow);
      await core.close();
    };
    return { address, publicUrl, reloadTls, stop };
  } catch (error) {
    await core.close();
    throw error;
  }
}
