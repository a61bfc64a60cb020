import { pbkdf2Sync } from 'node:crypto';
import { HDKey } from '@scure/bip32';
import { z } from 'zod';
import { invalidRequest } from '../errors.js';
import { publicKeyToDid, type Did } from './did.js';
import type { Mnemonic } from './mnemonic.js';

/** Where TimeSafari derives identities, then where its predecessor did. */
const KNOWN_ROOTS = ["m/84737769'/0'/0'", "m/7696500'/0'/0'"] as const;
const DEFAULT_PATH = `${KNOWN_ROOTS[0]}/0'`;

/** How many identities under each root a search tries: BIP44's gap limit. */
export const SEARCH_WIDTH = 20;
const HARDENED = 2 ** 31;

/** A BIP32 path of up to ten steps. `h` and a typographic apostrophe mark a hardened step too. */
export const derivationPathSchema = z
  .string()
  .max(200)
  .overwrite((path) => path.toLowerCase().replace(/\s/g, '').replace(/[h’′]/g, "'"))
  .refine(
    (path) =>
      /^m(\/\d{1,10}'?){1,10}$/.test(path) && (path.match(/\d+/g) ?? []).every((step) => Number(step) < HARDENED),
    `not a derivation path; expected one like ${DEFAULT_PATH}`,
  );

export interface DerivedKey {
  did: Did;
  derivationPath: string;
  /** Compressed, without `0x`. */
  publicKeyHex: string;
  privateKey: Uint8Array;
}

/** The key of these words at a path that `derivationPathSchema` accepts. */
export function deriveKey(mnemonic: Mnemonic, derivationPath = DEFAULT_PATH): DerivedKey {
  return derivedKeyOf(masterKeyOf(mnemonic).derive(derivationPath), derivationPath);
}

/** Finds the path at which these words give `did`: `likelyPath` first, then the first few under both known roots. */
export function findKey(mnemonic: Mnemonic, did: Did, likelyPath = DEFAULT_PATH): DerivedKey | undefined {
  const master = masterKeyOf(mnemonic);
  const likely = derivedKeyOf(master.derive(likelyPath), likelyPath);
  if (likely.did === did) return likely;
  const roots = KNOWN_ROOTS.map((path) => ({ path, key: master.derive(path) }));
  for (let index = 0; index < SEARCH_WIDTH; index++) {
    for (const root of roots) {
      const candidate = derivedKeyOf(root.key.deriveChild(HARDENED + index), `${root.path}/${index}'`);
      if (candidate.did === did) return candidate;
    }
  }
  return undefined;
}

/** The path with one added to its last step. Throws `invalid_request` after the last one that BIP32 has. */
export function nextPath(derivationPath: string): string {
  return derivationPath.replace(/\d+(?='?$)/, (step) => {
    if (Number(step) + 1 >= HARDENED) throw invalidRequest('deriveFrom', 'no path follows it; derive from another');
    return String(Number(step) + 1);
  });
}

/** BIP39's seed with no passphrase. The native PBKDF2 holds the event loop for a fraction of the library's time. */
function masterKeyOf(mnemonic: Mnemonic): HDKey {
  return HDKey.fromMasterSeed(pbkdf2Sync(mnemonic, 'mnemonic', 2048, 64, 'sha512'));
}

function derivedKeyOf({ publicKey, privateKey }: HDKey, derivationPath: string): DerivedKey {
  if (!publicKey || !privateKey) throw new Error('a key derived from a seed has both halves');
  const publicKeyHex = Buffer.from(publicKey).toString('hex');
  return { did: publicKeyToDid(publicKey), derivationPath, publicKeyHex, privateKey };
}
