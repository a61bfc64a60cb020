// Which keychain or space a command means.
import type { Command, CommandOptions } from 'commander';
import { chooseSpace, describeSpace } from '../formats/space-names.js';
import type { BoxRoutes, Client, Row } from '../integrations/client/index.js';
import { shellWord } from '../integrations/client/shell-word.js';
import { allOf, type Cli, leaf } from './action.js';
import { isRefusal } from './failures.js';
import type { Layer } from './places.js';
import { CommandError, NoSuchSpace } from './terminal.js';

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
  if (!space) throw new NoSuchSpace(refusal);
  return space;
}

async function spaceOf(cli: Cli, nameOrId: string): Promise<Space> {
  return spaceAmong(await spacesOf(cli), nameOrId);
}

export async function spaceIdOf(cli: Cli, nameOrId: string): Promise<string> {
  return (await spaceOf(cli, nameOrId)).id;
}

/** Of several tokens of one space, the first whose prefixes allow this name. If none does, the first of all. */
async function firstReaching(clients: Client[], name: string): Promise<Client | undefined> {
  for (const client of clients.length > 1 ? clients : []) {
    const { prefixes = [''] } = await client.get('/v1/session');
    if (prefixes.some((own) => !own || name === own || name.startsWith(own.replace(/\/?$/, '/')))) return client;
  }
  return clients[0];
}

/** Without --space it is the keychain, unless the token is a space's, which has nothing else. */
export async function boxOf(cli: Cli, { space, prefix, item, isFromProject }: Layer): Promise<BoxRoutes> {
  if (space === undefined) {
    const id = await cli.connection.spaceOfToken();
    return id === undefined ? cli.client : cli.client.space(id);
  }
  const { clients } = cli.connection;
  const lists = await Promise.allSettled(clients.map((client) => allOf(client.list('/v1/spaces'))));
  const spaces = lists.map((list) => (list.status === 'fulfilled' ? list.value : []));
  const { space: found, refusal } = chooseSpace(
    [...new Map(spaces.flat().map((one) => [one.id, one])).values()],
    space,
  );
  // KEYLOFT_TOKEN may hold several tokens. An expired or revoked one is ignored if another reaches this space.
  for (const list of lists)
    if (list.status === 'rejected' && !(found && isRefusal(list.reason, 'invalid_token'))) throw list.reason;
  // A space that cannot be read is listed without its name. It may be the one that is meant, so access may not have ended.
  const unreadable = spaces.flat().find(({ problem }) => problem === 'data_damaged' || problem === 'newer_format');
  if (!found && unreadable)
    throw new CommandError(`${refusal}. The space ${unreadable.id} cannot be read (${unreadable.problem})`);
  if (!found) throw new NoSuchSpace(refusal);
  if (isFromProject && !found.accepted)
    throw new NoSuchSpace(
      `you have not accepted the space ${describeSpace(found)}; if you know who added you, accept it`,
    );
  const having = clients.filter((_, at) => spaces[at]?.some(({ id }) => id === found.id));
  return ((await firstReaching(having, item ?? prefix ?? '')) ?? cli.client).space(found.id);
}

/** The ` -s SPACE` to append to a command that we suggest, so that it acts on the same box. */
export function spaceOption({ space }: BoxOptions): string {
  return space === undefined ? '' : ` -s ${shellWord(space)}`;
}

export function sayHowToUndo(cli: Cli, change: string | undefined, options: BoxOptions): void {
  if (change && !cli.isJson) cli.say(`To undo it: keyloft undo ${change}${spaceOption(options)}`);
}
