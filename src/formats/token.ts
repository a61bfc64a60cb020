// A token is the id of a session and the key of its file. The server stores neither the token nor that key.
import { ID_BYTES, type SecretKey } from '../core/crypto/secrets.js';

export interface SessionSecret {
  id: string;
  key: SecretKey;
}

export function tokenOf({ id, key }: SessionSecret): string {
  return `kl_${Buffer.concat([Buffer.from(id, 'hex'), key]).toString('base64url')}`;
}

/** Undefined for anything that is not spelled like a token. */
export function secretOf(token: string): SessionSecret | undefined {
  if (!/^kl_[\w-]{64}$/.test(token)) return undefined;
  const bytes = Buffer.from(token.slice(3), 'base64url');
  // A copy, because a slice of a pooled buffer would keep the whole pool, with the id beside it, in memory.
  return { id: bytes.toString('hex', 0, ID_BYTES), key: Uint8Array.from(bytes.subarray(ID_BYTES)) as SecretKey };
}

/** The first hundred tokens that a text holds. */
export function tokensIn(text: string): { token: string; id: string }[] {
  return (text.match(/kl_[\w-]{64}/g) ?? []).slice(0, 100).map((token) => ({ token, id: `${secretOf(token)?.id}` }));
}
