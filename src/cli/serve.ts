import { setFlagsFromString } from 'node:v8';
import { configOfVariables } from '../config.js';
import { loggable } from '../errors.js';
import { type Server, startServer } from '../server/server.js';
import { loadVariables } from './environment.js';
import { openLog, type ServerLog } from './log.js';

function reload(server: Server, log: ServerLog): void {
  try {
    log.info(server.reloadTls() ? 'reloaded the TLS certificate' : 'SIGHUP changes nothing, since TLS is off');
  } catch (error) {
    log.error(`keeping the old TLS certificate: ${(error as Error).message}`);
  }
}

/** Serves until SIGINT or SIGTERM. SIGHUP reloads the TLS certificate. */
export async function serve(): Promise<void> {
  // On a large machine V8 lets garbage grow to four times the live heap, which a few large answers soon fill.
  setFlagsFromString('--heap-growing-percent=50');
  const config = configOfVariables(loadVariables());
  const log = openLog(config.logLevel);
  // Node would print the error's message, which may quote a user's input.
  process.on('uncaughtException', (error) => {
    log.fatal({ error: loggable(error) }, 'stopping after an unexpected error');
    process.exit(1);
  });

  const signal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  const starting = startServer(config, { log });
  // A certificate may be renewed while the store is still being opened. A start that fails is reported below.
  process.on('SIGHUP', () => void starting.then((server) => reload(server, log)).catch(() => {}));
  const server = await starting;
  log.info({ address: server.address }, `listening on ${server.address}`);
  log.info(
    server.publicUrl
      ? `links and passkeys are for ${server.publicUrl}`
      : 'there are no links or passkeys until KEYLOFT_PUBLIC_URL says where people reach this server',
  );
  if (server.publicUrl && config.console === 'on') log.info(`the console is at ${server.publicUrl}/console/`);
  await signal;
  log.info('stopping');
  await server.stop();
  log.info('stopped');
  if (!(await log.finish())) process.exit(0);
}
