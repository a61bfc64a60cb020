// A keychain and a space as a program sees them. One is made for every request, so each part is made only when it is asked for.
import type { Caller } from '../core/caller.js';
import type { Box } from '../core/dispatch.js';
import { type Restore, restoreOf } from '../features/backups/restore.js';
import { type Changes, changesOf } from '../features/changes/changes.js';
import { type Due, type DueQuery, readDue } from '../features/checks/due.js';
import { summarize, type Summary } from '../features/checks/summary.js';
import { type Verdict, verifyBox } from '../features/checks/verify.js';
import { type AppDatabase, type DatabaseOptions, openDatabase } from '../features/database/database.js';
import { type Files, filesOf } from '../features/files/files.js';
import { type Env, envOf } from '../features/items/env.js';
import { type ItemVersions, itemVersionsOf } from '../features/items/item-versions.js';
import { type Items, itemsOf } from '../features/items/items.js';
import { type Trash, trashOf } from '../features/items/trash.js';
import { type Keys, keysOf } from '../features/keys/keys.js';
import type { Page } from '../features/paging.js';
import { type Passwords, passwordsOf } from '../features/passwords/passwords.js';
import { type SpaceTokens, spaceTokensOf } from '../features/sessions/tokens.js';
import { type Invitations, invitationsOf } from '../features/spaces/invitations.js';
import { type Members, membersOf } from '../features/spaces/members.js';
import { controlsOf, type SpaceControls, type SpaceInfo } from '../features/spaces/spaces.js';
import { type AuditEvent, type AuditQuery, readAudit } from '../features/trail/audit.js';
import { dismiss, type Dismissal, type Dismissed } from '../features/trail/dismissals.js';
import { type Exposure, type ExposureQuery, readExposure } from '../features/trail/exposure.js';
import { readReads, type Reads, type ReadsQuery } from '../features/trail/reads.js';

export interface Keychain {
  readonly keys: Keys;
  readonly items: Items;
  readonly versions: ItemVersions;
  readonly files: Files;
  readonly trash: Trash;
  readonly env: Env;
  readonly changes: Changes;
  readonly passwords: Passwords;
  readonly restore: Restore;
  /** An app's own tables. It first runs those of its migrations that this box lacks. */
  database(options?: DatabaseOptions): Promise<AppDatabase>;
  summary(): Promise<Summary>;
  /** The items that are due for a change, and the tokens and memberships that are about to expire. */
  due(query?: DueQuery): Promise<{ data: Due[] }>;
  /** Who has seen which values. For admins. */
  exposure(query?: ExposureQuery): Promise<Exposure>;
  /** Takes something off that list that needs no change. For admins. */
  dismiss(dismissal: Dismissal): Promise<Dismissed>;
  /** Who read what on which day. For admins. */
  reads(query?: ReadsQuery): Promise<Reads>;
  audit(query?: AuditQuery): Promise<Page<AuditEvent>>;
  verify(): Promise<Verdict>;
}

/** A box that several accounts share. Every call throws `not_found` if the caller is not in it. */
export interface Space extends Keychain, SpaceControls {
  readonly id: string;
  readonly members: Members;
  readonly tokens: SpaceTokens;
  readonly invitations: Invitations;
}

export class BoxParts implements Keychain {
  readonly #caller: Caller;
  readonly #box: Box;
  readonly #into: 'full' | 'space';

  constructor(caller: Caller, box: Box, into: 'full' | 'space' = 'full') {
    this.#caller = caller;
    this.#box = box;
    this.#into = into;
  }

  get keys(): Keys {
    return keysOf(this.#box);
  }

  get items(): Items {
    return itemsOf(this.#box);
  }

  get versions(): ItemVersions {
    return itemVersionsOf(this.#box);
  }

  get files(): Files {
    return filesOf(this.#box);
  }

  get trash(): Trash {
    return trashOf(this.#box);
  }

  get env(): Env {
    return envOf(this.#box);
  }

  get changes(): Changes {
    return changesOf(this.#box);
  }

  get passwords(): Passwords {
    return passwordsOf(this.#caller, this.#box);
  }

  get restore(): Restore {
    return restoreOf(this.#caller, this.#box, this.#into);
  }

  database(options?: DatabaseOptions): Promise<AppDatabase> {
    return openDatabase(this.#box, options);
  }

  summary(): Promise<Summary> {
    return summarize(this.#box);
  }

  due(query?: DueQuery): Promise<{ data: Due[] }> {
    return readDue(this.#box, query);
  }

  exposure(query?: ExposureQuery): Promise<Exposure> {
    return readExposure(this.#caller, this.#box, query);
  }

  dismiss(dismissal: Dismissal): Promise<Dismissed> {
    return dismiss(this.#caller, this.#box, dismissal);
  }

  reads(query?: ReadsQuery): Promise<Reads> {
    return readReads(this.#box, query);
  }

  audit(query?: AuditQuery): Promise<Page<AuditEvent>> {
    return readAudit(this.#box, query);
  }

  verify(): Promise<Verdict> {
    return verifyBox(this.#box);
  }
}

export class SpaceParts extends BoxParts implements Space {
  readonly id: string;
  readonly #caller: Caller;
  readonly #box: Box;

  constructor(caller: Caller, box: Box) {
    super(caller, box, 'space');
    this.id = box.id;
    this.#caller = caller;
    this.#box = box;
  }

  get members(): Members {
    return membersOf(this.#caller, this.#box);
  }

  get tokens(): SpaceTokens {
    return spaceTokensOf(this.#caller, this.#box);
  }

  get invitations(): Invitations {
    return invitationsOf(this.#caller, this.#box);
  }

  info(): Promise<SpaceInfo> {
    return controlsOf(this.#caller, this.#box).info();
  }

  accept(): Promise<SpaceInfo> {
    return controlsOf(this.#caller, this.#box).accept();
  }

  update(...terms: Parameters<SpaceControls['update']>): ReturnType<SpaceControls['update']> {
    return controlsOf(this.#caller, this.#box).update(...terms);
  }

  rotate(): Promise<SpaceInfo> {
    return controlsOf(this.#caller, this.#box).rotate();
  }

  delete(...terms: Parameters<SpaceControls['delete']>): Promise<void> {
    return controlsOf(this.#caller, this.#box).delete(...terms);
  }
}
