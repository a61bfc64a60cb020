// Signing and verifying with a named key, under its settings. The private half never leaves the command.
import { createHmac, hkdfSync, type KeyObject, timingSafeEqual } from 'node:crypto';
import { command, type Reading } from '../../core/command.js';
import { KEY_BYTES } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { requireRole } from '../../core/holders.js';
import { withoutVia } from '../../engine/holder-rows.js';
import { DAY_MS } from '../../engine/record-tables.js';
import { hasCode, invalidRequest, isRefusal, KeyloftError, loggable, untilSettled } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, remembered } from '../../sqlite/statements.js';
import { type KeySettings, settingsOfKey } from './key-settings.js';
import { hasPublicHalf, type KeyType, privateKeyOf } from './key-types.js';
import { findVersion, type KeyVersion, readKey, SELECT_VERSIONS } from './key-versions.js';
import { checkScheme, isSignatureOf, type Scheme, signatureOf } from './signatures.js';

/**
 * Without a version, a signature is tried against the newest `MAX_TRIED`. Past `BRIEF_TRIED`, that runs in a thread.
 */
const [MAX_TRIED, BRIEF_TRIED] = [100, 4];
/**
 * How many messages are handled on the event loop: `BRIEF_OTHERS` for Ed25519, and `BRIEF_RSA` for every other type.
 * One signature by a large RSA key takes milliseconds.
 */
const [BRIEF_RSA, BRIEF_OTHERS] = [1, 100];

export interface ToSign {
  input: Uint8Array;
  version?: number | undefined;
  /** To verify. */
  signature?: Uint8Array;
  /** Whether it is an HMAC, which a key of any type can make. */
  isMac?: boolean;
}

export interface SigningOrder {
  name: string;
  scheme: Scheme;
  messages: ToSign[];
  /** Signs without an entry in the audit trail, because the box can take no write. */
  isExcused?: boolean;
}

/** A refusal that concerns one message alone is its `error`. */
export type Signed = { signature: Uint8Array; version: number } | { error: string };
export type Verified = { valid: boolean } | { error: string };

export interface SigningKey extends KeySettings {
  current: KeyVersion;
}

/** Throws `not_found`. */
export function signingKeyOf(db: Database, name: string): SigningKey {
  return remembered(db, `signing key ${name}`, () => ({ current: readKey(db, name), ...settingsOfKey(db, name) }));
}

export function keyObjectOf(db: Database, { name, version, material }: KeyVersion): KeyObject {
  return remembered(db, `private key ${version} ${name}`, () => privateKeyOf(material));
}

/** The versions that verify, newest first. */
export function versionsInUse(db: Database, { current, oldestDecrypting }: SigningKey): KeyVersion[] {
  return all(
    db,
    `${SELECT_VERSIONS} AND version >= ? ORDER BY version DESC LIMIT ${MAX_TRIED}`,
    current.name,
    oldestDecrypting,
  );
}

/** The key for an HMAC. For a key of any other type it is derived, so that no bytes serve two purposes. */
export function macKeyOf({ type, material }: { type: KeyType; material: Uint8Array }): Uint8Array {
  return type === 'hmac-sha256'
    ? material
    : new Uint8Array(hkdfSync('sha256', material, '', 'keyloft hmac key v1', KEY_BYTES));
}

export function versionOf(
  db: Database,
  { current, oldestDecrypting }: SigningKey,
  version: number | undefined,
  oldest = 0,
): KeyVersion {
  if (!version || version === current.version) return current;
  if (version < Math.max(oldest, oldestDecrypting))
    throw invalidRequest('version', `${version} is no longer in use; this key is at ${current.version}`);
  return readKey(db, current.name, version);
}

/** Undefined where the signature is an HMAC. */
function signerOf(db: Database, key: KeyVersion, scheme: Scheme, { input, isMac }: ToSign): KeyObject | undefined {
  if (isMac ?? key.type === 'hmac-sha256') return undefined;
  if (!hasPublicHalf(key.type))
    throw invalidRequest('name', `key type ${key.type} does not support signing; make an ed25519 key`);
  const signer = keyObjectOf(db, key);
  return (checkScheme(signer, scheme, input), signer);
}

const macOf = (key: KeyVersion, { hash }: Scheme, input: Uint8Array): Buffer =>
  createHmac(hash, macKeyOf(key)).update(input).digest();

export function attempted<Result>(work: () => Result): Result | { error: string } {
  try {
    return work();
  } catch (error) {
    if (isRefusal(error)) return { error: error.message };
    throw error;
  }
}

/** Throws `forbidden` unless the caller's role may sign with this key. */
export function checkSigner({ role }: Reading, { signers = 'writer' }: SigningKey): void {
  requireRole(role, signers);
}

