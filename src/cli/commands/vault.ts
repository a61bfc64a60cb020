// `keyloft vault import`: moving in from Vault or OpenBao.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Command } from 'commander';
import { systemCodeOf } from '../../errors.js';
import type { Act, Cli } from '../action.js';
import { boxLeaf, boxOf, spaceIdOf } from '../boxes.js';
import { type Place, refuseWholeKeychain } from '../places.js';
import { CommandError, countOf, type Terminal } from '../terminal.js';
import { folderAt, Import, type ImportOptions } from '../vault-import.js';
import { VaultServer } from '../vault-server.js';

/**
 * The source server, from the VAULT_ variables or else the BAO_ ones. The two sets are never mixed, though both fall
 * back to the token in ~/.vault-token.
 */
function sourceOf({ env }: Terminal): VaultServer {
  const family = env.VAULT_ADDR?.trim() || !env.BAO_ADDR ? 'VAULT' : 'BAO';
  const setting = (name: string): string | undefined => env[`${family}_${name}`]?.trim() || undefined;
  const url = URL.parse(setting('ADDR') ?? '');
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new CommandError(`set ${family}_ADDR to the server to copy from, as in https://vault.example.com:8200`);
  function read(path: string, cure: string): Buffer {
    try {
      return readFileSync(path);
    } catch (error) {
      throw new CommandError(`cannot read ${path} (${systemCodeOf(error)}); ${cure}`);
    }
  }
  const saved = join(env.HOME ?? env.USERPROFILE ?? '~', '.vault-token');
  const token = setting('TOKEN') ?? String(read(saved, `set ${family}_TOKEN, or run \`vault login\``)).trim();
  const caPath = setting('CACERT');
  const ca = caPath === undefined ? undefined : read(caPath, `check ${family}_CACERT`);
  const cure = `check ${family}_ADDR, and name a private CA in ${family}_CACERT`;
  return new VaultServer(url.origin, cure, { url: url.href, token, ca, namespace: setting('NAMESPACE') });
}

async function destinationOf(cli: Cli, { space }: Place): Promise<VaultServer> {
  const { connection } = cli;
  const namespace = space === undefined ? undefined : await spaceIdOf(cli, space);
  const cure = `check ${connection.addressSource}, and that KEYLOFT_VAULT_API is not off there`;
  const keyloft = new VaultServer('Keyloft', cure, {
    ...connection.target,
    token: await connection.presented(),
    namespace,
  });
  const { data } = await keyloft.ask('POST', 'sys/capabilities-self', { body: { path: 'secret/data/' } });
  if (!(data.capabilities as string[]).includes('create'))
    throw new CommandError('this needs the role writer there, and a token that may write');
  return keyloft;
}

async function deletedItems(cli: Cli, place: Place): Promise<Set<string>> {
  const names = new Set<string>();
  const trail = (await boxOf(cli, place)).list('/v1/audit', { query: { kind: 'change', limit: 1000 } });
  for await (const { action, target } of trail)
    if (target && /^item\.(trash|delete|hide|destroy|move-from)$/.test(action)) names.add(target);
  return names;
}

async function importMount(cli: Cli, path: string, options: ImportOptions): Promise<void> {
  const { prefix = '', dryRun = false } = options;
  const source = sourceOf(cli.terminal);
  await refuseWholeKeychain(
    cli,
    options,
    'that would mix them with all else in your keychain; give --space or --prefix',
  );
  const to = { server: await destinationOf(cli, options), mount: 'secret/', path: prefix, isVersioned: true };
  const run = new Import(cli.terminal, await folderAt(source, path), to);
  const { added, updated, unchanged, deleted, problems } = run.report;
  const names = await run.list();
  if (names.length === 0)
    throw new CommandError(problems[0]?.detail ?? `there is no secret under ${path}; name a mount or a folder`);
  await run.copy(names, await deletedItems(cli, options), options);
  if (!dryRun) await run.verify();

  for (const list of [added, updated, unchanged, deleted]) list.sort();
  problems.sort((a, b) => (a.name < b.name ? -1 : 1));
  const leftOut = deleted.length > 0 ? `, ${deleted.length} deleted and left out` : '';
  const counts = `${added.length} new, ${updated.length} changed, ${unchanged.length} unchanged${leftOut}`;
  cli.print(run.report, [
    ...added.map((name) => `+ ${name}`),
    ...updated.map((name) => `~ ${name}`),
    ...problems.map(({ name, detail }) => `! ${name}: ${detail}`),
    dryRun
      ? `Nothing was changed. An import would make: ${counts}.`
      : `Imported: ${counts}. Compared and equal: ${countOf(run.report.verified, 'secret')}.`,
  ]);
  if (problems.length > 0)
    throw new CommandError(`the import has ${countOf(problems.length, 'problem')}; mend what is listed, and repeat it`);
}

export function addVaultCommands(program: Command, act: Act): void {
  const vault = program.command('vault').description('move in from Vault or OpenBao');
  boxLeaf(vault, 'import <path>', 'copy a KV mount, or a folder of one, and compare every value')
    .option('--prefix <text>', "starts each item's name, as in app/")
    .option('--overwrite', 'also replace what has been changed or deleted in Keyloft')
    .option('--dry-run', 'only say what would change')
    .addHelpText(
      'after',
      '\nThe source is VAULT_ADDR, with VAULT_TOKEN, VAULT_NAMESPACE and VAULT_CACERT, or their BAO_ twins.',
    )
    .action(act(importMount));
}
