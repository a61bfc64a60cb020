// The rows in which a box lists its holders. Only the core changes them, and core/holders.ts says what they mean.
import type { Recipient } from '../core/crypto/age.js';
import type { Database } from '../sqlite/addon.js';
import { all, run } from '../sqlite/statements.js';
import type { SessionKind, SessionRow } from '../store/catalog.js';
import type { Terms } from './session-file.js';

export type HolderKind =
  'password' | 'recovery' | 'passkey' | 'member' | Exclude<SessionKind, 'drop' | 'guest' | 'app'>;

export interface Holder {
  /** 'password', 'recovery', or the id of a passkey, of a session or of a member's account. */
  id: string;
  kind: HolderKind;
  role: 'reader' | 'writer' | 'admin';
  /** Null for a member, whose recipient changes while the space is closed, and so is in the catalog. */
  recipient: Recipient | null;
  /** A member's username, or the label of a passkey, session or token. */
  label: string | null;
  /** The username of whoever made a token or an invitation, or added a member. */
  issuedBy: string | null;
  createdAt: number;
  terms?: Terms | undefined;
  /** The catalog row to insert, if this holder is a session that is about to get access. */
  row?: SessionRow;
}

/** Oldest first. One whose access has ended stays listed until the next rotation. */
export function listHolders(db: Database, withChildren = false): Holder[] {
  const select = `SELECT id, kind, role, recipient, label, issued_by AS issuedBy, created_at AS createdAt, terms FROM holders
    WHERE ? OR kind <> 'child' ORDER BY created_at, id`;
  const rows = all<Omit<Holder, 'terms'> & { terms: string | null }>(db, select, Number(withChildren));
  return rows.map(({ terms, ...holder }) => (terms ? { ...holder, terms: JSON.parse(terms) } : holder));
}

/** Adds or changes a holder. Replacing the row would cascade into a party's participants. */
export function putHolder(db: Database, holder: Holder): void {
  const sql = `INSERT INTO holders (id, kind, role, recipient, label, issued_by, created_at, terms)
    VALUES (@id, @kind, @role, @recipient, @label, @issuedBy, @createdAt, nullif(@terms, '{}')) ON CONFLICT DO UPDATE SET kind = @kind,
    role = @role, recipient = @recipient, label = @label, issued_by = @issuedBy, created_at = @createdAt, terms = excluded.terms`;
  run(db, sql, { ...holder, terms: JSON.stringify(holder.terms ?? {}) });
}

export function deleteHolders(db: Database, ids: string[]): void {
  for (const id of ids) run(db, 'DELETE FROM holders WHERE id = ?', id);
}

/** Up to 32 holders whose ids follow this one, wrapping around. Given a random id, that is a random sample. */
export function holdersAfter(db: Database, id: string): Pick<Holder, 'id' | 'kind'>[] {
  return all(
    db,
    'SELECT id, kind FROM holders WHERE id > @id UNION ALL SELECT id, kind FROM holders WHERE id < @id LIMIT 32',
    { id },
  );
}

/** A caller's name in the log. A space's token belongs to no account, and so has no `username`. */
export function actorOf(kind: string, username: string | null, label: string | null, via?: string): string {
  const token = `token ${label}${via ? `: ${via}` : ''}`;
  return !kind.endsWith('token') && kind !== 'child' ? `${username}` : username ? `${username} (${token})` : token;
}

export function withoutVia(actor: string, via: string | undefined): string {
  const at = via ? actor.lastIndexOf(`: ${via}`) : -1;
  return at < 0 ? actor : actor.slice(0, at) + actor.slice(at + `: ${via}`.length);
}
