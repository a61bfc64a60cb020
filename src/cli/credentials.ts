// Asking for the account's password, unless a file holds its account key.
import type { Cli } from './action.js';
import { readWhole } from './sources.js';

type Credentials = { password: string } | { accountKey: string };

async function accountKeyIn(cli: Cli, path: string): Promise<string> {
  return String(await readWhole(cli, path, 1024, 'give a file that holds only the account key')).trim();
}

export async function askCredentials(cli: Cli, prompt = 'password', isNew = false): Promise<Credentials> {
  const path = cli.terminal.env.KEYLOFT_ACCOUNT_KEY_FILE;
  if (path) return { accountKey: await accountKeyIn(cli, path) };
  return { password: await (isNew ? cli.prompts.newSecret(prompt) : cli.prompts.secret(prompt)) };
}

export const NEW_KEY_OPTION = [
  '--new-account-key <file>',
  'set the account key in this file, in place of a password',
] as const;

export async function askNewCredentials(
  cli: Cli,
  keyPath: string | undefined,
): Promise<{ newPassword: string } | { newAccountKey: string }> {
  return keyPath === undefined
    ? { newPassword: await cli.prompts.newSecret('new password') }
    : { newAccountKey: await accountKeyIn(cli, keyPath) };
}
