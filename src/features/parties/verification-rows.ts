// The verifications of an open keychain or party.
import type { Did } from '../../formats/did.js';
import type { Database } from '../../sqlite/addon.js';
import { all, each, one, run } from '../../sqlite/statements.js';
import type { Edge } from './trust-score.js';
import type { Draft, Verification } from './verification-shapes.js';

const COLUMNS = `id, verifier_did AS verifierDid, verified_did AS verifiedDid, party, method, level, notes,
  evidence_hash AS evidenceHash, visibility, date_verified AS dateVerified, receipt`;
const AMONG = 'IN (SELECT value FROM json_each(?))';
const EDGES_INTO = `SELECT id, verifier_did AS verifierDid, verified_did AS verifiedDid, level,
  date_verified AS dateVerified FROM trust_edges WHERE verified_did ${AMONG}`;

const FILTER_COLUMNS = { party: 'party', verifierDid: 'verifier_did', verifiedDid: 'verified_did' };
export type Filter = Partial<Record<keyof typeof FILTER_COLUMNS, string>>;

/** A receipt, a row and its index entries take about this much besides what the verification itself says. */
const OVERHEAD_BYTES = 1024;

export function bytesFor(verifications: readonly (Draft | Verification)[]): number {
  return verifications.reduce((sum, entry) => sum + Buffer.byteLength(JSON.stringify(entry)) + OVERHEAD_BYTES, 0);
}

export function findVerification(
  db: Database,
  { id, verifierDid }: Pick<Verification, 'id' | 'verifierDid'>,
): Verification | undefined {
  return one(db, `SELECT ${COLUMNS} FROM verifications WHERE id = ? AND verifier_did = ?`, id, verifierDid);
}

/** The verification with this id that a keychain's account made, whichever identity was active then. */
export function findOwnVerification(db: Database, id: string): Verification | undefined {
  const isOwn = 'NOT imported OR verifier_did IN (SELECT did FROM identities)';
  return one(db, `SELECT ${COLUMNS} FROM verifications WHERE id = ? AND (${isOwn}) ORDER BY imported`, id);
}

export function insertVerification(db: Database, verification: Verification, imported = false): void {
  run(
    db,
    `INSERT INTO verifications (id, verifier_did, verified_did, party, method, level, notes, evidence_hash, visibility, date_verified, receipt, imported)
     VALUES (@id, @verifierDid, @verifiedDid, @party, @method, @level, @notes, @evidenceHash,
       @visibility, @dateVerified, @receipt, @imported)`,
    { ...verification, imported: Number(imported) },
  );
  run(
    db,
    `INSERT INTO trust_edges (verified_did, verifier_did, id, level, date_verified)
     VALUES (@verifiedDid, @verifierDid, @id, @level, @dateVerified)
     ON CONFLICT DO UPDATE SET id = @id, level = @level, date_verified = @dateVerified
     WHERE (@dateVerified, -@level) > (date_verified, -level)`,
    verification,
  );
}

export function clearVerifications(db: Database): void {
  run(db, 'DELETE FROM verifications');
  run(db, 'DELETE FROM trust_edges');
}

/**
 * Whether two verifications attest the same. A draft that leaves out its date or verifier matches any, since the server
 * filled those in when it was first sent.
 */
export function attestsSame(stored: Verification, other: Draft | Verification): boolean {
  const fields = ['verifiedDid', 'party', 'method', 'level', 'evidenceHash', 'visibility'] as const;
  const defaulted = ['dateVerified', 'verifierDid'] as const;
  return (
    defaulted.every((field) => stored[field] === (other[field] ?? stored[field])) &&
    fields.every((field) => stored[field] === other[field])
  );
}

/** Unique to a verification. Its date and its id are of fixed length, so it sorts as the three columns do. */
export function sortKeyOf({ dateVerified, id, verifierDid }: Verification): string {
  return dateVerified + id + verifierDid;
}

/** Newest first, from below a sort key, or from the top if that is ''. */
export function listVerifications(db: Database, filter: Filter, below: string, limit: number): Verification[] {
  const conditions = Object.entries(FILTER_COLUMNS).flatMap(([field, column]) =>
    filter[field as keyof Filter] ? `AND ${column} = @${field}` : [],
  );
  return all(
    db,
    `SELECT ${COLUMNS} FROM verifications
     WHERE (date_verified, id, verifier_did) < (@date, @id, @did) ${conditions.join(' ')}
     ORDER BY date_verified DESC, id DESC, verifier_did DESC LIMIT @limit`,
    { ...filter, date: below.slice(0, 24) || '~', id: below.slice(24, 60), did: below.slice(60), limit },
  );
}

/** In the order that they were stored. The connection cannot write until the loop ends. */
export function eachReceipt(db: Database): Iterable<{ receipt: string; notes: string | null; imported: number }> {
  return each(db, 'SELECT receipt, notes, imported FROM verifications ORDER BY rowid');
}

export function edgesInto(db: Database, verified: readonly Did[]): Edge[] {
  return all(db, EDGES_INTO, JSON.stringify(verified));
}

/** The plus keeps SQLite from looking up every pair of the two lists, which would take their product in time. */
export function edgesBetween(db: Database, verifiers: readonly Did[], verified: readonly Did[]): Edge[] {
  return all(db, `${EDGES_INTO} AND +verifier_did ${AMONG}`, JSON.stringify(verified), JSON.stringify(verifiers));
}
