// Links into the console. They are made from the operator's setting, and never from a request's Host, which its sender chooses.
import type { Runtime } from '../../engine/runtime.js';

/**
 * The link to the console's page for a code, or null if the server does not know where people reach it. The code is in
 * the fragment, which a browser sends to nobody, so it reaches no log.
 */
export function consoleLink({ publicUrl }: Pick<Runtime, 'publicUrl'>, kind: string, code: string): string | null {
  return publicUrl === null ? null : `${publicUrl}/console/#/${kind}/${encodeURIComponent(code)}`;
}
