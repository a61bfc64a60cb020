import { pino } from 'pino';
import { configOfVariables, settingNames, variableOf } from '../config.js';
import { loggable } from '../errors.js';
import { startServer } from '../server.js';
import { readVariables } from './environment.js';

/** What the client commands read. */
const CLIENT_VARIABLES = ['KEYLOFT_URL', 'KEYLOFT_TOKEN'];

/** Serves until SIGINT or SIGTERM. */
export async function serve(): Promise<void> {
  const variables = readVariables();
  const config = configOfVariables(variables);
  const log = pino({ level: config.logLevel, base: undefined, timestamp: pino.stdTimeFunctions.isoTime });
  const known = [...settingNames.map(variableOf), ...CLIENT_VARIABLES];
  for (const name of Object.keys(variables).filter((name) => name.startsWith('KEYLOFT_') && !known.includes(name))) {
    log.warn(`${name} is not a setting, and is ignored; check its spelling`);
  }
  // Node would print the error's message, which may quote a user's input.
  process.on('uncaughtException', (error) => {
    log.fatal({ error: loggable(error) }, 'stopping after an unexpected error');
    process.exit(1);
  });

  const signal = new Promise((resolve) => process.on('SIGINT', resolve).on('SIGTERM', resolve));
  const server = await startServer(config, { log });
  log.info({ address: server.address }, `listening on ${server.address}`);
  await signal;
  log.info('stopping');
  await server.stop();
  log.info('stopped');
}
