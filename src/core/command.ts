// A command is the only way into a box. A feature declares one here, and dispatch.ts runs it.
import type { Config } from '../config.js';
import type { Holder } from '../engine/holder-rows.js';
import type { JobBlobs } from '../engine/jobs.js';
import type { ClaimBytes, LockedBox } from '../engine/locked-box.js';
import type { Entry } from '../engine/log.js';
import type { Profile } from '../engine/profile.js';
import type { Quota } from '../engine/quota.js';
import type { Runtime } from '../engine/runtime.js';
import type { Database } from '../sqlite/addon.js';
import type { BoxKind, Catalog, SessionRow } from '../store/catalog.js';
import type { RowLock, Scope } from '../store/store.js';
import type { Revealed, Value } from './fingerprints.js';
import type { AccountEvent, Credential, Role } from './holders.js';
import type { Prefixes } from './prefixes.js';

/** Who runs a command, and when. */
export interface Context extends Pick<Credential, 'token' | 'via'>, Pick<Config, 'maxJsonBytes'> {
  kind: BoxKind;
  now: number;
  actor: string;
  /** Of a child, its eldest ancestor's. */
  holderId: string;
  role: Role;
  prefixes: Prefixes;
  /** The earliest that it may really be, for what cannot be undone. */
  earliest: number;
  /** Those that the catalog holds for the box. */
  gaps: string | null;
}

export interface Reading extends Context {
  /** What is outside the caller's prefixes does not exist here. */
  db: Database;
  /** Only in a thread. */
  blobs: JobBlobs;
  /** Says that the caller is given a stored secret, or has shown that they know it. That is recorded before the answer. */
  reveal(value: Revealed): void;
  /** As `touches`, for a name that turns up on the way. */
  touch(name: string): void;
}

export interface Writing extends Reading {
  /** Adds an entry to the log. `action` is a noun and a verb, such as `item.put`. */
  audit(action: string, target?: string, version?: number, more?: Pick<Entry, 'reason' | 'was'>): void;
  claim: ClaimBytes;
  /** Says that a version is now stored. The caller knows it, unless they only named it or brought it from elsewhere. */
  keep(value: Value, terms?: { isKnown: false; writtenBy?: string | null }): void;
  /** Says that versions of a name have been erased. Without a name, any may have come or gone. */
  release(ref?: Pick<Value, 'kind' | 'name'> & { isMoved?: boolean }): void;
  /** Brings the record up to date with those two now, and not only once the command has ended. */
  flush(): void;
}

/** What `prove` has seen, just now, from a session or from someone who has none yet. */
export interface Proof {
  sessionId: string | null;
  /** Whether the second factor was checked, if the account has one. */
  isWhole: boolean;
  /** Whether a code or a passkey was part of it. */
  hasFactor?: boolean;
  passkeyId?: string | undefined;
  /** Uses up a passkey's challenge, in the commit that grants access by it. */
  spend?: ((catalog: Catalog) => Promise<void>) | undefined;
}

/** A box that one command keeps over several steps. It must touch no other box or session meanwhile. */
export interface Managing extends Scope, Pick<Context, 'kind' | 'now'> {
  readonly id: string;
  readonly runtime: Runtime;
  readonly credential: Credential;
  readonly context: Context;
  readonly proof: Proof | undefined;
  readonly storage: LockedBox;
  read<Result>(work: (db: Database) => Result): Promise<Result>;
  /** One synced transaction. */
  write<Result>(work: (box: Writing) => Result): Promise<Result>;
  run<Input, Result>(command: Command<Input, Result>, input: Input, blobs?: JobBlobs): Promise<Awaited<Result>>;
  quota(): Promise<Quota>;
  rotate<Output = undefined>(rotation: Rotation<Output>): Promise<Output>;
  rotateIfDue(): Promise<void>;
}

/** A change that is made under a box's next key, and takes effect in the same commit as that key. */
export interface Rotation<Output = undefined> {
  /** Its entry in the log, which follows those of the holders who have ended. */
  action?: string | undefined;
  target?: string | undefined;
  /** It was merely due. Several requests share it, so it goes through even if the first of them logs out meanwhile. */
  isUnasked?: boolean;
  /** What happens to a keychain's account. The holders that do not survive it end with the old key, and not before. */
  event?: { reason: AccountEvent; keepTokens?: boolean | undefined; keepPasskeys?: readonly string[] | undefined };
  /** The account that uses up the caller's invitation. */
  usedBy?: string;
  /** Holders who are new, or have a new recipient. */
  put?: Holder[];
  /** Starts from an empty box with this profile, because the current file is damaged. */
  afresh?: Profile | undefined;
  /** A write to the next generation. */
  write?: { command: Command<never, Output | Promise<Output>>; input: unknown } | undefined;
  /** Runs first in the transaction that switches the generation, and throws to call the rotation off. */
  check?(catalog: Catalog): Promise<void>;
  /** More changes in that transaction. `ended` are the sessions, of any box, that the event has ended. */
  commit?(catalog: Catalog, lockRows: RowLock, output: Output, ended: SessionRow[]): Promise<void>;
}

/** It has one of `read`, `write` and `manage`. Its input has been checked, and is plain data, as its result is. */
export interface Command<Input = unknown, Result = unknown> {
  name: string;
  /** The least role. With `login` the box is not asked, so any member who has logged in can leave one that is damaged. */
  needs: Role | 'login';
  /** The names that it is about: its input's `name`, or none if it only lists. Without this, a caller with prefixes is refused. */
  touches?: 'name' | 'none' | { namesIn(input: Input): string[] }['namesIn'];
  /** For the record's own commands, which see the whole box and give the caller nothing. */
  seesAll?: true;
  /** What the caller must just have shown: the password, or with `whole` the second factor too. */
  proof?: 'password' | 'whole';
  /** These two are SQL. They are synchronous, unless the command is always large. A write is whole or undone. */
  read?(box: Reading, input: Input): Result;
  write?(box: Writing, input: Input): Result;
  /** For work that spans the box and the catalog. */
  manage?(box: Managing, input: Input): Result;
  /** It puts something under one of the box's keys other than by `write`, so a box that is due rotates first. */
  encrypts?: true;
  /** It ends access, logs in or deletes, and so goes ahead of all other work. */
  isUrgent?: true;
  /** Whether it would hold the event loop. It then runs in a thread, which finds it in `module`: give `import.meta.url`. */
  isLarge?: true | { decide(box: Reading, input: Input): boolean }['decide'];
  module?: string;
  /** The size of a file that it imports. */
  inputBytes?(input: Input): number;
  /** Whether the write is to be undone. */
  isDryRun?(input: Input): boolean;
  /** Whether a large write may pass the quota and use the disk's reserve, as one that only deletes may. */
  isUnmetered?(input: Input): boolean;
  /** For a read whose result is flat, and depends on nothing but the box: the question under which it may be kept. */
  keptAs?(input: Input): string;
}

/** Every command of the modules that are loaded. */
export const commands = new Map<string, Command>();

export function command<Input = void, Result = unknown>(declared: Command<Input, Result>): Command<Input, Result> {
  if (commands.has(declared.name)) throw new Error(`two commands are called ${declared.name}`);
  commands.set(declared.name, declared);
  return declared;
}

/** A command that does not say is about something with no name, which is within no prefix. */
export function namesOf({ touches }: Command, input: unknown): (string | undefined)[] {
  if (typeof touches === 'function') return touches(input);
  return touches === 'none' ? [] : [touches && (input as { name: string }).name];
}
