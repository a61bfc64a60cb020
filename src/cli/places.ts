// Where a set of variables is kept: under a prefix, in a space or in the keychain.
import { Option } from 'commander';
import type { Cli } from './action.js';
import { repeatable } from './repeated-options.js';
import { CommandError } from './terminal.js';

export interface Place {
  /** Undefined for the keychain, or for the space that the token belongs to. */
  space?: string | undefined;
  prefix?: string | undefined;
}

export interface Layer extends Place {
  /** In place of a prefix: the item whose value is an object, and whose fields are the variables. */
  item?: string;
  /**
   * Set for a layer from a project file. Its author could have made a space and added you to it, so such a layer may
   * name only a space that you have accepted.
   */
  isFromProject?: boolean;
}

/** Reads `SPACE:PREFIX`, of which either half may be empty. Without a colon it is all of a space. */
export function placeOf(text: string): Place {
  const [space, ...prefix] = text.split(':');
  return { space: space || undefined, prefix: prefix.join(':') };
}

/**
 * A keychain holds everything that a person has, so a command never takes all of it merely because options were left
 * out.
 */
export async function refuseWholeKeychain(cli: Cli, { space, prefix }: Place, refusal: string): Promise<void> {
  if (space === undefined && !prefix && !(await cli.connection.spaceOfToken())) throw new CommandError(refusal);
}

export function prefixOption(): Option {
  return repeatable(new Option('--prefix <folder>', 'limit it to this folder or name; may be repeated'));
}
