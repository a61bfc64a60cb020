// Who has a box's key. A box lists its holders inside itself, where a reader of the catalog can neither see nor add one.
import type { Recipient } from '../crypto/age.js';
import type { Database } from '../crypto/sqlcipher.js';
import { KeyloftError } from '../errors.js';
import type { Catalog, SessionRow } from '../store/catalog.js';
import { all, run } from './statements.js';

export const ROLES = ['reader', 'writer', 'admin'] as const;
/** In a keychain, a login is an admin and a personal token is a writer or, if read-only, a reader. */
export type Role = (typeof ROLES)[number];

export function allows(role: Role, needed: Role): boolean {
  return ROLES.indexOf(role) >= ROLES.indexOf(needed);
}

export function lesserRole(one: Role, other: Role): Role {
  return allows(one, other) ? other : one;
}

export function requireRole(role: Role, needed: Role): void {
  if (allows(role, needed)) return;
  const cure = needed === 'admin' ? 'log in with a password, and in a space be an admin' : 'ask for one that may write';
  throw new KeyloftError('forbidden', `this needs the role ${needed}, and this token acts as a ${role}; ${cure}`);
}

/** Something that happens to an account, and can end many holders at once: its own, and those that it has issued. */
export type AccountEvent = 'password_change' | 'recovery' | 'reset' | 'operator' | 'issuer_removed' | 'snapshot';

interface KindOfHolder {
  /**
   * Where its age identity comes from, which also says when it is live.
   * - `secret`: from something that a person presents. It is live while it has a slot.
   * - `session`: from a session file. It is live until its row in the catalog expires or is deleted.
   * - `keychain`: it is an account's sharing identity. It is live while it has a slot, and the account exists.
   */
  identity: 'secret' | 'session' | 'keychain';
  /** Whether it outlives each event. `if kept` means only if whoever causes the event asks for that. */
  survives: Record<AccountEvent, boolean | 'if kept'>;
  /** Its line in the audit trail when it has ended. */
  endAction: string;
}

/** A password or a recovery key is never ended. An event that is about it puts a new one in its place. */
const ALWAYS = {
  password_change: true,
  recovery: true,
  reset: true,
  operator: true,
  issuer_removed: true,
  snapshot: true,
};

/** All that depends on a holder's kind. docs/threat-model.md shows it as a table, and a test keeps the two alike. */
export const HOLDER_KINDS = {
  password: { identity: 'secret', survives: ALWAYS, endAction: 'account.password' },
  recovery: { identity: 'secret', survives: ALWAYS, endAction: 'account.recovery-key' },
  passkey: {
    identity: 'secret',
    survives: { ...ALWAYS, password_change: 'if kept', recovery: false },
    endAction: 'passkey.delete',
  },
  login: {
    identity: 'session',
    survives: {
      password_change: false,
      recovery: false,
      reset: false,
      operator: false,
      issuer_removed: true,
      snapshot: 'if kept',
    },
    endAction: 'session.end',
  },
  token: {
    identity: 'session',
    survives: {
      password_change: 'if kept',
      recovery: false,
      reset: true,
      operator: 'if kept',
      issuer_removed: false,
      snapshot: 'if kept',
    },
    endAction: 'token.delete',
  },
  /** A token that belongs to its space, so that what runs on it does not stop when one person changes their password. */
  space_token: {
    identity: 'session',
    survives: {
      password_change: true,
      recovery: true,
      reset: true,
      operator: 'if kept',
      issuer_removed: 'if kept',
      snapshot: 'if kept',
    },
    endAction: 'token.delete',
  },
  invitation: {
    identity: 'session',
    survives: {
      password_change: false,
      recovery: false,
      reset: true,
      operator: 'if kept',
      issuer_removed: false,
      snapshot: false,
    },
    endAction: 'invitation.end',
  },
  member: { identity: 'keychain', survives: ALWAYS, endAction: 'member.remove' },
} as const satisfies Record<string, KindOfHolder>;

export type HolderKind = keyof typeof HOLDER_KINDS;

