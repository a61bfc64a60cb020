import { type Command, Option } from 'commander';
import { type Act, type Cli, leaf, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { timeOf } from '../times.js';

async function status(cli: Cli): Promise<void> {
  await cli.anyone.get('/readyz');
  const server = await cli.anyone.get('/v1/server');
  cli.print(server, `Keyloft ${server.version} is ready at ${cli.connection.address}; sign-up is ${server.signup}.`);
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

interface AuditOptions extends BoxOptions {
  limit: number;
  kind?: 'access' | 'change';
  actor?: string;
  target?: string;
  since?: string;
  until?: string;
}

async function audit(cli: Cli, options: AuditOptions): Promise<void> {
  const { limit, kind, actor, target, since, until } = options;
  const query = { limit: Math.min(limit, 1000), kind, actor, target, since, until };
  const events = (await boxOf(cli, options)).list('/v1/audit', { query });
  await cli.printAll(firstOf(events, limit), 'at', 'actor', 'action', 'target', 'reason', 'version');
}

export function addCheckCommands(program: Command, act: Act): void {
  leaf(program, 'status', 'say whether the server is ready').action(act(status));
  boxLeaf(program, 'verify', 'read every page and file, and report damage').action(act(verify));
  boxLeaf(program, 'audit', 'show who did what, newest first')
    .option('--limit <count>', 'how many events', positiveInteger, 50)
    .addOption(new Option('--kind <kind>', 'who could get in, or what was changed').choices(['access', 'change']))
    .option('--actor <username>', 'only what they and their tokens did')
    .option('--target <name>', 'only what was done to this')
    .option('--since <time>', 'a date, a time such as 2026-12-24T18:00:00Z, or a span such as 7d', timeOf)
    .option('--until <time>', 'the same; a date includes that day', timeOf)
    .action(act(audit));
}
