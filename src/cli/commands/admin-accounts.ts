// The operator's accounts and invitations. The server has names only as ciphertext, so they are opened here.
import type { Command } from 'commander';
import type { Row } from '../../integrations/client/index.js';
import { type Act, allOf, type Cli, leaf, requireYes } from '../action.js';
import { isRefusal } from '../failures.js';
import { printLink } from '../links.js';
import { readAgeIdentity } from '../sources.js';
import { CommandError, countOf, sizeText, tableOf } from '../terminal.js';
import { span } from '../times.js';

type Account = Row<'/v1/admin/accounts'>;

interface Who {
  id?: boolean;
}

function addressOf(username: string, { id }: Who): { path: { username: string }; query: { by?: 'id' } } {
  return { path: { username }, query: id ? { by: 'id' } : {} };
}

/** A name is null where none was sealed, or where it was sealed to another identity. */
async function namesOf(cli: Cli, accounts: Account[], keyFile: string): Promise<(string | null)[]> {
  const identity = await readAgeIdentity(cli, keyFile, "operator's identity");
  const { unseal } = await import('../../core/crypto/age.js');
  const names: (string | null)[] = [];
  for (const { sealedName } of accounts) {
    // A name is padded with spaces before it is sealed, so that its length does not show.
    names.push((sealedName && (await unseal(sealedName, identity))?.toString().trim()) ?? null);
  }
  if (accounts.some(({ sealedName }) => sealedName) && names.every((name) => name === null))
    throw new CommandError(`${keyFile} opens no name; give the identity of KEYLOFT_OPERATOR_RECIPIENT`);
  return names;
}

async function list(cli: Cli, username: string | undefined, { identity }: { identity?: string }): Promise<void> {
  const found = await allOf(cli.connection.operator.list('/v1/admin/accounts', { query: { username, limit: 1000 } }));
  const names = identity === undefined ? [] : await namesOf(cli, found, identity);
  const accounts = found.map((account, at) => ({ username: names[at] ?? username ?? null, ...account }));
  const rows = accounts.map((account) => ({
    ...account,
    usage: sizeText(account.usageBytes),
    quota: sizeText(account.quotaBytes),
  }));
  cli.print(
    accounts,
    tableOf(rows, ['accountId', 'username', 'usage', 'quota', 'sessions', 'lastLoginAt', 'suspended', 'peppered']),
  );
  if (cli.isJson || accounts.every((account) => account.username !== null)) return;
  cli.say(
    identity === undefined
      ? 'Names show only with --identity; see `keyloft admin new-identity`.'
      : 'A name is missing until that user has logged in under this KEYLOFT_OPERATOR_RECIPIENT.',
  );
}

async function setSuspended(
  cli: Cli,
  username: string,
  { keepSpaceTokens, ...who }: Who & { keepSpaceTokens?: boolean },
  suspended: boolean,
): Promise<void> {
  const account = await cli.connection.operator.patch('/v1/admin/accounts/{username}', {
    ...addressOf(username, who),
    body: { suspended, keepSpaceTokens },
  });
  cli.print(
    account,
    suspended ? `${username} is suspended, and their sessions and own tokens have ended.` : `${username} may log in.`,
  );
  if (!suspended || cli.isJson) return;
  if (account.pausedTokens > 0)
    cli.say(`Paused ${countOf(account.pausedTokens, 'token')} that spaces own; --keep-space-tokens lets them work.`);
  cli.say('This binds only the API. Tell the admins of their spaces to remove them too.');
}

/** Null for the server's own limit. */
function bytesIn(text: string): number | null {
  if (text === 'default') return null;
  const [, count, prefix = '', suffix] = /^(\d+(?:\.\d+)?) ?([KMGT]?)(iB|B)?$/i.exec(text) ?? [];
  if (count === undefined) throw new CommandError('that is no size; give one such as 500MiB or 2GB, or "default"');
  const base = prefix && suffix?.length === 1 ? 1000 : 1024;
  return Math.round(Number(count) * base ** (prefix ? 'KMGT'.indexOf(prefix.toUpperCase()) + 1 : 0));
}

async function setQuota(cli: Cli, username: string, size: string, who: Who): Promise<void> {
  const account = await cli.connection.operator.patch('/v1/admin/accounts/{username}', {
    ...addressOf(username, who),
    body: { quotaBytes: bytesIn(size) },
  });
  cli.print(account, `${username} stores ${sizeText(account.usageBytes)} of ${sizeText(account.quotaBytes)}.`);
}

