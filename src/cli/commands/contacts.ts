import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { type Act, type Cli, leaf } from '../action.js';
import { FORCE_OPTION, save } from '../downloads.js';
import { CHARSET_OPTION, upload } from '../sources.js';

const FORMATS = ['vcard', 'csv', 'timesafari'] as const;
type Format = (typeof FORMATS)[number];
const FORMAT_OF_EXTENSION: Record<string, Format> = { '.csv': 'csv', '.json': 'timesafari' };

interface ImportOptions {
  update?: boolean;
  matchNames?: boolean;
  partial?: boolean;
  dryRun?: boolean;
  rows?: string;
  charset?: string;
}

async function importContacts(cli: Cli, path: string, options: ImportOptions): Promise<void> {
  const { update, matchNames, partial, dryRun, rows, charset } = options;
  const { client } = cli;
  const query = { onDuplicate: update ? 'update' : 'skip', matchNames, partial, dryRun, rows, charset } as const;
  const { answer } = await upload(cli, path, (bytes, headers) =>
    client.post('/v1/contacts/import', { query, bytes, headers }),
  );
  const counts = `${answer.added} added, ${answer.updated} updated, ${answer.skipped} skipped, ${answer.errors.length} refused`;
  cli.print(
    answer,
    `Read as ${answer.format} in ${answer.charset}: ${counts}.${dryRun ? ' This was a dry run, and nothing was changed.' : ''}`,
  );
  if (cli.isJson) return;
  for (const [kind, faults] of [
    ['Warning', answer.warnings],
    ['Refused', answer.errors],
  ] as const) {
    for (const { row, message } of faults) cli.say(`${kind}${row ? `, row ${row}` : ''}: ${message}`);
  }
}

interface ExportOptions {
  format?: Format;
  device?: string;
  force?: boolean;
}

async function exportContacts(
  cli: Cli,
  path: string | undefined,
  { format: chosen, device, force }: ExportOptions,
): Promise<void> {
  const format = chosen ?? FORMAT_OF_EXTENSION[extname(path ?? '').toLowerCase()] ?? 'vcard';
  const response = await cli.client.download('/v1/contacts/export', { query: { format, device } });
  const omitted = Number(response.headers.get('keyloft-omitted'));
  await save(cli, response, { path, force }, { format, omitted });
  if (omitted > 0) cli.say(`Contacts left out, because ${format} cannot hold them: ${omitted}. vcard holds all.`);
}

function list(cli: Cli, q: string | undefined): Promise<void> {
  return cli.printAll(cli.client.list('/v1/contacts', { query: { q, limit: 1000 } }), 'id', 'name', 'did');
}

export function addContactCommands(program: Command, act: Act): void {
  const contacts = program.command('contacts').description('import, export and search contacts');
  leaf(contacts, 'import <path>', 'import vCard, CSV or TimeSafari JSON from a file, or - for standard input')
    .option('--update', 'update duplicates, in place of skipping them')
    .option('--match-names', 'take a row for the one contact of its name, even if their phones differ')
    .option('--partial', 'import the good rows of a file that has bad ones')
    .option('--rows <list>', 'import only these rows, as in 2,5,7-9')
    .option(...CHARSET_OPTION)
    .option('--dry-run', 'only say what would happen')
    .action(act(importContacts));
  leaf(contacts, 'export [path]', 'export to a file, a directory, or - for standard output')
    .addOption(new Option('--format <format>', "by default that of the path's extension, else vcard").choices(FORMATS))
    .option('--device <name>', "a short hash of it joins the file's name")
    .option(...FORCE_OPTION)
    .action(act(exportContacts));
  leaf(contacts, 'list [text]', 'list contacts, or those that hold this text').action(act(list));
}
