import { extname } from 'node:path';
import { type Command, Option } from 'commander';
import { DEFAULT_PREFIX } from '../../features/passwords/names.js';
import type { Output } from '../../integrations/client/index.js';
import type { Act, Cli } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { askCredentials } from '../credentials.js';
import { FORCE_OPTION, save } from '../downloads.js';
import { isRefusal } from '../failures.js';
import { CHARSET_OPTION, upload } from '../sources.js';
import { CommandError } from '../terminal.js';

const FORMATS = ['bitwarden', 'csv', 'kdbx'] as const;
type Format = (typeof FORMATS)[number];
const FORMAT_OF_EXTENSION: Record<string, Format> = { '.csv': 'csv', '.json': 'bitwarden' };

interface ImportOptions extends BoxOptions {
  prefix?: string;
  update?: boolean;
  partial?: boolean;
  dryRun?: boolean;
  charset?: string;
}

async function importFile(cli: Cli, path: string, options: ImportOptions): Promise<void> {
  const { prefix, update, partial, dryRun, charset } = options;
  const box = await boxOf(cli, options);
  const query = { prefix, onDuplicate: update ? 'update' : 'skip', partial, dryRun, charset } as const;
  const send = async (filePassword = ''): Promise<Output<'post', '/v1/passwords/import'>> => {
    const key = { 'keyloft-file-password': encodeURIComponent(filePassword) };
    const sent = await upload(cli, path, (bytes, headers) =>
      box.post('/v1/passwords/import', { query, bytes, headers: { ...headers, ...key } }),
    );
    return sent.answer;
  };
  let isEncrypted = false;
  const report = await send().catch(async (error: unknown) => {
    if (!isRefusal(error, 'decryption_failed')) throw error;
    if (path === '-')
      throw new CommandError('the file is encrypted; give its path, so that its password can be asked for');
    isEncrypted = true;
    return send(await cli.prompts.secret("file's password"));
  });

  const { format, added, updated, skipped, inTrash = 0, attachments, warnings, errors } = report;
  const counts = `${added} added, ${updated} updated, ${skipped} skipped, ${errors.length} refused`;
  const files = attachments > 0 ? ` Attachments that became files: ${attachments}.` : '';
  cli.print(
    report,
    `Read as ${format}: ${counts}.${files}${dryRun ? ' This was a dry run, and nothing was changed.' : ''}`,
  );
  if (!cli.isJson) {
    for (const { row, message } of warnings) cli.say(`Warning${row ? `, row ${row}` : ''}: ${message}`);
    for (const { row, message } of errors) cli.say(`Refused${row ? `, row ${row}` : ''}: ${message}`);
  }
  if (inTrash > 0 && !cli.isJson)
    cli.say(`Entries that were left out, since they are in the manager's trash: ${inTrash}.`);
  if (isEncrypted || dryRun) return;
  const when =
    warnings.length + errors.length + inTrash > 0 ? 'Once you have seen to what was left out, delete' : 'Now delete';
  cli.say(
    `${when} ${path === '-' ? 'the exported file' : path}, and empty the trash: it holds your passwords unencrypted.`,
  );
}

interface ExportOptions extends BoxOptions {
  format?: Format;
  prefix?: string;
  force?: boolean;
}

async function exportFile(cli: Cli, path: string | undefined, options: ExportOptions): Promise<void> {
  const { prefix, force } = options;
  const format = options.format ?? FORMAT_OF_EXTENSION[extname(path ?? '').toLowerCase()] ?? 'kdbx';
  const box = await boxOf(cli, options);
  const credentials = await askCredentials(cli, "account's password");
  const filePassword = format === 'kdbx' ? await cli.prompts.newSecret('password for the file') : undefined;
  const response = await box.download('/v1/passwords/export', {
    body: { ...credentials, format, filePassword, prefix },
  });
  await save(cli, response, { path, force }, { format });
  for (const warning of JSON.parse(decodeURIComponent(response.headers.get('keyloft-warnings') ?? '[]')))
    cli.say(`Warning: ${warning}`);
  if (format !== 'kdbx') cli.say('The export is not encrypted. Delete it once it has been imported.');
}

export function addPasswordFileCommands(passwords: Command, act: Act): void {
  boxLeaf(passwords, 'import <path>', "import another manager's or a browser's export, or - for standard input")
    .option('--prefix <text>', `starts each name; ${DEFAULT_PREFIX} by default`)
    .option('--update', 'update those that have changed, in place of skipping them')
    .option('--partial', 'import the good entries of a file that has bad ones')
    .option(...CHARSET_OPTION)
    .option('--dry-run', 'only say what would happen')
    .action(act(importFile));
  boxLeaf(passwords, 'export [path]', 'export to a file, a directory, or - for standard output')
    .addOption(
      new Option('--format <format>', 'kdbx, which is encrypted, unless the path ends in .json or .csv').choices(
        FORMATS,
      ),
    )
    .option('--prefix <text>', 'only those whose names start so')
    .option(...FORCE_OPTION)
    .action(act(exportFile));
}
