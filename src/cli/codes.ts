import type { Cli } from './action.js';
import { isRefusal } from './failures.js';
import { InputEnded } from './prompts.js';

const MAX_TRIES = 3;

/** Asks for the second factor's code, and sends it. A person who mistypes it is asked again, and a script is not. */
export async function withCode<Answer>(cli: Cli, send: (code: string) => Promise<Answer>): Promise<Answer> {
  for (let tries = 1; ; tries++) {
    // Apps show the code in two groups.
    const code = (await cli.prompts.secret('code from your authenticator app')).replace(/\s/g, '');
    try {
      return await send(code);
    } catch (error) {
      const mayRetry = cli.terminal.stdin.isTTY && tries < MAX_TRIES;
      if (!mayRetry || !isRefusal(error, 'invalid_code', 'invalid_request')) throw error;
      cli.say(`keyloft: ${error.message}`);
    }
  }
}

/** Sends without a code, and asks for one only if the account turns out to have a second factor. */
export function withCodeIfNeeded<Answer>(cli: Cli, send: (code?: string) => Promise<Answer>): Promise<Answer> {
  return send().catch((error: unknown) => {
    if (!isRefusal(error, 'code_required')) throw error;
    // If a script's input has no line for the code, it gets the server's `code_required`, which it can test for.
    return withCode(cli, send).catch((next: unknown) => Promise.reject(next instanceof InputEnded ? error : next));
  });
}
