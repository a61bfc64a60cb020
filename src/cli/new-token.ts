// What happens to the token that a sign-up, a login or a new password gives.
import { shellWord } from '../integrations/client/shell-word.js';
import type { Cli } from './action.js';
import type { SavedLogin } from './saved-login.js';

export const NO_SAVE_OPTION = ['--no-save', 'print the token on a terminal too, and save it nowhere'] as const;

export interface SaveOptions {
  save?: boolean;
}

/** The token, and a recovery key that follows it, exist nowhere else, so no failure may keep them from being shown. */
function trySaving({ connection }: Cli, token: string): ReturnType<SavedLogin['save']> {
  try {
    return connection.savedLogin.save(token);
  } catch (error) {
    return { obstacles: (error as Error).message };
  }
}

/**
 * On a terminal the token becomes the saved login, and stays off the screen. Otherwise it alone goes to standard
 * output, so that the shell can catch it. A command that has just ended the saved login replaces it in either case,
 * unless --no-save is given.
 */
export function keepToken(cli: Cli, answer: { token: string }, { save = true }: SaveOptions = {}): void {
  const { connection } = cli;
  const isOnScreen = Boolean(cli.terminal.stdout.isTTY);
  const saves = save && (isOnScreen || connection.usesSavedLogin);
  const outcome = saves ? trySaving(cli, answer.token) : { obstacles: '' };
  const isEnough = 'place' in outcome && isOnScreen && !connection.givenToken;
  cli.print(answer, isEnough ? [] : answer.token);
  if ('obstacles' in outcome) {
    const why = outcome.obstacles && `: ${outcome.obstacles}`;
    if (isOnScreen && !cli.isJson) cli.say(`Put this token in KEYLOFT_TOKEN. It was saved nowhere${why}.`);
  } else {
    cli.say(`Logged in to ${connection.address}. The login is saved in ${outcome.place}.`);
    if (connection.givenToken) cli.say('KEYLOFT_TOKEN is set, and wins over the saved login: unset it, or change it.');
  }
  if (isOnScreen && !cli.isJson && connection.addressSource !== 'KEYLOFT_URL')
    cli.say(`To make this your server: export KEYLOFT_URL=${shellWord(connection.address)}`);
}

export function showRecoveryKey(cli: Cli, recoveryKey: string): void {
  if (cli.isJson) return;
  cli.say(
    'Your recovery key is shown only now. Keep it away from the server: it resets the password and opens backups.',
  );
  cli.say(`    ${recoveryKey}`);
}