async function endSessions(
  cli: Cli,
  username: string,
  options: Who & { tokens?: boolean; keepTokens?: boolean },
): Promise<void> {
  const { path, query } = addressOf(username, options);
  await cli.connection.operator.delete('/v1/admin/accounts/{username}/sessions', {
    path,
    query: { ...query, tokens: options.tokens, keepTokens: options.keepTokens },
  });
  cli.print({});
}

interface DeletionOptions extends Who {
  yes?: boolean;
  dryRun?: boolean;
  successor?: string;
  deleteSpaces?: boolean;
}

async function remove(cli: Cli, username: string, options: DeletionOptions): Promise<void> {
  const { dryRun, successor, deleteSpaces } = options;
  if (!dryRun) requireYes(options, 'the keychain, files and backups of this account would be gone');
  const { path, query } = addressOf(username, options);
  const plan = await cli.connection.operator
    .delete('/v1/admin/accounts/{username}', { path, query: { ...query, dryRun, successor, deleteSpaces } })
    .catch((error: unknown) => {
      if (isRefusal(error, 'choice_needed'))
        error.message = error.message.replace('deleteSpaces=true', '--delete-spaces');
      throw error;
    });
  if (!plan) return cli.print({});
  cli.print(plan, [
    'Nothing was changed. Its spaces and parties:',
    ...tableOf(plan.spaces, ['id', 'deleted', 'otherMembers', 'endedTokens', 'hasSuccessor']),
  ]);
}

async function nameSuccessor(cli: Cli, id: string, username: string): Promise<void> {
  await cli.connection.operator.put('/v1/admin/spaces/{id}/successor', { path: { id }, body: { username } });
  cli.print({}, `${username} becomes its admin when it is next opened, unless it has one by then.`);
}

async function invite(cli: Cli, { expires }: { expires?: number }): Promise<void> {
  const issued = await cli.connection.operator.post('/v1/admin/invitations', { body: { ttlSeconds: expires } });
  printLink(cli, issued, 'It allows one `keyloft signup USERNAME --invitation`.');
}

function listInvitations(cli: Cli): Promise<void> {
  return cli.printAll(cli.connection.operator.list('/v1/admin/invitations'), 'id', 'createdAt', 'expiresAt');
}

async function revokeInvitation(cli: Cli, id: string): Promise<void> {
  await cli.connection.operator.delete('/v1/admin/invitations/{id}', { path: { id } });
  cli.print({});
}

export function addAccountAdminCommands(admin: Command, act: Act): void {
  const ofAccount = (usage: string, description: string): Command =>
    leaf(admin, usage, description).option('--id', "an account's id is given in place of its name");
  leaf(admin, 'accounts [username]', 'list accounts, with their storage and last login')
    .option('-i, --identity <file>', "show their names, by the operator's age identity in this file")
    .action(act(list));
  ofAccount('suspend <username>', 'end its sessions and tokens, and refuse its logins')
    .option('--keep-space-tokens', 'do not pause the tokens that it made for spaces to own')
    .action(act((cli, username: string, who: Who) => setSuspended(cli, username, who, true)));
  ofAccount('resume <username>', 'let a suspended account log in again').action(
    act((cli, username: string, who: Who) => setSuspended(cli, username, who, false)),
  );
  ofAccount('quota <username> <size>', 'set its quota: such as 500MiB or 2GB, or "default"').action(act(setQuota));
  ofAccount('end-sessions <username>', 'log it out everywhere')
    .option('--tokens', 'also end every token that it issued')
    .option('--keep-tokens', 'end none, not even those that its sessions issued without the password')
    .action(act(endSessions));
  ofAccount('delete-account <username>', 'delete it, and all that it stores')
    .option('--dry-run', 'only say what becomes of its spaces')
    .option('--successor <username>', 'the member who becomes admin where it was the last one')
    .option('--delete-spaces', 'also if a space that has no other member has a live token')
    .option('--yes', 'confirm it')
    .action(act(remove));
  leaf(admin, 'successor <space-id> <username>', 'make a member the admin of a space that has none').action(
    act(nameSuccessor),
  );

  const invitations = admin.command('invitations').description('links that each allow one sign-up');
  leaf(invitations, 'create', 'print a new link')
    .option('--expires <span>', 'as in 12h; 7d by default, and at most 30d', span)
    .action(act(invite));
  leaf(invitations, 'list', 'list those that are unused').action(act(listInvitations));
  leaf(invitations, 'revoke <id>', 'end one').action(act(revokeInvitation));
}
