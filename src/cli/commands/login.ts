import { type Command, Option } from 'commander';
import { type Act, type Cli, leaf } from '../action.js';
import { withCodeIfNeeded } from '../codes.js';
import { askCredentials } from '../credentials.js';
import { isRefusal } from '../failures.js';
import { followLink, readLink } from '../links.js';
import { keepToken, NO_SAVE_OPTION, type SaveOptions, showRecoveryKey } from '../new-token.js';
import { CommandError, sizeText } from '../terminal.js';
import { span } from '../times.js';
import { revokedLines, type RevokeOptions, withRevokeOptions } from './sessions.js';

interface SignUpOptions extends SaveOptions {
  asAdmin?: boolean;
  invitation?: string | true;
}

/** Checks the invitation, so that nobody chooses a password for one that is spent. */
async function invitationFor(cli: Cli, given: string | true): Promise<{ code: string; welcome: string | undefined }> {
  const link = await readLink(cli, given === true ? undefined : given, 'invitation');
  if (!cli.connection.isChosen) followLink(cli, link);
  const { space, invitedBy, role, maySignUp } = await cli.anyone.post('/v1/invitations/look', {
    body: { code: link.code },
  });
  if (!maySignUp) {
    throw new CommandError('this invitation allows no sign-up; get an account, and run `keyloft invitations accept`');
  }
  if (!cli.isJson) cli.say(`Signing up at ${cli.connection.address}.`);
  return { code: link.code, welcome: space ? `You are in ${space} as ${role}, invited by ${invitedBy}.` : undefined };
}

async function signUp(cli: Cli, username: string, { asAdmin, invitation, save }: SignUpOptions): Promise<void> {
  const invited = invitation === undefined ? undefined : await invitationFor(cli, invitation);
  const client = asAdmin ? cli.connection.operator : cli.anyone;
  const credentials = await askCredentials(cli, 'password', true);
  const account = await client.post('/v1/accounts', { body: { username, ...credentials, invitation: invited?.code } });
  // An account that the operator makes is someone else's.
  keepToken(cli, account, { save: save && !asAdmin });
  showRecoveryKey(cli, account.recoveryKey);
  if (invited?.welcome && !cli.isJson) cli.say(invited.welcome);
}

async function logIn(
  cli: Cli,
  username: string,
  options: SaveOptions & { label: string; idle?: number },
): Promise<void> {
  const { anyone } = cli;
  const { label, idle: idleSeconds, save } = options;
  const credentials = await askCredentials(cli);
  const session = await withCodeIfNeeded(cli, (code) =>
    anyone.post('/v1/sessions', { body: { username, ...credentials, label, idleSeconds, code } }),
  );
  keepToken(cli, session, { save });
  if (session.failedLogins > 0) cli.say(`Failed logins since your last one: ${session.failedLogins}.`);
}

async function logOut(cli: Cli, options: RevokeOptions & { everywhere?: boolean; stay?: boolean }): Promise<void> {
  const { client, connection } = cli;
  const { everywhere, stay, dryRun, keepTokens } = options;
  if (!everywhere && (stay || dryRun || keepTokens))
    throw new CommandError('--stay, --dry-run and --keep-tokens are for --everywhere; give that too');
  const query = { dryRun, keepTokens };
  if (dryRun) {
    const preview = await client.post('/v1/sessions/reset', { query });
    return cli.print(preview, revokedLines(preview, options));
  }
  if (stay) {
    const credentials = await askCredentials(cli);
    const reset = await withCodeIfNeeded(cli, (code) =>
      client.post('/v1/sessions/reset', { query, body: { ...credentials, code } }),
    );
    keepToken(cli, { ...reset, token: `${reset.token}` });
    for (const line of revokedLines(reset, options)) cli.say(line);
    return cli.say('Every other session has ended.');
  }
  let report: object = {};
  try {
    let last = client;
    if (everywhere) {
      const { id, token, expiresAt, ...revoked } = await client.post('/v1/sessions/reset', { query });
      for (const line of revokedLines(revoked, options)) cli.say(line);
      [last, report] = [client.as(`${token}`), revoked];
    }
    await last.delete('/v1/session');
  } catch (error) {
    // While the session may still be live, the saved token is kept, since it is the way to end it.
    const isOver = isRefusal(error, 'invalid_token') || (error as { accessEnded?: boolean }).accessEnded;
    if (!connection.usesSavedLogin || !isOver) throw error;
    connection.savedLogin.forget();
    if (everywhere || !isRefusal(error, 'invalid_token')) throw error;
  }
  if (connection.usesSavedLogin) connection.savedLogin.forget();
  cli.print(report);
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
  if (cli.connection.usesSavedLogin && !cli.isJson) cli.say(`This is the saved login for ${cli.connection.address}.`);
}

export function addLoginCommands(program: Command, act: Act): void {
  leaf(program, 'signup <username>', 'make an account, log in, and show its recovery key')
    .option('--invitation [link]', "an invitation's link or code; without one, it is asked for")
    .addOption(
      new Option('--as-admin', 'where sign-up is closed: send the admin token, from KEYLOFT_TOKEN').conflicts(
        'invitation',
      ),
    )
    .option(...NO_SAVE_OPTION)
    .action(act(signUp));
  leaf(program, 'login <username>', 'save a login; into a pipe, print its token for KEYLOFT_TOKEN')
    .option('--label <text>', "the session's name in lists", 'command line')
    .option('--idle <span>', 'end it once it has gone unused for this long, as in 2h', span)
    .option(...NO_SAVE_OPTION)
    .action(act(logIn));
  const logout = leaf(program, 'logout', 'end the saved login, or the session or token in KEYLOFT_TOKEN')
    .option('--everywhere', 'end every session and what it issued, and give the keychain a new key')
    .option('--stay', 'with --everywhere: ask for the password, and start a new session here');
  withRevokeOptions(logout).action(act(logOut));
  leaf(program, 'whoami', 'say who is logged in').action(act(whoAmI));
}
