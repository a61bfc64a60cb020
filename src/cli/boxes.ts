// Which keychain or space a command means.
import type { Command } from 'commander';
import type { BoxRoutes } from '../integrations/client/index.js';
import { allOf, type Cli, leaf } from './action.js';
import { CommandError } from './terminal.js';

export interface BoxOptions {
  space?: string;
}

/** Adds a command that works on the keychain, or with --space on a space. */
export function boxLeaf(parent: Command, usage: string, description: string): Command {
  return leaf(parent, usage, description).option('-s, --space <name>', 'in this space, by its name or id');
}

/** Anyone can add you to a space named like one of yours, so a shared name is refused, never guessed at. */
export async function spaceIdOf({ client }: Cli, nameOrId: string): Promise<string> {
  const spaces = await allOf(client.list('/v1/spaces'));
  if (spaces.some(({ id }) => id === nameOrId)) return nameOrId;
  const named = spaces.filter(({ name }) => name === nameOrId.normalize('NFC'));
  const [first, second] = named;
  if (!first) throw new CommandError(`you are in no space named "${nameOrId}"; see \`keyloft spaces list\``);
  if (!second) return first.id;
  const choices = named.map(({ id, createdBy }) => `${id} (made by ${createdBy})`).join(', ');
  throw new CommandError(`several spaces are named "${nameOrId}"; give the id of one: ${choices}`);
}

export async function boxOf(cli: Cli, { space }: BoxOptions): Promise<BoxRoutes> {
  return space === undefined ? cli.client : cli.client.space(await spaceIdOf(cli, space));
}
