import type { AgeIdentity } from '../core/crypto/age.js';
import { damaged } from '../errors.js';
import type { Database } from '../sqlite/addon.js';
import { one, run } from '../sqlite/statements.js';

/** What a box says about itself. */
export interface Profile {
  name: string;
  createdBy: string;
  createdAt: number;
  rotatedAt: number;
  /** A keychain's identity as a member of spaces. */
  sharingIdentity: AgeIdentity | null;
}

export function profileOf(db: Database): Profile {
  const profile = one<Profile>(
    db,
    `SELECT name, created_by AS createdBy, created_at AS createdAt, rotated_at AS rotatedAt,
            sharing_identity AS sharingIdentity FROM box`,
  );
  if (!profile) throw damaged('a box has lost its profile');
  return profile;
}

export function putProfile(db: Database, profile: Profile): void {
  run(
    db,
    `INSERT OR REPLACE INTO box (only_row, name, created_by, created_at, rotated_at, sharing_identity)
     VALUES (1, @name, @createdBy, @createdAt, @rotatedAt, @sharingIdentity)`,
    profile,
  );
}
