// The catalog's tables, as migrations/catalog/ makes them.
import { type Expression, type Generated, type Kysely, type SelectQueryBuilder, sql } from 'kysely';
import type { Recipient } from '../core/crypto/age.js';

export type BoxKind = 'keychain' | 'space' | 'party';
export type SessionKind = 'login' | 'token' | 'space_token' | 'child' | 'invitation' | 'guest' | 'app' | 'drop';
export type BackupType = 'full' | 'contacts' | 'seed' | 'space';
/**
 * A `kept` blob belongs to a damaged keychain that was kept aside. A `stray` one was stored for a file that its box does
 * not name, and did not delete either. Neither counts against a quota.
 */
export type BlobKind = 'file' | 'kept' | 'stray' | BackupType;

export interface AccountRow {
  id: string;
  name_hash: string;
  argon2_salt: string;
  argon2_memory_kib: number;
  /** 0 if the account has no password. Its memory is then 0 for an account key, and 1 for only passkeys. */
  argon2_passes: number;
  argon2_checksum: string;
  sharing_recipient: Recipient;
  sealed_sharing_identity: string;
  recovery_serial: number;
  saved_recovery_serial: number;
  failed_logins: number;
  created_at: number | null;
  last_login_at: number | null;
  suspended: number;
  quota_bytes: number | null;
  sealed_name: string | null;
  name_sealed_to: string | null;
  code_step: number;
  /** Null unless the account's password is under a pepper. */
  pepper_hash: string | null;
}

export interface BoxRow {
  id: string;
  kind: BoxKind;
  generation: number;
  rotation_due: number | null;
  succession_due: number;
  lacks_admin?: number;
  successor_id?: string | null;
  heir_id?: string | null;
  needs_factor?: number;
  gaps?: string | null;
  payer_id: string | null;
  size: number;
  blob_bytes: number;
  revision: number;
}

export interface SlotRow {
  box_id: string;
  holder_id: string;
  sealed_key: string;
  checksum: string;
}

export interface SessionRow {
  id: string;
  kind: SessionKind;
  box_id: string | null;
  account_id: string | null;
  last_used_at: number;
  expires_at: number;
  ends_at: number;
  created_at: number | null;
  claimed_by?: string | null;
  passkey_id?: string | null;
  login_id?: string | null;
  idle_seconds?: number | null;
  paused?: number;
  has_factor?: number;
  parent_id?: string | null;
  root_id?: string | null;
  renew_seconds?: number | null;
}

export interface BlobRow {
  id: string;
  box_id: string;
  kind: BlobKind;
  size: number;
  sha256: string | null;
  recovery_serial: number | null;
  created_at: number;
}

export interface JoinCodeRow {
  party_id: string;
  code_hash: string;
  organizer_id: string;
}

export interface JoinRequestRow {
  party_id: string;
  account_id: string;
  organizer_id: string;
  sealed_request: string;
  created_at: number;
}

export interface RevocationRow {
  box_id: string;
  holder_id: string;
  reason: string;
  ended_by: string;
  ended_at: number;
  issuer_id: string | null;
  last_used_at: number | null;
  expires_at: number | null;
  successor_id?: string | null;
}

export interface Tables {
  store: { format: number; salt: string };
  accounts: AccountRow;
  boxes: Omit<BoxRow, 'revision' | 'gaps'> & { revision: Generated<number>; gaps: string | null };
  slots: SlotRow;
  sessions: SessionRow;
  blobs: BlobRow;
  join_codes: JoinCodeRow;
  join_requests: JoinRequestRow;
  drops: { id: string; maker_id: string; code_hash: string; views_left: number; is_wrapped: Generated<number> };
  spent_challenges: { id: string; account_id: string; expires_at: number };
  throttles: { id: string; failures: number; failed_at: number };
  endings: RevocationRow;
  unaccepted: { box_id: string; account_id: string };
  member_ends: { box_id: string; account_id: string; until: number; set_at: number };
  signup_codes: { id: string; code_hash: string; created_at: number; expires_at: number };
  discards: { kind: string; id: string; generation: number };
  upkeep: { only_row: number; epoch: number; trusted_time: number; doubted_time: number | null };
}

/** Whether a snapshot carries each table. A table comes after those that it refers to. */
const IN_SNAPSHOTS: Record<keyof Tables, boolean> = {
  // Its format and salt are in the snapshot's header.
  store: false,
  accounts: true,
  boxes: true,
  slots: true,
  sessions: true,
  blobs: true,
  join_codes: true,
  join_requests: true,
  endings: true,
  unaccepted: true,
  member_ends: true,
  // A restore would revive the codes that have been used since.
  signup_codes: false,
  spent_challenges: true,
  // A restore would revive the used ones.
  drops: false,
  // These describe one server's recent past, and not the data.
  throttles: false,
  discards: false,
  upkeep: false,
};
export const SNAPSHOT_TABLES = (Object.keys(IN_SNAPSHOTS) as (keyof Tables)[]).filter((table) => IN_SNAPSHOTS[table]);

