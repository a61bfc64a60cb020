import { type Command, Option } from 'commander';
import { type Act, type Cli, leaf, requireYes } from '../action.js';
import { spaceIdOf } from '../boxes.js';

const ROLES = ['reader', 'writer', 'admin'] as const;

async function pathOf(cli: Cli, space: string): Promise<{ id: string }> {
  return { id: await spaceIdOf(cli, space) };
}

async function create(cli: Cli, name: string): Promise<void> {
  const space = await cli.client.post('/v1/spaces', { body: { name } });
  cli.print(space, space.id);
}

function list(cli: Cli): Promise<void> {
  return cli.printAll(cli.client.list('/v1/spaces'), 'id', 'name', 'role', 'createdBy', 'problem');
}

async function rename(cli: Cli, space: string, name: string): Promise<void> {
  cli.print(await cli.client.patch('/v1/spaces/{id}', { path: await pathOf(cli, space), body: { name } }));
}

async function rotate(cli: Cli, space: string): Promise<void> {
  cli.print(await cli.client.post('/v1/spaces/{id}/rotate', { path: await pathOf(cli, space) }));
}

async function remove(cli: Cli, space: string, options: { yes?: boolean }): Promise<void> {
  requireYes(options, 'every key, item and file of this space would be gone, for all its members');
  await cli.client.delete('/v1/spaces/{id}', { path: await pathOf(cli, space) });
  cli.print({});
}

async function listMembers(cli: Cli, space: string): Promise<void> {
  const members = cli.client.list('/v1/spaces/{id}/members', { path: await pathOf(cli, space) });
  await cli.printAll(members, 'username', 'role', 'addedAt');
}

async function addMember(
  cli: Cli,
  space: string,
  username: string,
  { role }: { role: (typeof ROLES)[number] },
): Promise<void> {
  const path = { ...(await pathOf(cli, space)), username };
  const member = await cli.client.put('/v1/spaces/{id}/members/{username}', { path, body: { role } });
  cli.print(member, `${member.username} has the role ${member.role}.`);
}

async function removeMember(
  cli: Cli,
  space: string,
  username: string,
  { dryRun }: { dryRun?: boolean },
): Promise<void> {
  const path = { ...(await pathOf(cli, space)), username };
  const removal = await cli.client.delete('/v1/spaces/{id}/members/{username}', { path, query: { dryRun } });
  cli.print(removal, [
    dryRun ? `Nothing was changed. If ${username} is removed:` : `Removed ${username}, and gave the space a new key.`,
    ...removal.endedTokens.map(({ id, label }) => `The token ${label} (${id}) ends with them.`),
    ...removal.remainingTokens.map(({ id, label }) => `The token ${label} (${id}) lives on; revoke it if they saw it.`),
    'They still know the secrets that they read; change those.',
  ]);
}

export function addSpaceCommands(program: Command, act: Act): void {
  const spaces = program.command('spaces').description('keys, items and files that several accounts share');
  leaf(spaces, 'create <name>', 'make a space, and print its id').action(act(create));
  leaf(spaces, 'list', 'list your spaces').action(act(list));
  leaf(spaces, 'rename <space> <name>', 'rename a space').action(act(rename));
  leaf(spaces, 'rotate <space>', 'give a space a new key').action(act(rotate));
  leaf(spaces, 'delete <space>', 'delete a space, and all in it').option('--yes', 'confirm it').action(act(remove));

  const members = program.command('members').description('who is in a space');
  leaf(members, 'list <space>', 'list members').action(act(listMembers));
  leaf(members, 'add <space> <username>', 'add a member, or change their role')
    .addOption(new Option('--role <role>', 'what they may do').choices(ROLES).default('reader'))
    .action(act(addMember));
  leaf(members, 'remove <space> <username>', 'remove a member, or yourself, and rotate')
    .option('--dry-run', 'only say which tokens would end')
    .action(act(removeMember));
}
