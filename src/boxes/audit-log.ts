import type { Database } from '../crypto/sqlcipher.js';
import { run } from './statements.js';

const KEPT_ENTRIES = 10_000;

export interface AuditEntry {
  at: number;
  actor: string;
  /** A noun and a verb, such as `item.put`. */
  action: string;
  target: string | null;
}

export function appendAudit(db: Database, { at, actor, action, target }: AuditEntry): void {
  run(db, 'INSERT INTO audit (at, actor, action, target) VALUES (?, ?, ?, ?)', at, actor, action, target);
  run(db, `DELETE FROM audit WHERE id <= last_insert_rowid() - ${KEPT_ENTRIES}`);
}
