import type { Command } from 'commander';
import type { Output } from '../../integrations/client/index.js';
import { type Act, type Cli, leaf } from '../action.js';
import { withCodeIfNeeded } from '../codes.js';
import { askCredentials, askNewCredentials, NEW_KEY_OPTION } from '../credentials.js';
import { keepToken, NO_SAVE_OPTION, type SaveOptions, showRecoveryKey } from '../new-token.js';
import { readRecoveryKey } from '../sources.js';
import { CommandError } from '../terminal.js';

const KEEP_OLD_KEY = 'Keep the old recovery key too: backups made before now open only with that one.';
const KEY_FILE = ['--key-file <file>', 'read the recovery key from this file, in place of a prompt'] as const;

function printRenewal(cli: Cli, answer: Output<'post', '/v1/recovery'>, options: SaveOptions): void {
  keepToken(cli, answer, options);
  cli.say('The password is changed, and every earlier session has ended.');
  for (const { id, label } of answer.endedTokens) cli.say(`Ended the token ${label ?? id}.`);
  for (const { label } of answer.endedPasskeys) cli.say(`Ended the passkey ${label}; add it again in the console.`);
  for (const { id, label, space } of answer.remainingTokens) {
    const revoke = `keyloft tokens revoke ${id}${space ? ` --space ${space}` : ''}`;
    cli.say(`The token ${label ?? id} lives on. If you do not know it: ${revoke}`);
  }
}

interface RecoverOptions extends SaveOptions {
  keyFile?: string;
  newAccountKey?: string;
  fromBackup?: boolean;
  backupKeyFile?: string;
}

async function recover(
  cli: Cli,
  username: string,
  { keyFile, fromBackup, backupKeyFile, newAccountKey, save }: RecoverOptions,
): Promise<void> {
  if (backupKeyFile && !fromBackup) throw new CommandError('--backup-key-file is for --from-backup; give both');
  const headers = { 'keyloft-recovery-key': backupKeyFile && (await readRecoveryKey(cli, backupKeyFile)) };
  const recoveryKey = await readRecoveryKey(cli, keyFile);
  const body = { username, recoveryKey, ...(await askNewCredentials(cli, newAccountKey)), fromBackup };
  printRenewal(cli, await cli.anyone.post('/v1/recovery', { body, headers }), { save });
}

interface PasswordOptions extends SaveOptions {
  keepRecoveryKey?: boolean;
  keyFile?: string;
  newAccountKey?: string;
  keepTokens?: boolean;
  keepPasskeys?: string[];
}

async function changePassword(
  cli: Cli,
  { keepRecoveryKey, keyFile, keepTokens, keepPasskeys, newAccountKey, save }: PasswordOptions,
): Promise<void> {
  const { client } = cli;
  const secrets = {
    ...(await askCredentials(cli, 'current password')),
    ...(await askNewCredentials(cli, newAccountKey)),
  };
  const recoveryKey = keepRecoveryKey || keyFile ? await readRecoveryKey(cli, keyFile) : undefined;
  const answer = await withCodeIfNeeded(cli, (code) =>
    client.post('/v1/account/password', {
      body: { ...secrets, code, recoveryKey, keepTokens, keepPasskeys },
    }),
  );
  printRenewal(cli, answer, { save });
  if (answer.recoveryKey === recoveryKey) return;
  showRecoveryKey(cli, answer.recoveryKey);
  cli.say(KEEP_OLD_KEY);
}

async function replaceRecoveryKey(cli: Cli): Promise<void> {
  const { client } = cli;
  const credentials = await askCredentials(cli);
  const answer = await withCodeIfNeeded(cli, (code) =>
    client.post('/v1/account/recovery-key', { body: { ...credentials, code } }),
  );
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

async function confirmRecoveryKey(cli: Cli, { keyFile }: { keyFile?: string }): Promise<void> {
  await cli.client.post('/v1/account/recovery-key/confirm', {
    body: { recoveryKey: await readRecoveryKey(cli, keyFile) },
  });
  cli.print({}, 'This is the current recovery key, and it now counts as saved.');
}

export function addAccountCommands(program: Command, act: Act): void {
  leaf(program, 'recover <username>', 'set a new password by the recovery key, and log in')
    .option(...KEY_FILE)
    .option('--from-backup', 'rebuild a damaged keychain from its newest stored full backup')
    .option('--backup-key-file <file>', 'the earlier recovery key, if that backup needs one')
    .option(...NEW_KEY_OPTION)
    .option(...NO_SAVE_OPTION)
    .action(act(recover));
  leaf(program, 'password', 'change the password and the recovery key, and log in again')
    .option('--keep-recovery-key', 'ask for the current recovery key, and keep it')
    .option('--key-file <file>', 'the same, with the key read from this file')
    .option('--keep-tokens', 'let long-lived tokens live on')
    .option('--keep-passkeys <ids...>', 'let these live on; `keyloft passkeys list` has their ids and dates')
    .option(...NEW_KEY_OPTION)
    .option(...NO_SAVE_OPTION)
    .action(act(changePassword));

  const keys = program.command('recovery-key').description('check, confirm or replace the recovery key');
  leaf(keys, 'check', 'say whether a recovery key is the current one')
    .option(...KEY_FILE)
    .action(act(checkRecoveryKey));
  leaf(keys, 'confirm', 'show that you have saved it')
    .option(...KEY_FILE)
    .action(act(confirmRecoveryKey));
  leaf(keys, 'replace', 'print a new recovery key; keep the old one for older backups').action(act(replaceRecoveryKey));
}
