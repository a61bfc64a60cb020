// Long-lived tokens, of a keychain or of a space.
import { z } from 'zod';
import type { Box } from '../boxes/box.js';
import { isToken, TOKEN_KINDS } from '../boxes/holders.js';
import { markDue } from '../boxes/slots.js';
import { invalidRequest, notFound, parse } from '../errors.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../resources/paging.js';
import {
  ageOrder,
  grantSession,
  type Issued,
  issuedOf,
  readLiveHolders,
  revokeSession,
  type TokenEntry,
  tokenEntryOf,
  tokenTerms,
} from '../sessions/grants.js';
import type { NewSession, SessionDraft } from '../sessions/session-file.js';
import { liveSession } from '../sessions/session-rows.js';
import type { Caller } from './caller.js';
import { passwordSchema } from './passwords.js';
import { confirmProof, proofSchema } from './second-factor.js';

export const personalTokenSchema = tokenTerms.extend({
  ...proofSchema.shape,
  readOnly: z.boolean().default(false),
});
export const spaceTokenSchema = tokenTerms.extend({
  role: z.enum(['reader', 'writer']),
  owner: z.enum(['issuer', 'space']).default('issuer').describe("With `space` it outlives its issuer's password"),
  password: passwordSchema
    .optional()
    .describe('Needed with `owner: "space"`. Without it, the token ends when the session that makes it is revoked'),
  code: proofSchema.shape.code,
});

export interface Tokens<Terms> {
  create(terms: Terms): Promise<Issued>;
  list(query?: PageQuery): Promise<Page<TokenEntry>>;
  /** Ends its access, and then rotates. */
  delete(id: string): Promise<void>;
}

export type PersonalTokens = Tokens<z.input<typeof personalTokenSchema>>;
export type SpaceTokens = Tokens<z.input<typeof spaceTokenSchema>>;

/** Makes a token or an invitation of a box, for one of its admins. Without `proof` it hangs from the caller's login. */
export async function issueSession(
  caller: Caller,
  box: Box,
  terms: Pick<NewSession, 'kind' | 'role' | 'label' | 'ttlSeconds'>,
  proof?: z.output<typeof proofSchema>,
): Promise<SessionDraft> {
  if (proof) await confirmProof(caller, proof);
  const lineage = proof ? {} : { loginId: caller.id, passkeyId: (await caller.live()).passkey_id };
  return box.exclusive('admin', async (held) => {
    const issuer = caller.requireAccount();
    return grantSession(caller.runtime, held, { issuer, ...terms, ...lineage }, async (catalog, lockRows, { row }) => {
      // A password change ends the account's tokens without this box's lock, and must not miss this one.
      await lockRows('accounts', [issuer.accountId]);
      await liveSession(catalog, caller.id, held.now);
      await markDue(catalog, [box.id], row.expires_at);
    });
  });
}

function tokensOf<Terms>(caller: Caller, boxOf: () => Box, create: (terms: Terms) => Promise<Issued>): Tokens<Terms> {
  return {
    create,

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const holders = await readLiveHolders(caller.runtime, boxOf(), 'admin');
      return pageIn(holders.filter(({ kind }) => isToken(kind)).map(tokenEntryOf), query, ageOrder);
    },

    async delete(id) {
      await boxOf().unopened('admin', async (box) => {
        if (box.kind !== 'keychain') await box.requireRole('admin');
        if (!(await revokeSession(box, TOKEN_KINDS, id, caller.holderId))) throw notFound('token');
      });
    },
  };
}

export function personalTokensOf(caller: Caller): PersonalTokens {
  return tokensOf(
    caller,
    () => caller.keychain,
    async (given) => {
      const { password, code, readOnly, ...terms } = parse(personalTokenSchema, given);
      const role = readOnly ? 'reader' : 'writer';
      return issuedOf(
        await issueSession(caller, caller.keychain, { kind: 'token', ...terms, role }, { password, code }),
      );
    },
  );
}

export function spaceTokensOf(caller: Caller, box: Box): SpaceTokens {
  return tokensOf(
    caller,
    () => box,
    async (given) => {
      const { owner, password, code, ...terms } = parse(spaceTokenSchema, given);
      await box.read('admin', () => {});
      // A password change will not end it, so a stolen session must not be enough to make one.
      if (owner === 'space' && password === undefined)
        throw invalidRequest('password', 'is required for a token that the space owns');
      const kind = owner === 'space' ? 'space_token' : 'token';
      return issuedOf(
        await issueSession(caller, box, { kind, ...terms }, password === undefined ? undefined : { password, code }),
      );
    },
  );
}
