import { type Command, Option } from 'commander';
import { type Act, type Cli, leaf } from '../action.js';
import { spaceIdOf } from '../boxes.js';
import { prefixOption } from '../places.js';
import { span } from '../times.js';
import { removeMember } from './removal.js';

export const ROLES = ['reader', 'writer', 'admin'] as const;
export type Role = (typeof ROLES)[number];

async function listMembers(cli: Cli, space: string): Promise<void> {
  const members = cli.client.list('/v1/spaces/{id}/members', { path: { id: await spaceIdOf(cli, space) } });
  await cli.printAll(members, 'username', 'role', 'addedAt', 'secondFactor', 'accepted', 'expiresAt', 'prefixes');
}

interface AddOptions {
  role?: Role;
  prefix?: string[];
  wholeSpace?: boolean;
  expires?: number | '';
}

async function addMember(
  cli: Cli,
  space: string,
  username: string,
  { role, prefix, wholeSpace, expires }: AddOptions,
): Promise<void> {
  const path = { id: await spaceIdOf(cli, space), username };
  const body = { role, prefixes: wholeSpace ? null : prefix, ttlSeconds: expires === '' ? null : expires };
  const member = await cli.client.put('/v1/spaces/{id}/members/{username}', { path, body });
  const limits =
    (member.prefixes ? `, in ${member.prefixes.join(', ')}` : '') +
    (member.expiresAt ? `, until ${member.expiresAt}` : '');
  cli.print(member, `${member.username} has the role ${member.role}${limits}.`);
}

export function addMemberCommands(program: Command, act: Act): void {
  const members = program.command('members').description('who is in a space');
  leaf(members, 'list <space>', 'list members').action(act(listMembers));
  leaf(members, 'add <space> <username>', 'add a member, or change their role, prefixes or end')
    .addOption(
      new Option('--role <role>', 'without it, a new member is a reader, and others stay as they are').choices(ROLES),
    )
    .addOption(prefixOption().conflicts('wholeSpace'))
    .option('--whole-space', 'lift their prefixes')
    .option('--expires <span>', 'end the membership after this, as in 30d; or `never`', (text) =>
      text === 'never' ? '' : span(text),
    )
    .action(act(addMember));
  leaf(members, 'remove <space> <username>', 'remove a member or yourself, rotate, and list the secrets to change')
    .option('--dry-run', 'only say what would end, and what they have seen')
    .option('--keep-tokens', 'take over the space-owned tokens that they made, so that CI keeps running')
    .option('--keep-invitations', "leave the other admins' invitations open")
    .action(act(removeMember));
}
