import type { Command } from 'commander';
import { describeSpace } from '../../formats/space-names.js';
import { type Act, type Cli, confirmLoss, leaf, requireYes, YES_OPTION } from '../action.js';
import { spaceAmong, spaceIdOf, spacesOf } from '../boxes.js';
import { CommandError, countOf, tableOf } from '../terminal.js';

async function pathOf(cli: Cli, space: string): Promise<{ id: string }> {
  return { id: await spaceIdOf(cli, space) };
}

async function create(cli: Cli, name: string): Promise<void> {
  const space = await cli.client.post('/v1/spaces', { body: { name } });
  cli.print(space, space.id);
}

async function list(cli: Cli): Promise<void> {
  const spaces = await spacesOf(cli);
  const rows = spaces.map((space) => ({
    ...space,
    note: space.accepted === false && space.addedBy ? `${space.addedBy} added you; not accepted` : undefined,
  }));
  cli.print(spaces, tableOf(rows, ['id', 'name', 'role', 'createdBy', 'problem', 'note']));
}

/** The one command in which a name finds a space that is not accepted yet. It must be the only one of that name. */
async function accept(cli: Cli, nameOrId: string): Promise<void> {
  const spaces = await spacesOf(cli);
  const [named, namesake] = spaces.filter(({ id, name }) => id === nameOrId || name === nameOrId.normalize('NFC'));
  const space = named && !namesake ? named : spaceAmong(spaces, nameOrId);
  if (!space.accepted && space.id !== nameOrId) {
    if (!cli.isJson) cli.say(`That is ${describeSpace(space)}.`);
    if (cli.isInteractive) await cli.prompts.confirm('Accept it?');
  }
  const accepted = await cli.client.post('/v1/spaces/{id}/accept', { path: { id: space.id } });
  cli.print(accepted, `You are in ${accepted.name} as ${accepted.role}.`);
}

async function rename(cli: Cli, space: string, name: string): Promise<void> {
  cli.print(await cli.client.patch('/v1/spaces/{id}', { path: await pathOf(cli, space), body: { name } }));
}

async function nameSuccessor(
  cli: Cli,
  space: string,
  username: string | undefined,
  { none }: { none?: boolean },
): Promise<void> {
  if (none && username !== undefined) throw new CommandError('give a username or --none, and not both');
  const [path, successor] = [await pathOf(cli, space), none ? null : username];
  const info = await (successor === undefined
    ? cli.client.get('/v1/spaces/{id}', { path })
    : cli.client.patch('/v1/spaces/{id}', { path, body: { successor } }));
  cli.print(
    info,
    info.successor
      ? `${info.successor} becomes an admin of ${info.name} if the last one goes.`
      : `${info.name} has no successor.`,
  );
}

async function requireFactor(
  cli: Cli,
  space: string,
  options: { off?: boolean; dryRun?: boolean; yes?: boolean },
): Promise<void> {
  const request = { path: await pathOf(cli, space), body: { requireSecondFactor: !options.off } };
  const plan = await cli.client.patch('/v1/spaces/{id}', { ...request, query: { dryRun: true } });
  const lines = (plan.stopped ?? []).map(({ username, secondFactor, logins, tokens }) =>
    secondFactor
      ? `${username} has ${countOf(logins, 'login')} and ${countOf(tokens, 'personal token')} that began without theirs, and will be refused.`
      : `${username} has no second factor, and will be refused until they set one up.`,
  );
  if (options.dryRun) return cli.print(plan, ['Nothing was changed.', ...lines]);
  if (lines.length > 0) {
    if (!cli.isJson) lines.forEach(cli.say);
    await confirmLoss(cli, options, `this stops ${countOf(lines.length, 'member')}`);
  }
  const info = await cli.client.patch('/v1/spaces/{id}', request);
  cli.print(info, `${info.name} ${info.requireSecondFactor ? 'now requires a' : 'requires no'} second factor.`);
}

async function rotate(cli: Cli, space: string): Promise<void> {
  cli.print(await cli.client.post('/v1/spaces/{id}/rotate', { path: await pathOf(cli, space) }));
}

async function remove(cli: Cli, space: string, options: { yes?: boolean }): Promise<void> {
  requireYes(options, 'every key, item and file of this space would be gone, for all its members');
  await cli.client.delete('/v1/spaces/{id}', { path: await pathOf(cli, space) });
  cli.print({});
}

export function addSpaceCommands(program: Command, act: Act): void {
  const spaces = program.command('spaces').description('keys, items and files that several accounts share');
  leaf(spaces, 'create <name>', 'make a space, and print its id').action(act(create));
  leaf(spaces, 'list', 'list your spaces').action(act(list));
  leaf(spaces, 'accept <space>', 'accept a space that you were added to').action(act(accept));
  leaf(spaces, 'rename <space> <name>', 'rename a space').action(act(rename));
  leaf(spaces, 'successor <space> [username]', 'show or name who becomes an admin if the last one goes')
    .option('--none', 'name nobody')
    .action(act(nameSuccessor));
  leaf(spaces, 'require-second-factor <space>', 'admit only members who log in with a code or a passkey')
    .option('--off', 'stop requiring it')
    .option('--dry-run', 'only list whom it would stop')
    .option(...YES_OPTION)
    .action(act(requireFactor));
  leaf(spaces, 'rotate <space>', 'give a space a new key').action(act(rotate));
  leaf(spaces, 'delete <space>', 'delete a space, and all in it').option('--yes', 'confirm it').action(act(remove));
}
