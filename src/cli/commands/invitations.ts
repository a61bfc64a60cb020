import { type Command, Option } from 'commander';
import { type Act, type Cli, leaf } from '../action.js';
import { spaceIdOf } from '../boxes.js';
import { isRefusal } from '../failures.js';
import { followLink, printLink, readLink } from '../links.js';
import { prefixOption } from '../places.js';
import { CommandError } from '../terminal.js';
import { span } from '../times.js';
import { type Role, ROLES } from './members.js';

interface CreateOptions {
  role: Role;
  label?: string;
  expires?: number;
  prefix?: string[];
  memberExpires?: number;
}

async function create(
  cli: Cli,
  space: string,
  { role, label, expires, prefix, memberExpires }: CreateOptions,
): Promise<void> {
  const issued = await cli.client.post('/v1/spaces/{id}/invitations', {
    path: { id: await spaceIdOf(cli, space) },
    body: { role, label, ttlSeconds: expires, prefixes: prefix, memberTtlSeconds: memberExpires },
  });
  printLink(cli, issued, `Whoever has it first joins as ${role}, with one of:`);
  if (cli.isJson) return;
  cli.say('    keyloft invitations accept');
  cli.say('    keyloft signup USERNAME --invitation');
}

async function list(cli: Cli, space: string): Promise<void> {
  const invitations = cli.client.list('/v1/spaces/{id}/invitations', { path: { id: await spaceIdOf(cli, space) } });
  await cli.printAll(invitations, 'id', 'label', 'role', 'issuedBy', 'expiresAt');
}

async function revoke(cli: Cli, space: string, invitationId: string): Promise<void> {
  const path = { id: await spaceIdOf(cli, space), invitationId };
  await cli.client.delete('/v1/spaces/{id}/invitations/{invitationId}', { path });
  cli.print({});
}

async function look(cli: Cli, given: string | undefined): Promise<void> {
  const link = await readLink(cli, given, 'invitation');
  followLink(cli, link);
  const view = await cli.anyone.post('/v1/invitations/look', { body: { code: link.code } });
  const { space, invitedBy, role, expiresAt, maySignUp } = view;
  cli.print(view, [
    space === null
      ? `The operator of ${cli.connection.address} invites you to sign up, until ${expiresAt}.`
      : `${invitedBy} invites you to ${space} as ${role}, until ${expiresAt}.`,
    ...(space === null ? [] : ['With an account: keyloft invitations accept']),
    ...(maySignUp ? ['Without an account: keyloft signup USERNAME --invitation'] : []),
  ]);
}

/** It needs a login, so it goes to the user's own server, whichever one the link names. */
async function accept(cli: Cli, given: string | undefined): Promise<void> {
  const { client, connection } = cli;
  const { code, server } = await readLink(cli, given, 'invitation');
  const space = await client.post('/v1/invitations/accept', { body: { code } }).catch((error: unknown) => {
    if (!isRefusal(error, 'not_found') || !server || server === connection.address) throw error;
    throw new CommandError(`${error.message}. The link is for ${server}, and you asked ${connection.address}`);
  });
  cli.print(space, `You are in ${space.name} as ${space.role}.`);
}

export function addInvitationCommands(program: Command, act: Act): void {
  const invitations = program.command('invitations').description('links that each let one person into a space');
  leaf(invitations, 'create <space>', 'print a new link')
    .addOption(new Option('--role <role>', 'what they may do').choices(ROLES).default('reader'))
    .option('--label <text>', 'who it is for, in lists')
    .option('--expires <span>', 'as in 12h; 7d by default, and at most 30d', span)
    .addOption(prefixOption())
    .option('--member-expires <span>', 'end their membership this long after they join', span)
    .action(act(create));
  leaf(invitations, 'list <space>', 'list those that are unused').action(act(list));
  leaf(invitations, 'revoke <space> <id>', 'end one, and rotate').action(act(revoke));
  leaf(invitations, 'look [link]', 'say what a link or code is for, without using it').action(act(look));
  leaf(invitations, 'accept [link]', 'join the space of a link or code').action(act(accept));
}
