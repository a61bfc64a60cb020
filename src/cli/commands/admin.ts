// The operator's commands: the secrets that a server is set up with, and the repairs that its errors ask for.
import { randomBytes } from 'node:crypto';
import type { Command } from 'commander';
import { sha256Hex } from '../../core/crypto/secrets.js';
import { type Act, type Cli, leaf, requireYes, YES_OPTION } from '../action.js';
import { saveText } from '../downloads.js';
import { isRefusal } from '../failures.js';
import { CommandError, countOf, sizeText, tableOf } from '../terminal.js';
import { addAccountAdminCommands } from './admin-accounts.js';
import { addSnapshotCommands } from './admin-snapshots.js';

async function newToken(cli: Cli): Promise<void> {
  const token = `klop_${randomBytes(32).toString('base64url')}`;
  const sha256 = sha256Hex(token);
  cli.print({ token, sha256 }, [`token:  ${token}`, `sha256: ${sha256}`]);
  cli.say('Set KEYLOFT_ADMIN_TOKEN_SHA256, KEYLOFT_SNAPSHOT_TOKEN_SHA256 or KEYLOFT_MONITOR_TOKEN_SHA256 to the hash.');
  cli.say('Keep the token off the server.');
}

async function newIdentity(cli: Cli, path: string | undefined): Promise<void> {
  const age = await import('../../core/crypto/age.js');
  const identity = age.newIdentity();
  const recipient = await age.recipientOf(identity);
  const lines = [`# public key: ${recipient}`, identity];
  if (path === undefined) cli.print({ identity, recipient }, lines);
  else {
    await saveText(path, `${lines.join('\n')}\n`);
    cli.print({ path, recipient }, recipient);
  }
  cli.say(`Give the server KEYLOFT_OPERATOR_RECIPIENT=${recipient}`);
  cli.say('Keep the identity off the server. `keyloft admin accounts --identity FILE` shows names with it.');
}

async function newPepper(cli: Cli, path: string | undefined): Promise<void> {
  const pepper = randomBytes(32).toString('hex');
  if (path === undefined) cli.print({ pepper }, pepper);
  else {
    await saveText(path, `${pepper}\n`);
    cli.print({ path }, path);
  }
  cli.say("Make it the first line of KEYLOFT_PEPPER_FILE, above any earlier ones, and keep that off the data's disk.");
  cli.say('Keep a copy elsewhere: if it is lost, every user needs their recovery key.');
}

async function strays(cli: Cli, options: { purge?: boolean; yes?: boolean }): Promise<void> {
  const { operator } = cli.connection;
  const found = await operator.get('/v1/admin/strays');
  const totalOf = ({ count, bytes }: typeof found): string => `${countOf(count, 'file')}, ${sizeText(bytes)}`;
  if (found.count === 0) return cli.print(found, 'Everything that is stored is accounted for.');
  const lines = [
    ...tableOf(found.data, ['name', 'size']),
    ...(found.count > found.data.length ? [`And ${found.count - found.data.length} more.`] : []),
    `Nothing accounts for ${totalOf(found)}.`,
  ];
  const risk = 'if the catalog is damaged or was put back from an older copy, these may be the only copy of some data';
  if (!options.purge) {
    cli.print(found, lines);
    if (!cli.isJson) cli.say(`--purge deletes them for good. But ${risk}.`);
    return;
  }
  if (cli.isInteractive && !options.yes) {
    cli.print(found, [...lines, `Mind that ${risk}.`]);
    await cli.prompts.confirm('Delete them for good?');
  } else requireYes(options, risk);
  const purged = await operator.delete('/v1/admin/strays');
  cli.print(purged, `Deleted ${totalOf(purged)}.`);
}

async function acceptOlder(cli: Cli, id: string | undefined): Promise<void> {
  await cli.connection.operator.post('/v1/admin/accept-older', { body: { id } });
  cli.print({}, `${id ?? 'Every keychain and space'} is served as its file now is.`);
  if (!cli.isJson) cli.say('What was written after that copy is lost. Tell its users to check for it.');
}

/**
 * A wrong operator token gets `invalid_token`, and a server with none configured has no admin routes at all. Neither
 * error says what to do, so both are reworded.
 */
function explainingTokens(act: Act): Act {
  return (body) =>
    act((cli, ...args) =>
      body(cli, ...args).catch((error: unknown) => {
        const isAbsent = isRefusal(error, 'not_found') && /\broute\b/.test(error.message);
        if (!isRefusal(error, 'invalid_token') && !isAbsent) throw error;
        throw new CommandError(
          'KEYLOFT_TOKEN is not an operator token that this server takes for that; see `keyloft admin new-token`',
        );
      }),
    );
}

export function addAdminCommands(program: Command, plainAct: Act): void {
  const act = explainingTokens(plainAct);
  const admin = program.command('admin').description("the operator's commands, with their token in KEYLOFT_TOKEN");
  admin.commandsGroup('Setting up:');
  leaf(admin, 'new-token', 'print an operator token, and the hash that the server is given').action(act(newToken));
  leaf(admin, 'new-identity [file]', "make the age identity that opens users' names").action(act(newIdentity));
  leaf(admin, 'new-pepper [file]', 'make a pepper, for KEYLOFT_PEPPER_FILE').action(act(newPepper));
  addAccountAdminCommands(admin.commandsGroup('Accounts:'), act);
  addSnapshotCommands(admin.commandsGroup('The store:'), act);
  leaf(admin, 'strays', 'list what is stored that nothing accounts for')
    .option('--purge', 'delete it for good; a terminal asks first')
    .option(...YES_OPTION)
    .action(act(strays));
  leaf(admin, 'accept-older [id]', 'serve files that are older than the catalog expects: of one box, or of all').action(
    act(acceptOlder),
  );
}
