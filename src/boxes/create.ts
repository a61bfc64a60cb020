import type { SecretKey } from '../crypto/secrets.js';
import { createEncrypted, type Database } from '../crypto/sqlcipher.js';
import type { BoxKind } from '../store/catalog.js';
import type { Migrations } from '../store/migrations.js';
import { appendAudit } from './audit-log.js';
import { type Holder, type Profile, putHolder, putProfile } from './holders.js';
import { createTables } from './migrate.js';
import { usedBytes } from './quota.js';

export interface NewBox {
  kind: BoxKind;
  key: SecretKey;
  profile: Profile;
  holders: readonly Holder[];
  /** The first entry of its audit trail. */
  action: string;
  fill?(db: Database): void;
}

/** Writes the file of a new box, and returns its size. Adding its row and slots to the catalog makes it exist. */
export function createBoxFile(path: string, box: NewBox, migrations: Migrations): number {
  let size = 0;
  createEncrypted(path, box.key, (db) => {
    createTables(db, box.kind, migrations);
    putProfile(db, box.profile);
    for (const holder of box.holders) putHolder(db, holder);
    appendAudit(db, { at: box.profile.rotatedAt, actor: box.profile.createdBy, action: box.action, target: null });
    box.fill?.(db);
    size = usedBytes(db);
  });
  return size;
}
