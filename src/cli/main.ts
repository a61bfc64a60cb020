#!/usr/bin/env node
import { Command } from 'commander';
import { version } from '../config.js';
import { KeyloftError, StartupError } from '../errors.js';
import { addClientCommands } from './client-commands.js';

const program = new Command('keyloft')
  .description('A keychain server for hosts that are only half trusted')
  .version(version);

addClientCommands(program, process);

program.commandsGroup('Server:');
program
  .command('serve')
  .description('run the server, as the KEYLOFT_* variables and .env say')
  .action(async () => (await import('./serve.js')).serve());

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof StartupError || error instanceof KeyloftError)) throw error;
  console.error(`keyloft: ${error.message}`);
  process.exitCode = 1;
}
