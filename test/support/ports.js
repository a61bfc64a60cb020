// Loopback ports for what a test serves beside Keyloft.
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { onTestFinished } from 'vitest';

async function listening(handler, port = 0) {
  const server = createServer(handler).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return server;
}

/**
 * A port that was free a moment ago, for a program that cannot choose its own. It is below those that the system hands out, so
 * no other test's server or connection gets it meanwhile.
 */
export async function freePort(tries = 20) {
  const port = randomInt(11_000, 32_000);
  try {
    await once((await listening(undefined, port)).close(), 'close');
    return port;
  } catch (error) {
    if (error.code !== 'EADDRINUSE' || tries === 1) throw error;
    return freePort(tries - 1);
  }
}

/** Serves until the test ends. Returns the origin. */
export async function serveHttp(handler) {
  const server = await listening(handler);
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}

/** Answers a request as a proxy would. If either side breaks off, so does the other. */
export function passOn(incoming, response, url) {
  const { method, headers } = incoming;
  const outgoing = request(url, { method, headers, agent: false }, (answer) => {
    answer.on('error', () => response.destroy()).pipe(response.writeHead(answer.statusCode, answer.headers));
  });
  response.on('close', () => outgoing.destroy());
  incoming.pipe(outgoing.on('error', () => response.destroy()));
}
