import { hash, randomBytes } from 'node:crypto';

declare const brand: unique symbol;
export type Branded<Base, Name extends string> = Base & { readonly [brand]: Name };

/** 256 random bits: the key of a box, a session file or a blob, or one version of a named key. */
export type SecretKey = Branded<Uint8Array, 'SecretKey'>;

export const KEY_BYTES = 32;
export const ID_BYTES = 16;

export function randomKey(): SecretKey {
  return randomBytes(KEY_BYTES) as Uint8Array as SecretKey;
}

/** An opaque id: 128 random bits as 32 hex digits, so that none is ever drawn twice. */
export function randomId(): string {
  return randomBytes(ID_BYTES).toString('hex');
}

export function isId(text: string): boolean {
  return /^[0-9a-f]{32}$/.test(text);
}

export function sha256Hex(data: string | Uint8Array): string {
  return hash('sha256', data);
}
