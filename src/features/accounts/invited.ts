// Who may sign up: anyone, or only the bearer of an invitation. The operator's invitation only allows a sign-up. A
// space's invitation also makes the new account a member of that space.
import { z } from 'zod';
import { randomId, randomKey, sha256Hex } from '../../core/crypto/secrets.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Share } from '../../engine/share.js';
import { type Client, clientShape, shareOfAddress } from '../../engine/throttle.js';
import { KeyloftError, notFound, parse } from '../../errors.js';
import { isoTime, timeSchema } from '../../shapes.js';
import type { Catalog } from '../../store/catalog.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { consoleLink } from '../sessions/links.js';
import { ageOrder } from '../sessions/live-holders.js';
import {
  claimInvitation,
  codeSchema,
  invitationTerms,
  type IssuedInvitation,
  noSuchInvitation,
  type OpenInvitation,
  openInvitation,
} from '../spaces/invitations.js';
import { roleSchema } from '../spaces/members.js';

const PREFIX = 'kls_';

export const presentedCodeSchema = z.strictObject({ code: codeSchema });
export const invitationViewSchema = z.object({
  space: z.string().nullable().describe("Its name. This and the next three are null for the operator's invitation"),
  spaceId: z.string().nullable(),
  invitedBy: z.string().nullable(),
  role: roleSchema.nullable(),
  expiresAt: timeSchema,
  maySignUp: z.boolean().describe('Whether `POST /v1/accounts` would take this code'),
});
export const signUpCodeSchema = z.object({ id: z.string(), createdAt: timeSchema, expiresAt: timeSchema });

export type PresentedCode = z.input<typeof presentedCodeSchema> & Client;
export type InvitationView = z.infer<typeof invitationViewSchema>;

/** The operator's invitations. Each allows one sign-up, even while sign-up is closed, so the operator never sees a password. */
export interface SignUpCodes {
  create(terms?: z.input<typeof invitationTerms>): Promise<IssuedInvitation>;
  list(query?: PageQuery): Promise<Page<z.infer<typeof signUpCodeSchema>>>;
  delete(id: string): Promise<void>;
}

export function signUpCodesOf(runtime: Runtime): SignUpCodes {
  return {
    async create(terms = {}) {
      const created_at = runtime.now();
      const expires_at = created_at + parse(invitationTerms, terms).ttlSeconds * 1000;
      const [id, code] = [randomId(), PREFIX + Buffer.from(randomKey()).toString('base64url')];
      await runtime.store.transaction(async (catalog) => {
        await catalog.deleteFrom('signup_codes').where('expires_at', '<=', runtime.clock.earliest()).execute();
        await catalog
          .insertInto('signup_codes')
          .values({ id, code_hash: sha256Hex(code), created_at, expires_at })
          .execute();
      });
      return { id, code, url: consoleLink(runtime, 'invitation', code), expiresAt: isoTime(expires_at) };
    },

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const rows = await runtime.store.query((catalog) =>
        catalog.selectFrom('signup_codes').selectAll().where('expires_at', '>', runtime.now()).execute(),
      );
      const entries = rows.map((row) => ({
        id: row.id,
        createdAt: isoTime(row.created_at),
        expiresAt: isoTime(row.expires_at),
      }));
      return pageIn(entries, query, ageOrder);
    },

    async delete(id) {
      const { numDeletedRows } = await runtime.store.transaction((catalog) =>
        catalog.deleteFrom('signup_codes').where('id', '=', id).executeTakeFirstOrThrow(),
      );
      if (numDeletedRows === 0n) throw notFound('invitation');
    },
  };
}

/** An invitation code that has been checked and is valid, but has not been used up yet. */
export interface Admission {
  view: InvitationView;
  /** Inside the sign-up's transaction. Throws `not_found` if someone else has come first. */
  spend(catalog: Catalog, accountId: string): Promise<void>;
  toSpace?: OpenInvitation;
}

async function admissionBy(runtime: Runtime, code: string, share: Share): Promise<Admission> {
  const { config, store, now } = runtime;
  if (!code.startsWith(PREFIX)) {
    const toSpace = await openInvitation(runtime, code, share);
    const { row, spaceName: space, invitedBy, role } = toSpace;
    const maySignUp = config.signup !== 'closed' && row.claimed_by === null;
    return {
      toSpace,
      view: { space, spaceId: row.box_id, invitedBy, role, expiresAt: isoTime(row.expires_at), maySignUp },
      spend: (catalog, accountId) => claimInvitation(catalog, toSpace, accountId, now()),
    };
  }
  const row = await store.query((catalog) =>
    catalog.selectFrom('signup_codes').selectAll().where('code_hash', '=', sha256Hex(code)).executeTakeFirst(),
  );
  if (!row || row.expires_at <= now()) throw noSuchInvitation();
  return {
    view: {
      space: null,
      spaceId: null,
      invitedBy: null,
      role: null,
      expiresAt: isoTime(row.expires_at),
      maySignUp: true,
    },
    async spend(catalog) {
      const { numDeletedRows } = await catalog
        .deleteFrom('signup_codes')
        .where('id', '=', row.id)
        .executeTakeFirstOrThrow();
      if (numDeletedRows === 0n) throw noSuchInvitation();
    },
  };
}

/** Says what a code is good for, and changes nothing. Throws `not_found`. */
export async function lookAtInvitation(runtime: Runtime, input: PresentedCode): Promise<InvitationView> {
  const { code, clientAddress } = parse(presentedCodeSchema.extend(clientShape), input);
  return (await admissionBy(runtime, code, shareOfAddress(runtime, clientAddress))).view;
}

/** Throws `signup_closed` unless someone with this code, or with none, may sign up; and `not_found` for a bad code. */
export async function admitNewcomer(
  runtime: Runtime,
  code: string | undefined,
  share: Share,
): Promise<Admission | undefined> {
  const { signup } = runtime.config;
  const admission = code === undefined ? undefined : await admissionBy(runtime, code, share);
  if (admission ? admission.view.maySignUp : signup === 'open') return admission;
  if (admission && signup !== 'closed') throw noSuchInvitation();
  const cure =
    signup === 'invited'
      ? 'sign-up here needs an invitation; ask a space or the operator for one'
      : 'sign-up is closed here; ask the operator for an account';
  throw new KeyloftError('signup_closed', cure);
}