/** Whether the trail has this caller's use of a key today. */
function isNoted({ db, now, actor, via }: Reading, name: string): boolean {
  const select =
    "SELECT at FROM main.access_audit WHERE actor = ? AND action = 'key.sign' AND target = ? ORDER BY id DESC LIMIT 1";
  const last = remembered(db, `signed ${JSON.stringify([actor, name])}`, () =>
    one<{ at: number }>(db, select, withoutVia(actor, via), name),
  );
  return last !== undefined && Math.floor(last.at / DAY_MS) === Math.floor(now / DAY_MS);
}

const TERMS = {
  needs: 'reader',
  touches: 'name',
  module: import.meta.url,
  isLarge: ({ db }: Reading, { name, messages }: SigningOrder) =>
    messages.length > BRIEF_RSA &&
    (messages.length > BRIEF_OTHERS || signingKeyOf(db, name).current.type !== 'ed25519'),
} as const;

/** Undefined, with nothing signed, until today's use is in the trail. */
const signMessages = command({
  name: 'key.sign',
  ...TERMS,
  read(box, { name, scheme, messages, isExcused }: SigningOrder): Signed[] | undefined {
    const key = signingKeyOf(box.db, name);
    checkSigner(box, key);
    if (key.ssh)
      throw new KeyloftError(
        'forbidden',
        'this key is a certificate authority, and signs nothing but its certificates',
      );
    if (!isExcused && !isNoted(box, name)) return undefined;
    return messages.map((message) =>
      attempted(() => {
        const used = versionOf(box.db, key, message.version, key.oldestSigning);
        const signer = signerOf(box.db, used, scheme, message);
        return {
          signature: signer ? signatureOf(signer, scheme, message.input) : macOf(used, scheme, message.input),
          version: used.version,
        };
      }),
    );
  },
});

const noteUse = command({
  name: 'key.note-use',
  needs: 'reader',
  touches: 'name',
  write(box, { name }: { name: string }) {
    checkSigner(box, signingKeyOf(box.db, name));
    if (!isNoted(box, name)) box.audit('key.sign', name);
  },
});

/**
 * Adds the caller's first use of the day to the audit trail, and then signs. If the box is full or damaged, it signs
 * without that entry: its owner may need this very key to log in to the server and make room.
 */
export function signMessagesIn(box: Box, order: SigningOrder): Promise<Signed[]> {
  let isExcused = false;
  return untilSettled(async () => {
    const results = await box.run(signMessages, { ...order, isExcused });
    if (!results)
      await box.run(noteUse, { name: order.name }).catch((error: unknown) => {
        if (!(isExcused = hasCode(error, 'storage_full', 'data_damaged'))) throw error;
        box.runtime.log.error(
          { box: box.id, error: loggable(error) },
          'a key has signed, but that could not be recorded',
        );
      });
    return results;
  });
}

/**
 * Whether to try every version in use: none was named, or the named one is gone. Restoring a deleted key gives its
 * versions higher numbers, so the one that signed may still be here.
 */
function mayBeAny(db: Database, { name, version: newest }: KeyVersion, { version }: ToSign): boolean {
  return !version || (version < newest && !findVersion(db, name, version));
}

export const verifyMessages = command({
  name: 'key.verify',
  ...TERMS,
  isLarge(box, order: SigningOrder) {
    const { current } = signingKeyOf(box.db, order.name);
    const triesMany = (message: ToSign): boolean => current.version > BRIEF_TRIED && mayBeAny(box.db, current, message);
    return TERMS.isLarge(box, order) || order.messages.some(triesMany);
  },
  read({ db }, { name, scheme, messages }: SigningOrder): Verified[] {
    const key = signingKeyOf(db, name);
    return messages.map((message) =>
      attempted(() => {
        const { input, version, signature = Buffer.alloc(0) } = message;
        const fits = (used: KeyVersion): boolean => {
          const signer = signerOf(db, used, scheme, message);
          if (signer) return isSignatureOf(signer, scheme, input, signature);
          const mac = macOf(used, scheme, input);
          return mac.length === signature.length && timingSafeEqual(mac, signature);
        };
        const tried = mayBeAny(db, key.current, message) ? versionsInUse(db, key) : [versionOf(db, key, version)];
        return { valid: tried.some(fits) };
      }),
    );
  },
});

/** The result of the only message. Throws its refusal. */
export function onlyOutcome<Result extends object>([result]: (Result | { error: string })[]): Result {
  if (result && 'error' in result) throw new KeyloftError('invalid_request', result.error);
  return result as Result;
}
