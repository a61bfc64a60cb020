import type { Command } from 'commander';
import type { Output } from '../../integrations/client/index.js';
import { type Act, type Cli, leaf } from '../action.js';
import { readRecoveryKey } from '../sources.js';
import { CommandError, sizeText } from '../terminal.js';

const KEEP_OLD_KEY = 'Keep the old recovery key too: backups made before now open only with that one.';
const KEY_FILE = ['--key-file <file>', 'read the recovery key from this file, in place of a prompt'] as const;

/** The token alone goes to standard output, so that the shell can catch it. */
function printToken(cli: Cli, answer: { token: string }): void {
  cli.print(answer, answer.token);
  if (cli.terminal.stdout.isTTY && !cli.isJson) cli.say('Put this token in KEYLOFT_TOKEN. It was saved nowhere.');
}

function showRecoveryKey(cli: Cli, recoveryKey: string): void {
  if (cli.isJson) return;
  cli.say(
    'Your recovery key is shown only now. Keep it away from the server: it resets the password and opens backups.',
  );
  cli.say(`    ${recoveryKey}`);
}

function printRenewal(cli: Cli, answer: Output<'post', '/v1/recovery'>): void {
  printToken(cli, answer);
  cli.say('The password is changed, and every earlier session has ended.');
  for (const { id, label } of answer.endedTokens) cli.say(`Ended the token ${label ?? id}.`);
}

async function signUp(cli: Cli, username: string, { asAdmin }: { asAdmin?: boolean }): Promise<void> {
  const client = asAdmin ? cli.client : cli.anyone;
  const password = await cli.prompts.newSecret('password');
  const account = await client.post('/v1/accounts', { body: { username, password } });
  printToken(cli, account);
  showRecoveryKey(cli, account.recoveryKey);
}

async function logIn(cli: Cli, username: string, { label }: { label: string }): Promise<void> {
  const password = await cli.prompts.secret('password');
  const session = await cli.anyone.post('/v1/sessions', { body: { username, password, label } });
  printToken(cli, session);
  if (session.failedLogins > 0) cli.say(`Failed logins since your last one: ${session.failedLogins}.`);
}

async function logOut(cli: Cli, { everywhere }: { everywhere?: boolean }): Promise<void> {
  const last = everywhere ? cli.client.as((await cli.client.post('/v1/sessions/reset')).token) : cli.client;
  await last.delete('/v1/session');
  cli.print({});
  cli.say(everywhere ? 'Every session has ended.' : 'Logged out.');
}

async function whoAmI(cli: Cli): Promise<void> {
  const session = await cli.client.get('/v1/session');
  const account = session.username === null ? undefined : await cli.client.get('/v1/account');
  const who = account
    ? `${account.username}, storing ${sizeText(account.usageBytes)}`
    : `a token of space ${session.space}`;
  const until = `${session.readOnly ? 'read-only, ' : ''}until ${session.expiresAt}`;
  cli.print({ ...account, ...session }, `${who}; ${until}`);
}

interface RecoverOptions {
  keyFile?: string;
  fromBackup?: boolean;
  backupKeyFile?: string;
}

async function recover(
  cli: Cli,
  username: string,
  { keyFile, fromBackup, backupKeyFile }: RecoverOptions,
): Promise<void> {
  if (backupKeyFile && !fromBackup) throw new CommandError('--backup-key-file is for --from-backup; give both');
  const headers = { 'keyloft-recovery-key': backupKeyFile && (await readRecoveryKey(cli, backupKeyFile)) };
  const recoveryKey = await readRecoveryKey(cli, keyFile);
  const body = { username, recoveryKey, newPassword: await cli.prompts.newSecret('new password'), fromBackup };
  printRenewal(cli, await cli.anyone.post('/v1/recovery', { body, headers }));
}

interface PasswordOptions {
  keepRecoveryKey?: boolean;
  keyFile?: string;
  keepTokens?: boolean;
}

async function changePassword(cli: Cli, { keepRecoveryKey, keyFile, keepTokens }: PasswordOptions): Promise<void> {
  const { client, prompts } = cli;
  const password = await prompts.secret('current password');
  const newPassword = await prompts.newSecret('new password');
  const recoveryKey = keepRecoveryKey || keyFile ? await readRecoveryKey(cli, keyFile) : undefined;
  const answer = await client.post('/v1/account/password', {
    body: { password, newPassword, recoveryKey, keepTokens },
  });
  printRenewal(cli, answer);
  if (answer.recoveryKey === recoveryKey) return;
  showRecoveryKey(cli, answer.recoveryKey);
  cli.say(KEEP_OLD_KEY);
}

async function replaceRecoveryKey(cli: Cli): Promise<void> {
  const answer = await cli.client.post('/v1/account/recovery-key', {
    body: { password: await cli.prompts.secret('password') },
  });
  cli.print(answer, answer.recoveryKey);
  cli.say(KEEP_OLD_KEY);
}

async function checkRecoveryKey(cli: Cli, { keyFile }: { keyFile?: string }): Promise<void> {
  const answer = await cli.client.post('/v1/account/recovery-key/check', {
    body: { recoveryKey: await readRecoveryKey(cli, keyFile) },
  });
  cli.print(answer, answer.valid ? 'This is the current recovery key.' : 'This is not the current recovery key.');
  if (!answer.valid) cli.terminal.exitCode = 1;
}

export function addAccountCommands(program: Command, act: Act): void {
  leaf(program, 'signup <username>', 'make an account; print its token, and show its recovery key')
    .option('--as-admin', 'where sign-up is closed: send the admin token, from KEYLOFT_TOKEN')
    .action(act(signUp));
  leaf(program, 'login <username>', 'print a new token, for KEYLOFT_TOKEN')
    .option('--label <text>', "the session's name in lists", 'command line')
    .action(act(logIn));
  leaf(program, 'logout', 'end the session or token in KEYLOFT_TOKEN')
    .option('--everywhere', 'end every session, and give the keychain a new key')
    .action(act(logOut));
  leaf(program, 'whoami', 'say whose token KEYLOFT_TOKEN is').action(act(whoAmI));
  leaf(program, 'recover <username>', 'set a new password by the recovery key; print a new token')
    .option(...KEY_FILE)
    .option('--from-backup', 'rebuild a damaged keychain from its newest stored full backup')
    .option('--backup-key-file <file>', 'the earlier recovery key, if that backup needs one')
    .action(act(recover));
  leaf(program, 'password', 'change the password and the recovery key; print a new token')
    .option('--keep-recovery-key', 'ask for the current recovery key, and keep it')
    .option('--key-file <file>', 'the same, with the key read from this file')
    .option('--keep-tokens', 'let long-lived tokens live on')
    .action(act(changePassword));

  const keys = program.command('recovery-key').description('check or replace the recovery key');
  leaf(keys, 'check', 'say whether a recovery key is the current one')
    .option(...KEY_FILE)
    .action(act(checkRecoveryKey));
  leaf(keys, 'replace', 'print a new recovery key; keep the old one for older backups').action(act(replaceRecoveryKey));
}
