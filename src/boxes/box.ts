// A caller's way into a box, and the checks that every use of it passes. No cache is a way around them.
import type { AgeIdentity } from '../crypto/age.js';
import type { SecretKey } from '../crypto/secrets.js';
import type { Database } from '../crypto/sqlcipher.js';
import { invalidToken } from '../errors.js';
import type { BoxKind, Claim, Standing } from '../store/catalog.js';
import type { Scope } from '../store/store.js';
import type { OpenFile } from './box-file.js';
import { lesserRole, requireRole, type Role } from './holders.js';
import type { LockedBox } from './locked-box.js';
import { findSlot, openSlot } from './slots.js';

/** What someone brings to one box. It remembers the key that it has opened, and never that it has access. */
export interface Credential extends Claim {
  kind: BoxKind;
  identity: AgeIdentity;
  /** The most that the caller's token allows, whatever the holder's role. */
  ceiling: Role;
  /** Of a space's token that the space does not own: the member whose present role it never passes. */
  issuerId?: string | undefined;
  /** The caller's name in the audit trail. */
  actor: string;
  /** Whose share of the server this work takes: see work/limits.ts. */
  asker: string;
  /** The error for a slot that is gone, or that the identity does not open. */
  refuse(): Error;
  /** The slot that the identity last opened. It counts only while the catalog still holds that very slot. */
  unlocked?: { checksum: string; key: SecretKey };
}

export interface Reading {
  db: Database;
  role: Role;
  now: number;
  by: Pick<Credential, 'actor' | 'holderId'>;
}

export interface Writing extends Reading {
  audit(action: string, target?: string): void;
  /** Counts bytes that are about to be stored. Throws `quota_exceeded` or `storage_full` if they do not fit. */
  claim(bytes: number): void;
}

/** One call of a method of `Box`, on its way to the box's queue. */
export type Task = { role: Role } & (
  | { mode: 'read' | 'readFresh'; work(box: Reading): unknown }
  | { mode: 'write'; work(box: Writing): unknown }
  | { mode: 'exclusive' | 'long' | 'unopened'; work(box: LockedBox): Promise<unknown>; inputBytes?: number }
);

/** One caller's way into one box. Each method takes the least role that it needs. */
export class Box {
  constructor(
    readonly id: string,
    readonly asker: string,
    private readonly submit: (task: Task) => Promise<unknown>,
    readonly sessionId?: string,
  ) {}

  /** `work` is synchronous and brief. */
  read<Result>(role: Role, work: (box: Reading) => Result): Promise<Result> {
    return this.submit({ mode: 'read', role, work }) as Promise<Result>;
  }

  /** As `read`, but a box that is due rotates first. Encrypting needs this. */
  readFresh<Result>(role: Role, work: (box: Reading) => Result): Promise<Result> {
    return this.submit({ mode: 'readFresh', role, work }) as Promise<Result>;
  }

  /** `work` is synchronous and brief. It is whole or undone, and shares one sync with the writes that came with it. */
  write<Result>(role: Role, work: (box: Writing) => Result): Promise<Result> {
    return this.submit({ mode: 'write', role, work }) as Promise<Result>;
  }

  /**
   * Keeps the box's lock over several steps. Nobody waits for a thread while they have a lock, so if `work` turns out to
   * need a worker, it is started again as `long`. It must write nothing before that.
   */
  exclusive<Result>(role: Role, work: (box: LockedBox) => Promise<Result>, inputBytes = 0): Promise<Result> {
    return this.submit({ mode: 'exclusive', role, work, inputBytes }) as Promise<Result>;
  }

  /** As `exclusive`, for work that uses a worker: it waits for a thread first. `inputBytes` is the size of a file to import. */
  long<Result>(role: Role, work: (box: LockedBox) => Promise<Result>, inputBytes = 0): Promise<Result> {
    return this.submit({ mode: 'long', role, work, inputBytes }) as Promise<Result>;
  }

  /**
   * As `exclusive`, for ending access and deleting, which must work when the box is damaged or cannot rotate. It goes
   * ahead of other work, and opens the box only if `work` does. So `role` is checked against the caller's token alone,
   * and in a space `work` must call `requireRole` itself.
   */
  unopened<Result>(role: Role, work: (box: LockedBox) => Promise<Result>): Promise<Result> {
    return this.submit({ mode: 'unopened', role, work }) as Promise<Result>;
  }
}

/** Throws unless the catalog says that the credential's slot and session both stand. */
export function admit(credential: Credential, standing: Standing | undefined, now: number): Standing {
  if (standing?.kind !== credential.kind) throw credential.refuse();
  if (credential.sessionId !== null && (standing.expires_at ?? 0) <= now) throw invalidToken();
  return standing;
}

/** Whether the box must rotate before it takes a write. */
export function isDue({ rotation_due, succession_due }: Standing, now: number): boolean {
  return succession_due === 1 || (rotation_due !== null && rotation_due <= now);
}

/** The box's key, if the credential has already opened the slot that stands now. */
export function knownKey({ unlocked }: Credential, standing: Standing): SecretKey | undefined {
  return unlocked?.checksum === standing.checksum ? unlocked.key : undefined;
}

/** Opens the credential's slot. Throws its refusal if it cannot. */
export async function unlock(scope: Scope, credential: Credential): Promise<SecretKey> {
  const slot = await scope.query((catalog) => findSlot(catalog, credential.boxId, credential.holderId));
  const key = slot && (await openSlot(slot, credential.identity));
  if (!key) throw credential.refuse();
  credential.unlocked = { checksum: slot.checksum, key };
  return key;
}

/** The caller's role in the open box. In a keychain that is their token's. Throws `forbidden` if it is less than `needed`. */
export function roleIn(file: OpenFile, credential: Credential, needed: Role): Role {
  const { kind, ceiling, holderId, issuerId } = credential;
  const held = kind === 'keychain' ? ceiling : file.roleOf(holderId);
  const issuers = issuerId ? file.roleOf(issuerId) : held;
  if (!held || !issuers) throw credential.refuse();
  const role = lesserRole(ceiling, lesserRole(held, issuers));
  requireRole(role, needed);
  return role;
}

/**
 * Thrown, before anything is done, at a member who would write to a space while their own keychain is due. Whoever lost
 * access to that keychain still knows its sharing identity, and with it every key that the space is given.
 */
export class KeychainIsDue extends Error {}

/** Thrown at exclusive work that asks for a worker, so that it gives up the lock and waits for a thread. */
export class NeedsThread extends Error {}
