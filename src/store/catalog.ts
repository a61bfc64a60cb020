// The catalog's tables, as migrations/catalog/ makes them.
import type { Kysely, SelectQueryBuilder } from 'kysely';
import { sql } from 'kysely';
import type { Recipient } from '../crypto/age.js';

export type BoxKind = 'keychain' | 'space' | 'party';
export type SessionKind = 'login' | 'token' | 'guest';
export type BackupType = 'full' | 'contacts' | 'seed' | 'space';
/** A `kept` blob belongs to a damaged keychain that was kept aside. */
export type BlobKind = 'file' | 'kept' | BackupType;

export interface AccountRow {
  id: string;
  name_hash: string;
  argon2_salt: string;
  argon2_memory_kib: number;
  argon2_passes: number;
  argon2_checksum: string;
  sharing_recipient: Recipient;
  sealed_sharing_identity: string;
  recovery_serial: number;
  failed_logins: number;
}

export interface BoxRow {
  id: string;
  kind: BoxKind;
  generation: number;
  rotation_due: number | null;
  succession_due: number;
  payer_id: string | null;
  size: number;
  blob_bytes: number;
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

export interface Tables {
  store: { format: number; salt: string };
  accounts: AccountRow;
  boxes: BoxRow;
  slots: SlotRow;
  sessions: SessionRow;
  blobs: BlobRow;
  join_codes: JoinCodeRow;
  join_requests: JoinRequestRow;
  throttles: { id: string; failures: number; failed_at: number };
}

/** The tables that a snapshot carries, each after those that it refers to. */
export const SNAPSHOT_TABLES = [
  'accounts',
  'boxes',
  'slots',
  'sessions',
  'blobs',
  'join_codes',
  'join_requests',
] as const;

export type Catalog = Kysely<Tables>;

/** Who asks to open which box. A password or recovery key comes with no session. */
export interface Claim {
  boxId: string;
  holderId: string;
  sessionId: string | null;
}

/** What the catalog says of a claim whose slot exists. */
export interface Standing extends Pick<BoxRow, 'kind' | 'generation' | 'rotation_due' | 'succession_due'> {
  /** The slot's checksum, which changes whenever the slot does. */
  checksum: string;
  /** When the session expires; null if there is no such session. */
  expires_at: number | null;
  /** Names the state of the box's file, for `LocalCopy.isAt`. */
  version: number;
}

/** The one query behind every request. Its parameters are the session, the box and the holder, in this order. */
export function standingQuery(
  catalog: Catalog,
  claim: Claim,
  version = sql<number>`0`,
): SelectQueryBuilder<Tables, 'slots' | 'boxes', Standing> {
  return catalog
    .selectFrom('slots')
    .innerJoin('boxes', 'boxes.id', 'slots.box_id')
    .select(['boxes.kind', 'generation', 'rotation_due', 'succession_due', 'checksum', version.as('version')])
    .select(sql<number | null>`(SELECT expires_at FROM sessions WHERE id = ${claim.sessionId})`.as('expires_at'))
    .where('slots.box_id', '=', claim.boxId)
    .where('slots.holder_id', '=', claim.holderId);
}

/** Splits a list so that no statement passes the databases' limits on parameters. */
export function* batchesOf<Item>(items: readonly Item[], size = 500): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