export const TOKEN_KINDS = ['token', 'space_token'] as const;

export function isToken(kind: string): boolean {
  return TOKEN_KINDS.some((token) => token === kind);
}

/** A drop holds no box's key. But an account makes it, and so the account's events concern it too. */
const DROP_SURVIVES: KindOfHolder['survives'] = {
  password_change: false,
  recovery: false,
  reset: true,
  operator: 'if kept',
  issuer_removed: true,
  snapshot: false,
};

/** A kind that is not listed here survives nothing. */
export function survives(kind: string, event: AccountEvent, isKept = false): boolean {
  const rules =
    kind === 'drop' ? DROP_SURVIVES : (HOLDER_KINDS as Record<string, KindOfHolder | undefined>)[kind]?.survives;
  const rule = rules?.[event] ?? false;
  return rule === 'if kept' ? isKept : rule;
}

export interface Holder {
  /** 'password', 'recovery', or the id of a passkey, of a session or of a member's account. */
  id: string;
  kind: HolderKind;
  role: Role;
  /** Null for a member, whose recipient changes while the space is closed, and so is in the catalog. */
  recipient: Recipient | null;
  /** A member's username, or the label of a passkey, session or token. */
  label: string | null;
  /** The username of whoever made a token or an invitation, or added a member. */
  issuedBy: string | null;
  createdAt: number;
}

/** A holder whose recipient is known, so that a slot can be sealed to it. */
export type SlottedHolder = Holder & { recipient: Recipient };

/** Oldest first. One whose access has ended stays listed until the next rotation. */
export function listHolders(db: Database): Holder[] {
  return all(
    db,
    `SELECT id, kind, role, recipient, label, issued_by AS issuedBy, created_at AS createdAt
     FROM holders ORDER BY created_at, id`,
  );
}

/** Adds or changes a holder. Replacing the row would cascade into a party's participants. */
export function putHolder(db: Database, holder: Holder): void {
  run(
    db,
    `INSERT INTO holders (id, kind, role, recipient, label, issued_by, created_at)
     VALUES (@id, @kind, @role, @recipient, @label, @issuedBy, @createdAt)
     ON CONFLICT DO UPDATE SET kind = @kind, role = @role, recipient = @recipient, label = @label,
       issued_by = @issuedBy, created_at = @createdAt`,
    holder,
  );
}

export function deleteHolders(db: Database, ids: readonly string[]): void {
  run(db, 'DELETE FROM holders WHERE id IN (SELECT value FROM json_each(?))', JSON.stringify(ids));
}

/** A caller's name in the audit trail. A space's token belongs to no account, and so has no `username`. */
export function actorOf(kind: string, username: string | null, label: string | null): string {
  if (!isToken(kind)) return `${username}`;
  return username ? `${username} (token ${label})` : `token ${label}`;
}

/** What the catalog says of one box's holders, by id. */
export interface Roster {
  /** Everyone who has a slot, with their account's sharing recipient if they are a member. */
  slots: Map<string, Recipient | null>;
  /** Expired ones too. */
  sessions: Map<string, SessionRow>;
}

export async function rosterOf(catalog: Catalog, boxId: string): Promise<Roster> {
  const slots = await catalog
    .selectFrom('slots')
    .leftJoin('accounts', 'accounts.id', 'holder_id')
    .select(['holder_id', 'sharing_recipient'])
    .where('box_id', '=', boxId)
    .execute();
  const sessions = await catalog.selectFrom('sessions').selectAll().where('box_id', '=', boxId).execute();
  return {
    slots: new Map(slots.map((slot) => [slot.holder_id, slot.sharing_recipient])),
    sessions: new Map(sessions.map((session) => [session.id, session])),
  };
}

/** Whether a holder that the box lists has access at this time. */
export function isLive({ id, kind }: Holder, { slots, sessions }: Roster, now: number): boolean {
  const { identity } = HOLDER_KINDS[kind];
  if (identity === 'session') return (sessions.get(id)?.expires_at ?? 0) > now;
  return identity === 'secret' ? slots.has(id) : Boolean(slots.get(id));
}
