// The identities of an open keychain, and the pointer to the active one.
import { KeyloftError, notFound } from '../../errors.js';
import { type DerivedKey, deriveKey, nextPath } from '../../formats/derivation.js';
import type { Did } from '../../formats/did.js';
import type { Mnemonic } from '../../formats/mnemonic.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';

export interface StoredIdentity extends DerivedKey {
  mnemonic: Mnemonic;
  dateCreated: number;
  hasBackedUpSeed: boolean;
}

export interface ActivePointer {
  did: Did | null;
  lastUpdated: number | null;
}

/** Identities are listed and walked on the event loop, so their number has a bound. */
const MAX_IDENTITIES = 1000;

const SELECT = `SELECT did, mnemonic, derivation_path AS derivationPath, private_key AS privateKey,
  public_key_hex AS publicKeyHex, date_created AS dateCreated, has_backed_up_seed AS hasBackedUpSeed FROM identities`;

function fromRow(row: StoredIdentity): StoredIdentity {
  return { ...row, hasBackedUpSeed: Boolean(row.hasBackedUpSeed) };
}

/** In list order: by `dateCreated`, then by DID. */
export function listIdentities(db: Database): StoredIdentity[] {
  return all<StoredIdentity>(db, `${SELECT} ORDER BY date_created, did`).map(fromRow);
}

export function findIdentity(db: Database, did: Did): StoredIdentity | undefined {
  const row = one<StoredIdentity>(db, `${SELECT} WHERE did = ?`, did);
  return row && fromRow(row);
}

/** Throws `not_found`. */
export function getIdentity(db: Database, did: Did): StoredIdentity {
  const identity = findIdentity(db, did);
  if (!identity) throw notFound('identity');
  return identity;
}

export function activePointer(db: Database): ActivePointer {
  return one(db, 'SELECT did, last_updated AS lastUpdated FROM active_identity') as ActivePointer;
}

/** The identity to sign with, for `signJwt`. Throws `conflict` before the first one. */
export function activeIdentity(db: Database): StoredIdentity {
  const { did } = activePointer(db);
  if (!did) throw new KeyloftError('conflict', 'this account has no identity yet; make one with POST /v1/identities');
  return getIdentity(db, did);
}

/** Returns whether the pointer moved. */
export function setActive(db: Database, did: Did, now: number): boolean {
  return run(db, 'UPDATE active_identity SET did = ?, last_updated = ? WHERE did IS NOT ?', did, now, did) > 0;
}

/** Adds an identity, which becomes active if it is the first. Returns false, changing nothing, if its DID is there. */
export function addIdentity(db: Database, identity: StoredIdentity, now: number): boolean {
  const { did, mnemonic, derivationPath, privateKey, publicKeyHex, dateCreated } = identity;
  if (findIdentity(db, did)) return false;
  if (scalar(db, 'SELECT count(*) FROM identities') >= MAX_IDENTITIES) {
    throw new KeyloftError('quota_exceeded', `an account holds at most ${MAX_IDENTITIES} identities; delete some`);
  }
  const isBackedUp =
    identity.hasBackedUpSeed || one(db, 'SELECT 1 FROM identities WHERE mnemonic = ? AND has_backed_up_seed', mnemonic);
  const values = [did, mnemonic, derivationPath, privateKey, publicKeyHex, dateCreated, now, isBackedUp ? 1 : 0];
  run(
    db,
    `INSERT INTO identities (did, mnemonic, derivation_path, private_key, public_key_hex, date_created, added_at, has_backed_up_seed)
     VALUES (?, ?, ?, ?, ?, ?, ?, ?)`,
    ...values,
  );
  if (activePointer(db).did === null) setActive(db, did, now);
  return true;
}

/** The key of an identity's words at the first path after its own that no identity uses. */
export function nextKeyAfter(db: Database, { mnemonic, derivationPath }: StoredIdentity): DerivedKey {
  const siblings = listIdentities(db).filter((identity) => identity.mnemonic === mnemonic);
  const used = new Set(siblings.map((identity) => identity.derivationPath));
  let path = derivationPath;
  while (used.has(path)) path = nextPath(path);
  return deriveKey(mnemonic, path);
}

/** Records that these words now exist outside the keychain, for every identity that comes from them. */
export function markWordsBackedUp(db: Database, mnemonic: Mnemonic): void {
  run(db, 'UPDATE identities SET has_backed_up_seed = 1 WHERE mnemonic = ?', mnemonic);
}

/** Records that a backup made at `time` has been downloaded. It holds the words of every identity added by then. */
export function markBackedUpAsOf(db: Database, time: number): void {
  const words = 'SELECT mnemonic FROM identities WHERE added_at <= ?';
  run(db, `UPDATE identities SET has_backed_up_seed = 1 WHERE mnemonic IN (${words})`, time);
}

/**
 * The identity that is active once these are gone: the next survivor in list order, wrapping round. Throws `not_found`
 * or `last_identity`.
 */
export function successorOf(db: Database, dids: ReadonlySet<Did>): Did | null {
  if (dids.size === 0) return activePointer(db).did;
  for (const did of dids) getIdentity(db, did);
  const inOrder = listIdentities(db).map(({ did }) => did);
  const at = inOrder.indexOf(activePointer(db).did as Did);
  const survivor = [...inOrder.slice(at), ...inOrder].find((did) => !dids.has(did));
  if (!survivor) throw new KeyloftError('last_identity', 'an account keeps at least one identity; add another first');
  return survivor;
}

/**
 * Deletes identities and their settings, first moving the active pointer to their successor. Throws as `successorOf`
 * does, before it changes anything. Returns the DID that became active, if any.
 */
export function deleteIdentities(db: Database, dids: ReadonlySet<Did>, now: number): Did | undefined {
  const survivor = successorOf(db, dids);
  if (!survivor) return undefined;
  const moved = setActive(db, survivor, now);
  for (const did of dids) {
    run(db, 'DELETE FROM identities WHERE did = ?', did);
    run(db, 'DELETE FROM settings WHERE owner = ?', did);
  }
  return moved ? survivor : undefined;
}
