import type { Command } from 'commander';
import { type Act, type Cli, leaf, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { addressOf } from '../connection.js';

async function status(cli: Cli): Promise<void> {
  await cli.anyone.get('/readyz');
  const server = await cli.anyone.get('/v1/server');
  cli.print(
    server,
    `Keyloft ${server.version} is ready at ${addressOf(cli.terminal.env)}; sign-up is ${server.signup}.`,
  );
}

async function verify(cli: Cli, options: BoxOptions): Promise<void> {
  const verdict = await (await boxOf(cli, options)).post('/v1/verify');
  cli.print(verdict, verdict.ok ? 'Every page and file is intact.' : verdict.problems);
  if (!verdict.ok) cli.terminal.exitCode = 1;
}

async function* firstOf<Row>(rows: AsyncIterable<Row>, count: number): AsyncGenerator<Row> {
  for await (const row of rows) {
    yield row;
    if (--count === 0) return;
  }
}

async function audit(cli: Cli, options: BoxOptions & { limit: number }): Promise<void> {
  const events = (await boxOf(cli, options)).list('/v1/audit', { query: { limit: Math.min(options.limit, 1000) } });
  await cli.printAll(firstOf(events, options.limit), 'at', 'actor', 'action', 'target');
}

export function addCheckCommands(program: Command, act: Act): void {
  leaf(program, 'status', 'say whether the server is ready').action(act(status));
  boxLeaf(program, 'verify', 'read every page and file, and report damage').action(act(verify));
  boxLeaf(program, 'audit', 'show who did what, newest first')
    .option('--limit <count>', 'how many events', positiveInteger, 50)
    .action(act(audit));
}
