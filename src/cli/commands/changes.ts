// `keyloft changes`, `undo`, `rollback` and `due`.
import type { Command } from 'commander';
import type { BoxRoutes, Row } from '../../integrations/client/index.js';
import type { Output } from '../../integrations/client/operations.js';
import { type Act, type Cli, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions, sayHowToUndo } from '../boxes.js';
import { failureOf } from '../failures.js';
import { refuseWholeKeychain } from '../places.js';
import { CommandError, countOf, printable, tableOf } from '../terminal.js';
import { timeOf } from '../times.js';

type Change = Row<'/v1/changes'>;
type WentBack = Output<'post', '/v1/rollback'>;

const MARKS: Record<string, string> = {
  added: '+',
  updated: '~',
  refilled: '~',
  trashed: '-',
  deleted: '-',
  moved: '-',
};
const SHOWN_ENTRIES = 10;

function linesOf({ id, at, actor, entries }: Change, isWhole = false): string[] {
  const shown = isWhole ? entries : entries.slice(0, SHOWN_ENTRIES);
  return [
    `${id}  ${at}  ${actor}`,
    ...shown.map(
      ({ kind, name, action }) =>
        `  ${MARKS[action] ?? ' '} ${name ?? '(any)'}  ${kind === 'item' ? '' : `${kind} `}${action}`,
    ),
    ...(shown.length < entries.length ? [`    and ${entries.length - shown.length} more; --all shows them`] : []),
  ];
}

interface ListOptions extends BoxOptions {
  limit?: number;
  all?: boolean;
  follow?: boolean;
}

async function follow(cli: Cli, box: BoxRoutes, prefix: string | undefined, lastEventId?: string): Promise<void> {
  for await (const event of box.events({ prefix, lastEventId })) {
    if ('id' in event) lastEventId = event.id;
    // With a platform's JWT we use a short-lived child token. Perhaps only that has expired, so we reconnect.
    if (event.type === 'ended' && cli.connection.hasPlatformJwt) return follow(cli, box, prefix, lastEventId);
    if (event.type === 'ended') throw new CommandError(`access has ended (${event.code})`);
    if (event.type === 'reset') cli.say('keyloft: some changes may have been missed');
    if (event.type === 'lost') cli.say(`keyloft: ${event.error.message}`);
    if (event.type !== 'change') continue;
    if (cli.isJson) cli.terminal.stdout.write(`${printable(JSON.stringify(event.change))}\n`);
    else cli.print(event.change, linesOf(event.change, true));
  }
}

async function list(cli: Cli, prefix: string | undefined, { limit = 20, ...options }: ListOptions): Promise<void> {
  const box = await boxOf(cli, options);
  if (options.follow) return follow(cli, box, prefix);
  const changes: Change[] = [];
  for await (const change of box.list('/v1/changes', { query: { prefix, limit: Math.min(limit, 1000) } }))
    if (changes.push(change) === limit) break;
  cli.print(
    changes,
    changes.flatMap((change) => linesOf(change, options.all)),
  );
}

interface BackOptions extends BoxOptions {
  dryRun?: boolean;
  yes?: boolean;
}

/**
 * Previews an undo or a rollback, asks a person at a terminal, and then applies it. `send` gets the preview's `asOf`,
 * so that a rollback is refused if it would no longer do what was shown.
 */
async function goBack(
  cli: Cli,
  options: BackOptions,
  send: (dryRun: boolean, asOf?: string) => Promise<WentBack>,
): Promise<void> {
  const linesIn = ({ results }: WentBack): string[] =>
    results.flatMap(({ name, action }) => (action === 'unchanged' ? [] : `${MARKS[action]} ${name}`));
  const plan = await send(true);
  const lines = linesIn(plan);
  const isAsked = cli.isInteractive && !options.yes && !options.dryRun && lines.length > 0;
  if (isAsked) cli.print(plan, lines);
  for (const { name, knownTo } of cli.isJson ? [] : (plan.reopens ?? []))
    cli.say(
      `keyloft: this value of ${name} is known to ${knownTo.join(', ')}, and is on their list again once it is back`,
    );
  if (lines.length === 0) return cli.print(plan, 'There is nothing to change.');
  if (options.dryRun)
    return cli.print(plan, [...lines, `Nothing was changed. It would change ${countOf(lines.length, 'item')}.`]);
  if (isAsked) await cli.prompts.confirm(`Change ${countOf(lines.length, 'item')}?`);
  const result = await send(false, plan.asOf);
  cli.print({ ...result, reopens: plan.reopens }, [
    ...(isAsked ? [] : linesIn(result)),
    `Changed ${countOf(linesIn(result).length, 'item')}.`,
  ]);
  sayHowToUndo(cli, result.change, options);
}

async function undo(cli: Cli, changeId: string, options: BackOptions): Promise<void> {
  const box = await boxOf(cli, options);
  await goBack(cli, options, (dryRun) =>
    box.post('/v1/changes/{changeId}/undo', { path: { changeId }, query: { dryRun } }),
  );
}

async function rollBack(
  cli: Cli,
  { prefix, to, ...options }: BackOptions & { prefix?: string; to: string },
): Promise<void> {
  await refuseWholeKeychain(
    cli,
    { ...options, prefix },
    'that would roll back all of your keychain; give --space or --prefix',
  );
  const [box, moment] = [await boxOf(cli, options), timeOf(to)];
  await goBack(cli, options, (dryRun, asOf) =>
    box.post('/v1/rollback', { body: { prefix: prefix ?? '', to: moment, asOf }, query: { dryRun } }),
  );
}

async function due(cli: Cli, options: BoxOptions & { within?: number }): Promise<void> {
  // Exit code 1 means "something is due", so a failure exits with 2.
  const { data } = await boxOf(cli, options)
    .then((box) => box.get('/v1/due', { query: { withinDays: options.within } }))
    .catch((error: unknown) => Promise.reject(new CommandError(failureOf(error, cli.connection).detail, 2)));
  cli.print(data, data.length > 0 ? tableOf(data, ['dueAt', 'kind', 'name', 'note']) : []);
  if (data.length > 0) cli.terminal.exitCode = 1;
}

export function addChangeCommands(program: Command, act: Act): void {
  const back = (usage: string, description: string): Command =>
    boxLeaf(program, usage, description)
      .option('--dry-run', 'only say what would change')
      .option('-y, --yes', 'on a terminal, do not ask');
  boxLeaf(program, 'changes [prefix]', 'list the latest changes, without their values')
    .option('--limit <count>', 'how many (default: 20)', positiveInteger)
    .option('--all', 'show every name of a large change')
    .option('-f, --follow', 'print each new one as it is made')
    .action(act(list));
  back('undo <change>', 'undo one push, batch or write, all or nothing').action(act(undo));
  back('rollback', 'give items the values of an earlier moment')
    .requiredOption('--to <moment>', "a change's id, for the state just after it; a time; or a span such as 2h")
    .option('--prefix <text>', 'only the items whose names start with this')
    .action(act(rollBack));
  boxLeaf(program, 'due', 'list what is due for a change, or about to expire')
    .option('--within <days>', 'look this far ahead (default: items due now, and 14 days for what expires)', (text) =>
      text === '0' ? 0 : positiveInteger(text),
    )
    .addHelpText(
      'after',
      '\nIt prints nothing and exits with 0 if nothing is due, exits with 1 if something is, and with 2 if it cannot tell.',
    )
    .exitOverride(({ exitCode }) => process.exit(exitCode && 2))
    .action(act(due));
}
