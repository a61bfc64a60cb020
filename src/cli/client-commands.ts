import type { Command } from 'commander';
import { type Act, actionsOn, JSON_OPTION, optionInto } from './action.js';
import { refuseRepeatedOptions } from './repeated-options.js';
import type { Terminal } from './terminal.js';

const VARIABLES = `
Variables:
  KEYLOFT_URL          the server: http://127.0.0.1:7330 (the default), https://HOST or unix:PATH
  KEYLOFT_TOKEN        a token, which is used in place of the saved login; or several spaces', with commas
  KEYLOFT_JWT          a platform's JWT, for a token that needs one; or KEYLOFT_JWT_FILE
  KEYLOFT_SAVED_LOGIN  where a login is saved: auto (the default), keyring, runtime or off

Passwords come from a hidden prompt, or else from standard input, one to a line.`;

type Loader = () => Promise<(program: Command, act: Act) => void>;

/** Under each heading of the help: the names of the commands that a file adds, and how to load that file. */
const GROUPS: Record<string, Record<string, Loader>> = {
  'Account:': {
    'signup login logout whoami': async () => (await import('./commands/login.js')).addLoginCommands,
    'sessions passkeys': async () => (await import('./commands/sessions.js')).addSessionCommands,
    'recover password recovery-key': async () => (await import('./commands/account.js')).addAccountCommands,
    totp: async () => (await import('./commands/second-factor.js')).addSecondFactorCommands,
    tokens: async () => (await import('./commands/tokens.js')).addTokenCommands,
  },
  'Secrets:': {
    run: async () => (await import('./commands/run.js')).addRunCommand,
    'init trust': async () => (await import('./commands/init.js')).addProjectCommands,
    env: async () => (await import('./commands/env.js')).addEnvCommands,
    items: async () => (await import('./commands/items.js')).addItemCommands,
    'changes undo rollback due': async () => (await import('./commands/changes.js')).addChangeCommands,
    trash: async () => (await import('./commands/trash.js')).addTrashCommands,
    passwords: async () => (await import('./commands/passwords.js')).addPasswordCommands,
    keys: async () => (await import('./commands/keys.js')).addKeyCommands,
    'ssh-agent ssh-certificate': async () => (await import('./commands/ssh.js')).addSshCommands,
    'git-credential docker-credential': async () =>
      (await import('./commands/credential-helpers.js')).addCredentialHelpers,
    files: async () => (await import('./commands/files.js')).addFileCommands,
    vault: async () => (await import('./commands/vault.js')).addVaultCommands,
    drop: async () => (await import('./commands/drops.js')).addDropCommands,
  },
  'Teams:': {
    spaces: async () => (await import('./commands/spaces.js')).addSpaceCommands,
    members: async () => (await import('./commands/members.js')).addMemberCommands,
    invitations: async () => (await import('./commands/invitations.js')).addInvitationCommands,
    offboard: async () => (await import('./commands/offboard.js')).addOffboardCommand,
    reads: async () => (await import('./commands/reads.js')).addReadsCommand,
    'exposure dismiss': async () => (await import('./commands/exposure.js')).addExposureCommand,
  },
  'Identities, contacts and backups:': {
    identities: async () => (await import('./commands/identities.js')).addIdentityCommands,
    contacts: async () => (await import('./commands/contacts.js')).addContactCommands,
    'backup restore backups': async () => (await import('./commands/backups.js')).addBackupCommands,
  },
  'Checks:': {
    'status verify audit': async () => (await import('./commands/checks.js')).addCheckCommands,
  },
  'Shell:': {
    completion: async () => (await import('./commands/completion.js')).addCompletionCommands,
  },
  'Server:': {
    admin: async () => (await import('./commands/admin.js')).addAdminCommands,
  },
};

/** The command that the arguments name. Only the program's own options can come before it. */
function commandIn(args: string[]): string | undefined {
  return args.find((word, at) => !word.startsWith('-') && args[at - 1] !== '--url');
}

/**
 * Lets `--url` name the server at every level. Under `passwords` it names a web site, and taking that for the server
 * would send it the token. So there, the server's `--url` can only come before the command.
 */
function addServerOption(command: Command): void {
  if (command.name() === 'passwords') return;
  command.addOption(optionInto('server', '--url <address>', 'the server, in place of KEYLOFT_URL'));
  command.commands.forEach(addServerOption);
}

/** Adds the command that `args` name. If they name none, as for the help, it adds every command but `serve`. */
export async function addClientCommands(program: Command, terminal: Terminal, args: string[] = []): Promise<void> {
  // Options then belong to the command that they follow: `items get --version 2` is not the program's version.
  program
    .enablePositionalOptions()
    .option(...JSON_OPTION)
    .addHelpText('after', VARIABLES);
  const act = actionsOn(terminal);
  const files = Object.entries(GROUPS).flatMap(([heading, group]) =>
    Object.entries(group).map(([names, load]) => ({ heading, names: names.split(' '), load })),
  );
  const wanted = commandIn(args) ?? '';
  const named = files.filter(({ names }) => names.includes(wanted));
  const needsAll = named.length === 0 && wanted !== 'serve' && !['-V', '--version'].includes(args[0] ?? '');
  for (const { heading, load } of needsAll ? files : named) (await load())(program.commandsGroup(heading), act);
  addServerOption(program);
  refuseRepeatedOptions(program);
}
