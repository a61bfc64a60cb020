// A drop's code is spelled like a token, with a prefix of its own, so that nobody takes the one for the other.
import { secretOf, type SessionSecret, tokenOf } from '../../formats/token.js';

export function codeOf(secret: SessionSecret): string {
  return tokenOf(secret).replace('kl_', 'kld_');
}

/** Finds the code in what someone has pasted, which may be the whole link. */
export function secretInCode(text: string): SessionSecret | undefined {
  const found = /kld_([\w-]{64})(?![\w-])/.exec(text)?.[1];
  return found ? secretOf(`kl_${found}`) : undefined;
}
