// `keyloft reads`: who read what, for an auditor.
import type { Command } from 'commander';
import type { Input, Output } from '../../integrations/client/index.js';
import { type Act, allOf, type Cli, positiveInteger } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { gapText } from '../exposure-report.js';
import { CommandError, printableLines, tableOf } from '../terminal.js';
import { timeOf } from '../times.js';

type Filters = Pick<
  NonNullable<Input<'get', '/v1/reads'>['query']>,
  'name' | 'prefix' | 'member' | 'token' | 'since' | 'until'
>;

interface ReadsOptions extends BoxOptions, Filters {
  limit?: number;
  csv?: boolean;
}

async function reads(cli: Cli, options: ReadsOptions): Promise<void> {
  const { name, prefix, member, token, since, until, limit = Infinity } = options;
  if (options.csv && cli.isJson) throw new CommandError('give --csv or --json, and not both');
  const box = await boxOf(cli, options);
  const pageAt = (cursor?: string): Promise<Output<'get', '/v1/reads'>> =>
    box.get('/v1/reads', {
      query: { name, prefix, member, token, since, until, cursor, limit: Math.min(limit, 1000) },
    });
  const first = await pageAt();
  // A misspelt name must not look like a clean record.
  if (!first.known && first.complete)
    throw new CommandError(`${member ?? `the token ${token}`} has never been here; check the spelling`);
  async function* pages(): AsyncGenerator<typeof first.data> {
    for (let [page, left] = [first, limit]; ; page = await pageAt(page.next)) {
      yield page.data.slice(0, left);
      if (page.next === null || (left -= page.data.length) <= 0) return;
    }
  }

  if (options.csv) {
    const { csvTable, READ_COLUMNS } = await import('../../formats/csv-table.js');
    const { stdout } = cli.terminal;
    for await (const text of csvTable(pages(), READ_COLUMNS))
      stdout.write(stdout.isTTY ? printableLines(text.replaceAll('\r\n', '\n')) : text);
  } else {
    const data = (await allOf(pages())).flat();
    cli.print(
      { data, complete: first.complete, gaps: first.gaps },
      data.length > 0 ? tableOf(data, ['at', 'actor', 'kind', 'name', 'version']) : 'No such read is on record.',
    );
  }
  if (!cli.isJson) for (const gap of first.gaps) cli.say(`keyloft: this may not be all: ${gapText(gap)}`);
}

export function addReadsCommand(program: Command, act: Act): void {
  boxLeaf(program, 'reads', "show who read what, newest first: each day's first read of each version")
    .option('--name <name>', 'only of this item, file or key')
    .option('--prefix <text>', 'only of names that start with this')
    .option('--member <username>', 'only by them and their tokens')
    .option('--token <label>', 'only by this token, by its label or id')
    .option('--since <time>', 'a date, a time such as 2026-12-24T18:00:00Z, or a span such as 30d', timeOf)
    .option('--until <time>', 'the same; a date includes that day', timeOf)
    .option('--limit <count>', 'how many (default: all)', positiveInteger)
    .option('--csv', 'for a spreadsheet')
    .action(act(reads));
}
