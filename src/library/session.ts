import { z } from 'zod';
import type { Caller } from '../core/caller.js';
import { renew } from '../core/children.js';
import type { Bytes } from '../engine/bytes.js';
import { type Account, accountOf } from '../features/accounts/account.js';
import { type Passkeys, passkeysOf } from '../features/accounts/passkeys.js';
import { type SecondFactor, secondFactorOf } from '../features/accounts/second-factor.js';
import { type Backups, backupsOf } from '../features/backups/backups.js';
import { type Contacts, contactsOf } from '../features/contacts/contacts.js';
import { type Drops, dropsOf } from '../features/drops/drops.js';
import { type Identities, identitiesOf } from '../features/identities/identities.js';
import { moveIn, type MoveInQuery, type MoveInReport } from '../features/identities/move-in.js';
import { type Settings, settingsOf } from '../features/identities/settings.js';
import { type Parties, partiesOf, type Party, partyOf } from '../features/parties/parties.js';
import { type Verifications, verificationsOf } from '../features/parties/verifications.js';
import { type Children, childTokensOf } from '../features/sessions/children.js';
import { type Logins, loginsOf, logOut } from '../features/sessions/logins.js';
import { type SessionData, sessionDataOf } from '../features/sessions/session-data.js';
import { type OwnTokens, ownTokensOf } from '../features/spaces/all-tokens.js';
import { type Spaces, spacesOf } from '../features/spaces/spaces.js';
import { isoTime, timeSchema } from '../shapes.js';
import { BoxParts, type Keychain, type Space, SpaceParts } from './boxes.js';

export const sessionInfoSchema = z.object({
  id: z.string(),
  kind: z.enum(['login', 'token']),
  accountId: z.string().nullable(),
  username: z.string().nullable(),
  expiresAt: timeSchema,
  readOnly: z.boolean(),
  space: z.string().nullable().describe('The one space that a space token opens'),
  prefixes: z.array(z.string()).optional().describe('Its own. In a space, those of its member or issuer hold too'),
  renewSeconds: z.int().optional().describe('Of a renewable token: the lifetime that a renewal gives'),
  parent: z.string().optional().describe("Of a child: its parent's id"),
});
export type SessionInfo = z.infer<typeof sessionInfoSchema>;

/** All that one token can do. It may be kept: every call checks anew that the token is live. */
export class Session {
  readonly #caller: Caller;
  readonly #forget: () => void;

  /** @internal */
  constructor(caller: Caller, forget: () => void) {
    this.#caller = caller;
    this.#forget = forget;
  }

  /** @internal */
  get caller(): Caller {
    return this.#caller;
  }

  async info(): Promise<SessionInfo> {
    const { id, expires_at, renew_seconds, parent_id } = await this.#caller.live();
    const { kind, accountId, username, boxId, role, terms } = this.#caller.contents;
    const space = accountId === null ? boxId : null;
    return {
      ...{ id, kind, accountId, username, expiresAt: isoTime(expires_at), readOnly: role === 'reader', space },
      ...(terms.prefixes && { prefixes: [...terms.prefixes] }),
      ...(renew_seconds && { renewSeconds: renew_seconds }),
      ...(parent_id && { parent: parent_id }),
    };
  }

  /** Gives a renewable token its whole lifetime again. Throws `forbidden` for any other. */
  async renew(): Promise<{ expiresAt: string }> {
    return { expiresAt: isoTime(await renew(this.#caller.runtime, this.#caller.id)) };
  }

  get children(): Children {
    return childTokensOf(this.#caller);
  }

  /** Ends this session or token, and deletes its file. */
  async logout(): Promise<void> {
    await logOut(this.#caller);
    this.#forget();
  }

  /** Throws `forbidden` for a space token. */
  get keychain(): Keychain {
    return new BoxParts(this.#caller, this.#caller.keychain);
  }

  space(id: string): Space {
    return new SpaceParts(this.#caller, this.#caller.shared(id, 'space'));
  }

  get spaces(): Spaces {
    return spacesOf(this.#caller);
  }

  get identities(): Identities {
    return identitiesOf(this.#caller);
  }

  get settings(): Settings {
    return settingsOf(this.#caller);
  }

  get contacts(): Contacts {
    return contactsOf(this.#caller);
  }

  /** Imports the identities, settings and contacts of a whole Dexie export, in one transaction. `size` is its length, if known. */
  moveIn(file: Bytes, query?: MoveInQuery, size?: number): Promise<MoveInReport> {
    return moveIn(this.#caller, file, query, size);
  }

  get backups(): Backups {
    return backupsOf(this.#caller);
  }

  party(id: string): Party {
    return partyOf(this.#caller, this.#caller.shared(id, 'party'));
  }

  get parties(): Parties {
    return partiesOf(this.#caller);
  }

  get verifications(): Verifications {
    return verificationsOf(this.#caller);
  }

  get data(): SessionData {
    return sessionDataOf(this.#caller.runtime, (role, work) => this.#caller.withFile(role, work));
  }

  get drops(): Drops {
    return dropsOf(this.#caller);
  }

  get sessions(): Logins {
    return loginsOf(this.#caller);
  }

  get tokens(): OwnTokens {
    return ownTokensOf(this.#caller);
  }

  get passkeys(): Passkeys {
    return passkeysOf(this.#caller);
  }

  get totp(): SecondFactor {
    return secondFactorOf(this.#caller);
  }

  get account(): Account {
    return accountOf(this.#caller);
  }
}
