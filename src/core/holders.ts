// Who has a box's key. A box lists its holders inside itself, where a reader of the catalog can neither see nor add one.
import type { Holder, HolderKind } from '../engine/holder-rows.js';
import { KeyloftError } from '../errors.js';
import type { BoxKind, Claim, SessionKind } from '../store/catalog.js';
import type { Roster } from '../store/queries.js';
import type { AgeIdentity } from './crypto/age.js';
import type { SecretKey } from './crypto/secrets.js';
import type { Prefixes } from './prefixes.js';

export const ROLES = ['reader', 'writer', 'admin'] as const;
/** In a keychain, a login is an admin and a personal token is a writer or, if read-only, a reader. */
export type Role = (typeof ROLES)[number];

export function lesserRole(one: Role, other: Role): Role {
  return ROLES.indexOf(one) < ROLES.indexOf(other) ? one : other;
}

export function requireRole(role: Role, needed: Role): void {
  if (lesserRole(role, needed) === needed) return;
  const cure = needed === 'admin' ? 'log in with a password, and in a space be an admin' : 'ask for one that may write';
  throw new KeyloftError('forbidden', `this needs the role ${needed}, and this token acts as a ${role}; ${cure}`);
}

/** What can happen to an account, and end many holders at once: its own, and those that it has issued. */
export const EVENTS = ['password_change', 'recovery', 'reset', 'operator', 'issuer_removed', 'snapshot'] as const;
export type AccountEvent = (typeof EVENTS)[number];

/** `kept` stays only if whoever causes the event asks for that. */
type Fate = 'stay' | 'kept' | 'end';

/** What each of the `EVENTS` does to each kind. docs/threat-model.md has this table, and a test keeps the two alike. */
export const FATES = {
  // These two are never ended. An event that is about one puts another in its place.
  password: ['stay', 'stay', 'stay', 'stay', 'stay', 'stay'],
  recovery: ['stay', 'stay', 'stay', 'stay', 'stay', 'stay'],
  passkey: ['kept', 'end', 'stay', 'stay', 'stay', 'stay'],
  login: ['end', 'end', 'end', 'end', 'stay', 'kept'],
  token: ['kept', 'end', 'stay', 'kept', 'end', 'kept'],
  // It belongs to its space, so that what runs on it does not stop when one person changes their password.
  space_token: ['stay', 'stay', 'stay', 'kept', 'kept', 'kept'],
  // It also ends with its parent.
  child: ['stay', 'stay', 'stay', 'stay', 'stay', 'end'],
  invitation: ['end', 'end', 'stay', 'kept', 'end', 'end'],
  member: ['stay', 'stay', 'stay', 'stay', 'stay', 'stay'],
  // These are sessions that hold no box.
  app: ['stay', 'stay', 'stay', 'stay', 'stay', 'kept'],
  drop: ['end', 'end', 'stay', 'kept', 'stay', 'end'],
  guest: ['stay', 'stay', 'stay', 'stay', 'stay', 'kept'],
} as const satisfies Record<HolderKind | SessionKind, [Fate, Fate, Fate, Fate, Fate, Fate]>;

/** A kind that is not listed survives nothing. */
export function survives(kind: string, event: AccountEvent, isKept = false): boolean {
  const fate = (FATES as Record<string, readonly Fate[]>)[kind]?.[EVENTS.indexOf(event)];
  return fate === 'stay' || (fate === 'kept' && isKept);
}

export function isToken(kind: string): boolean {
  return kind === 'token' || kind === 'space_token';
}

/** These come and go all day, so their logout or expiry rotates nothing. */
export function isBrief(kind: string): boolean {
  return kind === 'login' || kind === 'child';
}

/** What someone brings to one box. It remembers the key that it has opened, and never that it has access. */
export interface Credential extends Claim {
  kind: BoxKind;
  identity: AgeIdentity;
  /** The most that the caller's token allows, whatever the holder's role. */
  ceiling: Role;
  prefixes?: Prefixes;
  /** Of a child that has the slot itself: the eldest of its ancestors. It counts as that holder. */
  rootId?: string | undefined;
  /** Of a space's token that the space does not own: the member whose present role and prefixes it never passes. */
  issuerId?: string | undefined;
  /** The caller's name in the log. */
  actor: string;
  /** A personal token or a login's child, which is recorded apart from its owner. `via` is a child's own label. */
  token?: { id: string; member: string; label: string | null } | undefined;
  via?: string | undefined;
  /** The error for a caller whose slot is gone. */
  refuse(): Error;
  /** The slot that the identity last opened. It counts only while the catalog still holds that very slot. */
  unlocked?: { checksum: string; key: SecretKey };
}

/** Whether a holder that the box lists has access at this time. */
export function isLive({ id, kind }: Holder, { slots, sessions, memberEnds }: Roster, now: number): boolean {
  if (kind === 'password' || kind === 'recovery' || kind === 'passkey') return slots.has(id);
  if (kind === 'member') return Boolean(slots.get(id)) && (memberEnds.get(id) ?? Infinity) > now;
  return (sessions.get(id)?.expires_at ?? 0) > now;
}

/** A login that began while its keychain could take no write is in the catalog alone. */
export function unlistedLogins(listed: readonly Holder[], { sessions }: Roster): Holder[] {
  const ids = new Set(listed.map(({ id }) => id));
  const rows = [...sessions.values()].filter(({ id, kind }) => kind === 'login' && !ids.has(id));
  const unnamed = { kind: 'login', role: 'admin', recipient: null, label: null, issuedBy: null } as const;
  return rows.map(({ id, created_at }) => ({ id, ...unnamed, createdAt: created_at ?? 0 }));
}