export type Catalog = Kysely<Tables>;

/** Who asks to open which box. A password or recovery key comes with no session. */
export interface Claim {
  boxId: string;
  holderId: string;
  sessionId: string | null;
}

/** What the catalog says of a claim whose slot exists. */
export interface Access extends Pick<
  BoxRow,
  'kind' | 'generation' | 'rotation_due' | 'succession_due' | 'revision' | 'blob_bytes'
> {
  gaps: string | null;
  /** 1 if the box requires a second factor, and the session began with none. */
  lacks_factor: number | null;
  /** The slot's checksum, which changes whenever the slot does. */
  checksum: string;
  /** When the session expires; null if there is no such session, or it is paused. */
  expires_at: number | null;
  /** When the membership ends by which the session is here: its account's, or its issuer's. */
  member_until: number | null;
  /** For a member of a space: when their own keychain is due to rotate. */
  keychain_due: number | null;
  /** For a member of a space: not null until they have accepted it. */
  unaccepted: string | null;
  /** Names the state of the box's file, for `LocalCopy.isAt`. */
  version: number;
  usage?: Usage | undefined;
}

/** What a box's payer stores, and may store. */
export interface Usage {
  payerId: string | null;
  /** The payer's own limit, if the operator has given them one. */
  quotaBytes: number | null;
  /** What the payer stores besides this box's database. */
  besides: number;
  /** The size on record for that database. */
  recorded: number;
}

/** The one query behind every request. Its parameters are the session, the box and the holder, in this order. */
export function accessQuery(
  catalog: Catalog,
  claim: Claim,
  version?: Expression<number>,
): SelectQueryBuilder<Tables, 'slots' | 'boxes', Access> {
  return catalog
    .selectFrom('slots')
    .innerJoin('boxes', 'boxes.id', 'slots.box_id')
    .leftJoin('sessions', (join) => join.on('sessions.id', '=', claim.sessionId))
    .select([
      'boxes.kind',
      'generation',
      'rotation_due',
      'succession_due',
      'revision',
      'blob_bytes',
      'gaps',
      'checksum',
    ])
    .select((eb) => [
      eb
        .parens(version ?? eb.lit(0))
        .$castTo<number>()
        .as('version'),
      sql<number | null>`CASE WHEN paused = 0 THEN expires_at END`.as('expires_at'),
      sql<number | null>`needs_factor * (1 - has_factor)`.as('lacks_factor'),
      eb
        .selectFrom('member_ends')
        .select('until')
        .whereRef('member_ends.box_id', '=', 'boxes.id')
        .whereRef('member_ends.account_id', '=', 'sessions.account_id')
        .as('member_until'),
      eb.selectFrom('boxes as own').select('own.rotation_due').whereRef('own.id', '=', 'holder_id').as('keychain_due'),
      eb
        .selectFrom('unaccepted')
        .select('unaccepted.account_id')
        .whereRef('unaccepted.box_id', '=', 'boxes.id')
        .whereRef('unaccepted.account_id', '=', 'holder_id')
        .as('unaccepted'),
    ])
    .where('slots.box_id', '=', claim.boxId)
    .where('slots.holder_id', '=', claim.holderId);
}

/** Every write asks this. Its one parameter is the box, unless it asks what would hold if `newPayerId` paid for it. */
export function usageQuery(
  catalog: Catalog,
  boxId: string,
  newPayerId?: string,
): SelectQueryBuilder<Tables, 'boxes', Usage> {
  const payer = newPayerId ? sql<string>`CAST(${newPayerId} AS TEXT)` : sql.ref<string>('boxes.payer_id');
  return catalog
    .selectFrom('boxes')
    .select([payer.as('payerId'), 'size as recorded'])
    .select((eb) => {
      const others = eb
        .selectFrom('boxes as other')
        .select((eb) => eb.fn.sum<number>(eb('other.size', '+', eb.ref('other.blob_bytes'))).as('bytes'))
        .where('other.payer_id', '=', payer)
        .whereRef('other.id', '<>', 'boxes.id');
      return [
        eb.selectFrom('accounts').select('quota_bytes').where('accounts.id', '=', payer).as('quotaBytes'),
        eb('blob_bytes', '+', eb.fn.coalesce(others, eb.lit(0))).as('besides'),
      ];
    })
    .where('boxes.id', '=', boxId);
}

/** Splits a list so that no statement passes the databases' limits on parameters. */
export function* batchesOf<Item>(items: readonly Item[], size = 500): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
