// Choosing an account's password: what is asked of a new one, and how it is hashed.
import type { ZxcvbnFactory } from '@zxcvbn-ts/core';
import { z } from 'zod';
import { type AgeIdentity, newIdentity, type Recipient, recipientOf } from '../../core/crypto/age.js';
import { identityOfKey, identityOfPassword, newCosts } from '../../core/crypto/identities.js';
import { checksumOfCosts, type PasswordColumns } from '../../core/prove.js';
import type { Holder } from '../../engine/holder-rows.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Share } from '../../engine/share.js';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { hasLength } from '../../shapes.js';

const MAX_LENGTH = 1024;
/** zxcvbn's score for at least 10^8 guesses. */
export const MIN_SCORE = 3;
const MIN_SCORED_LENGTH = 8;
/** Scoring takes quadratic time on the event loop, so it sees only the start of a long password. */
const SCORED_LENGTH = 64;

export const passwordSchema = z
  .string()
  .normalize('NFC')
  .refine((text) => hasLength(text, 0, MAX_LENGTH), `must have at most ${MAX_LENGTH} characters`)
  .refine((text) => text.isWellFormed(), 'must not hold half a surrogate pair')
  .meta({ format: 'password', maxLength: MAX_LENGTH });

export function hasIntactCosts(account: PasswordColumns): boolean {
  return checksumOfCosts(account) === account.argon2_checksum;
}

/** Whether an account's password was hashed more cheaply than today's are, or under another pepper. */
export function isOutdated({ config, peppers: [pepper] }: Runtime, account: PasswordColumns): boolean {
  const isCheap = account.argon2_memory_kib < config.argon2MemoryKib || account.argon2_passes < config.argon2Passes;
  return account.argon2_passes > 0 && (isCheap || account.pepper_hash !== (pepper?.hash ?? null));
}

let scorer: Promise<ZxcvbnFactory> | undefined;

/** The dictionaries are large, so they load with the first password that is scored. */
export function loadScorer(): Promise<ZxcvbnFactory> {
  return (scorer ??= newScorer());
}

async function newScorer(): Promise<ZxcvbnFactory> {
  const [{ ZxcvbnFactory }, common] = await Promise.all([
    import('@zxcvbn-ts/core'),
    import('@zxcvbn-ts/language-common'),
  ]);
  return new ZxcvbnFactory({ dictionary: common.dictionary, graphs: common.adjacencyGraphs });
}

type KeyHolder = Holder & { recipient: Recipient };

/** A new password's holder, and the columns that let it be derived again. */
export interface NewPassword {
  holder: KeyHolder;
  columns: PasswordColumns;
}

/** Derives a password under a new salt, the current pepper and today's costs, or the account's own where those are higher. */
export async function hashPassword(
  runtime: Runtime,
  share: Share,
  password: string,
  floor?: PasswordColumns,
): Promise<NewPassword> {
  const costs = newCosts(runtime.config);
  costs.memoryKib = Math.max(costs.memoryKib, floor?.argon2_memory_kib ?? 0);
  costs.passes = Math.max(costs.passes, floor?.argon2_passes ?? 0);
  const [pepper] = runtime.peppers;
  const identity = await share.queued('passwords', () => identityOfPassword(password, costs, pepper));
  const columns = {
    argon2_salt: costs.salt.toString('base64'),
    argon2_memory_kib: costs.memoryKib,
    argon2_passes: costs.passes,
    pepper_hash: pepper?.hash ?? null,
  };
  return {
    holder: await keyHolder('password', identity, runtime.now()),
    columns: { ...columns, argon2_checksum: checksumOfCosts(columns) },
  };
}

/**
 * How an account logs in. One without a password has 0 Argon2id passes. Its memory cost is then only a flag, which
 * `inPlaceOfPassword` sets: 0 for an account key, and 1 for passkeys alone.
 */
export function wayInOf(account: PasswordColumns): 'password' | 'accountKey' | 'passkey' {
  return account.argon2_passes > 0 ? 'password' : account.argon2_memory_kib === 0 ? 'accountKey' : 'passkey';
}

/** An account key takes the password's slot. Without one, that slot is sealed to a key which nobody has. */
export async function inPlaceOfPassword({ now }: Runtime, accountKey?: string): Promise<NewPassword> {
  const identity = accountKey ? identityOfKey('account key', accountKey) : newIdentity();
  const columns = { argon2_salt: '', argon2_memory_kib: accountKey ? 0 : 1, argon2_passes: 0, pepper_hash: null };
  return {
    holder: await keyHolder('password', identity, now()),
    columns: { ...columns, argon2_checksum: checksumOfCosts(columns) },
  };
}

/** Checks a new password or account key. What it returns does the slow part. `fields` are their names in the request. */
export async function chooseSecret(
  runtime: Runtime,
  share: Share,
  {
    password,
    accountKey,
    username,
  }: { password?: string | undefined; accountKey?: string | undefined; username: string },
  fields: [password: string, accountKey: string] = ['newPassword', 'newAccountKey'],
): Promise<() => Promise<NewPassword>> {
  if ((password === undefined) === (accountKey === undefined))
    throw invalidRequest(
      fields[0],
      `${password === undefined ? 'is required, unless there is' : 'cannot go with'} \`${fields[1]}\``,
    );
  if (password !== undefined) {
    await checkStrength(runtime, share, password, username);
    return () => hashPassword(runtime, share, password);
  }
  // An account key is not hashed with Argon2id, so guessing it is cheap. Refuse at least an obvious pattern.
  const bytes = Buffer.from(`${accountKey}`, 'base64url');
  if (new Set(bytes).size < 14)
    throw invalidRequest(fields[1], "is not random; make it with `randomBytes(32).toString('base64url')`");
  return () => inPlaceOfPassword(runtime, accountKey);
}

/** Throws `weak_password` for one that is short or easily guessed. */
async function checkStrength(runtime: Runtime, share: Share, password: string, username: string): Promise<void> {
  const { passwordMinLength } = runtime.config;
  if (!hasLength(password, passwordMinLength, MAX_LENGTH)) {
    throw new KeyloftError(
      'weak_password',
      `a password needs at least ${passwordMinLength} characters; try four random words`,
    );
  }
  // An operator who sets so low a minimum is importing existing passwords, and scoring would refuse most of those.
  if (passwordMinLength < MIN_SCORED_LENGTH) return;
  const zxcvbn = await loadScorer();
  // A password change must not wait for the unread answers of the sessions that it is to end.
  await share.scheduled();
  const { score } = share.measure(() => zxcvbn.check(password.slice(0, SCORED_LENGTH), [username, 'keyloft']));
  // No password under nine characters reaches MIN_SCORE, so a minimum length of eight asks for a lower score.
  if (score < Math.min(MIN_SCORE, Math.floor((passwordMinLength - 3) / 2))) {
    throw new KeyloftError(
      'weak_password',
      'this password is easily guessed; avoid names, repeats and patterns, or try four random words',
    );
  }
}

export async function keyHolder(kind: 'password' | 'recovery', identity: AgeIdentity, now: number): Promise<KeyHolder> {
  return {
    id: kind,
    kind,
    role: 'admin',
    recipient: await recipientOf(identity),
    label: null,
    issuedBy: null,
    createdAt: now,
  };
}
