// Which keychain or space a command means.
import type { Command, CommandOptions } from 'commander';
import { chooseSpace } from '../formats/space-names.js';
import type { BoxRoutes, Row } from '../integrations/client/index.js';
import { allOf, type Cli, leaf } from './action.js';
import { CommandError } from './terminal.js';

export type Space = Row<'/v1/spaces'>;

export interface BoxOptions {
  space?: string | undefined;
}

/** Adds a command that works on the keychain, or with --space on a space. */
export function boxLeaf(parent: Command, usage: string, description: string, terms?: CommandOptions): Command {
  return leaf(parent, usage, description, terms).option('-s, --space <name>', 'in this space, by its name or id');
}

export function spacesOf({ client }: Cli): Promise<Space[]> {
  return allOf(client.list('/v1/spaces'));
}

export function spaceAmong(spaces: Space[], nameOrId: string): Space {
  const { space, refusal } = chooseSpace(spaces, nameOrId);
  if (!space) throw new CommandError(refusal);
  return space;
}

async function spaceOf(cli: Cli, nameOrId: string): Promise<Space> {
  return spaceAmong(await spacesOf(cli), nameOrId);
}

export async function spaceIdOf(cli: Cli, nameOrId: string): Promise<string> {
  return (await spaceOf(cli, nameOrId)).id;
}

/** Without --space it is the keychain, unless the token is a space's, which has nothing else. */
export async function boxOf(cli: Cli, { space }: BoxOptions): Promise<BoxRoutes> {
  const id = space === undefined ? await cli.connection.spaceOfToken() : await spaceIdOf(cli, space);
  return id === undefined ? cli.client : cli.client.space(id);
}
