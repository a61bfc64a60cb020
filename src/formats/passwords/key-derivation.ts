// An encrypted file says how hard its key is to derive, so a small one could demand hours or terabytes. Each limit
// here is above the most that the managers' own settings give, and takes seconds.
import { totalmem } from 'node:os';
import argon2 from 'argon2';
import { KeyloftError } from '../../errors.js';
import { KEY_BYTES } from '../../core/crypto/secrets.js';
import { pastLimit } from './reader.js';

const KIB_IN_GIB = 1024 ** 2;

/**
 * Two files may be opened at once, so on a small machine, or in a small container, each gets a quarter of its memory.
 */
const MEMORY_KIB = Math.floor(Math.min(process.constrainedMemory() || Infinity, totalmem()) / 4 / 1024);

const MAX_COSTS = {
  'rounds of PBKDF2': 10_000_000,
  'rounds of AES-KDF': 300_000_000,
  'KiB of Argon2 memory': Math.min(KIB_IN_GIB, MEMORY_KIB),
  'KiB of Argon2 memory over all passes': 16 * KIB_IN_GIB,
  'Argon2 lanes': 128,
  // Each pass starts threads for each lane, however little memory there is.
  'Argon2 lanes over all passes': 65_536,
};

/** Gives the cost back as a number. Throws `too_large` past its limit, and `invalid_file` if it is no count. */
export function allowedCost(unit: keyof typeof MAX_COSTS, cost: unknown): number {
  if (typeof cost !== 'number' || !Number.isInteger(cost) || cost < 1) throw badSettings();
  if (cost <= MAX_COSTS[unit]) return cost;
  throw pastLimit(
    `the file's key takes ${cost} ${unit} to derive, and the limit is ${MAX_COSTS[unit]}`,
    "lower that in a copy's encryption settings, or export it unencrypted",
  );
}

function badSettings(): KeyloftError {
  return new KeyloftError('invalid_file', "the file's key-derivation settings are damaged; export it again");
}

export interface Argon2Settings {
  type: 0 | 2;
  version: number;
  salt: Buffer;
  memoryKib: number;
  passes: number;
  lanes: number;
}

/** Argon2d (type 0) or Argon2id (type 2), once its costs have been found within the limits. */
export async function argon2Key(secret: Buffer, settings: Argon2Settings): Promise<Buffer> {
  const { type, version, salt, passes: timeCost } = settings;
  const memoryCost = allowedCost('KiB of Argon2 memory', settings.memoryKib);
  const parallelism = allowedCost('Argon2 lanes', settings.lanes);
  if (!Number.isInteger(timeCost) || memoryCost < 8 * parallelism) throw badSettings();
  allowedCost('KiB of Argon2 memory over all passes', memoryCost * timeCost);
  allowedCost('Argon2 lanes over all passes', parallelism * timeCost);
  return argon2.hash(secret, {
    type,
    version,
    salt,
    memoryCost,
    timeCost,
    parallelism,
    hashLength: KEY_BYTES,
    raw: true,
  });
}

/** `otherCause` is what else would look the same. */
export function wrongFilePassword(password: string, otherCause = ''): KeyloftError {
  const cause = password === '' ? 'the file is encrypted, and no password was given' : "the file's password is wrong";
  const cure = 'give the one that it was saved with (over HTTP, percent-encoded in Keyloft-File-Password)';
  return new KeyloftError('decryption_failed', `${cause}${otherCause}; ${cure}`);
}
