// What a command that starts a program hands to it, and how it ends with it.
import type { Cli } from './action.js';
import type { Program } from './program.js';
import { CommandError, type Terminal } from './terminal.js';
import { systemCodeOf } from '../errors.js';

/**
 * If one of these signals kills the program, this process ends by the same signal. Most others would write a core dump,
 * secrets and all, so they only set the exit code.
 */
const RAISED: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGKILL', 'SIGUSR2', 'SIGALRM'];

export const KEEP_TOKEN_OPTION = [
  '--keep-token',
  'pass on KEYLOFT_TOKEN too, and any other variable that holds your token',
] as const;

/** The variables that the program inherits: all but those that hold the token or the JWT, unless --keep-token. */
export function inheritedBy(
  { connection, terminal: { env } }: Cli,
  { keepToken }: { keepToken?: boolean },
): Terminal['env'] {
  if (keepToken) return { ...env, ...(connection.addressSource === '--url' && { KEYLOFT_URL: connection.address }) };
  // The token is often in other variables too, such as VAULT_TOKEN or a ready-made header.
  const secrets = [...connection.tokens, env.KEYLOFT_JWT || []].flat();
  return Object.fromEntries(
    Object.entries(env).filter(([, text]) => !secrets.some((secret) => text?.includes(secret))),
  );
}

/** For a program that cannot start, the exit codes are a shell's. */
export async function endAsProgram(
  { terminal }: Cli,
  program: Program,
  name: string,
  whyTooLarge?: () => string,
): Promise<void> {
  const { code, signal } = await program.ended.catch((error: unknown) => {
    const cause = systemCodeOf(error);
    if (cause === 'ENOENT') throw new CommandError(`${name} was not found; check its name, and PATH`, 127);
    throw new CommandError(
      `cannot run ${name} (${cause}); ${(cause === 'E2BIG' && whyTooLarge?.()) || 'check that it is executable'}`,
      126,
    );
  });
  terminal.exitCode = code;
  if (terminal === process && signal && RAISED.includes(signal)) terminal.exitSignal = signal;
}
