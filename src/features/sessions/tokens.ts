// Long-lived tokens, of a keychain or of a space.
import { z } from 'zod';
import { grant, newSessionIn, revoke } from '../../core/access.js';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isToken } from '../../core/holders.js';
import type { Secret } from '../../core/prove.js';
import type { SessionTerms } from '../../core/sessions.js';
import { invalidRequest, KeyloftError, parse } from '../../errors.js';
import { flagSchema } from '../../shapes.js';
import { confirmBy, proofSchema, secretIn, splitProof } from '../accounts/proofs.js';
import { type Page, pageIn, pageQuery } from '../paging.js';
import { latestEndFirst, listEndedTokens } from './ended-tokens.js';
import {
  ageOrder,
  type Issued,
  issuedOf,
  liveHolders,
  nounOf,
  readLiveHolders,
  requireRevocable,
  type TokenEntry,
  tokenEntryOf,
  tokenTerms,
} from './live-holders.js';

export const personalTokenSchema = tokenTerms.extend({
  ...proofSchema.shape,
  readOnly: z.boolean().default(false),
});
export const spaceTokenSchema = tokenTerms.extend({
  role: z.enum(['reader', 'writer']),
  owner: z.enum(['issuer', 'space']).default('issuer').describe("With `space` it outlives its issuer's password"),
  ...proofSchema.shape,
  password: proofSchema.shape.password.describe(
    'Needed with `owner: "space"`. Without it, the token ends when the session that makes it is revoked',
  ),
});

export const boxTokensQuery = pageQuery.extend({
  ended: flagSchema.default(false).describe('Those that have ended, the latest first, in place of the live ones'),
});

export interface Tokens<Terms> {
  create(terms: Terms): Promise<Issued>;
  list(query?: z.input<typeof boxTokensQuery>): Promise<Page<TokenEntry>>;
  /** Ends its access, and then rotates. */
  delete(id: string): Promise<void>;
}

export type PersonalTokens = Tokens<z.input<typeof personalTokenSchema>>;
export type SpaceTokens = Tokens<z.input<typeof spaceTokenSchema>>;

type IssueTerms = Omit<SessionTerms, 'issuer'>;

async function grantSession(box: Managing, terms: SessionTerms): Promise<Issued> {
  const { maxTokens } = box.runtime.config;
  const noun = nounOf(terms.kind);
  const holders = await liveHolders(box);
  const endsBy =
    holders.find(({ id, kind }) => kind === 'member' && id === terms.issuer.accountId)?.expiresAt ?? undefined;
  if (endsBy && terms.kind === 'space_token')
    throw new KeyloftError(
      'forbidden',
      'it would end with your membership; have an admin whose membership does not expire make it',
    );
  if (holders.filter(({ kind }) => nounOf(kind) === noun).length >= maxTokens)
    throw new KeyloftError('quota_exceeded', `there are already ${maxTokens} ${noun}s here; delete one first`);
  const session = await newSessionIn(box, { ...terms, ...(endsBy && { endsBy }) });
  await grant(box, [session.holder], { write: ({ audit }) => audit(`${noun}.create`, terms.label) });
  return issuedOf(session);
}

const issueHanging = command({ name: 'session.issue', needs: 'admin', encrypts: true, manage: grantSession });
const issueProved = command({
  name: 'session.issue-proved',
  needs: 'admin',
  proof: 'whole',
  encrypts: true,
  manage: grantSession,
});

/** Makes a token or an invitation of a box. Without the password, it hangs from the caller's login. */
export async function issueSession(caller: Caller, box: Box, terms: IssueTerms, secret?: Secret): Promise<Issued> {
  const proof = secret ? await confirmBy(caller, secret) : void (await box.check('admin'));
  return box.run(proof ? issueProved : issueHanging, { ...terms, issuer: caller.requireAccount() }, proof);
}

export const revokeIssued = command({
  name: 'session.revoke-issued',
  needs: 'admin',
  isUrgent: true,
  async manage(box, { noun, id }: { noun: 'token' | 'invitation'; id: string }) {
    await requireRevocable(box, noun, id);
    await revoke(box, [id], { reason: 'revoked' });
  },
});

function termsOf<Given extends z.output<typeof tokenTerms>>(
  { runtime }: Caller,
  { prefixes, requireJwt, ...rest }: Given,
): Omit<Given, 'prefixes' | 'requireJwt'> & Pick<IssueTerms, 'terms'> {
  if (requireJwt && !requireJwt.jwks && !runtime.config.jwtIssuers.includes(requireJwt.issuer))
    throw invalidRequest(
      'requireJwt.issuer',
      "is not in the server's KEYLOFT_JWT_ISSUERS; have the operator list it, or give its keys as `jwks`",
    );
  if (requireJwt && rest.renewable)
    throw invalidRequest('renewable', 'a token that needs a JWT cannot renew itself; give it a longer life');
  return { ...rest, terms: { prefixes, requireJwt } };
}

function tokensOf<Terms>(boxOf: () => Box, create: (terms: Terms) => Promise<Issued>): Tokens<Terms> {
  return {
    create,

    async list(given = {}) {
      const { ended, ...query } = parse(boxTokensQuery, given);
      if (ended) return pageIn(await boxOf().run(listEndedTokens), query, latestEndFirst);
      const holders = await readLiveHolders(boxOf());
      return pageIn(holders.filter(({ kind }) => isToken(kind)).map(tokenEntryOf), query, ageOrder);
    },

    delete: async (id) => boxOf().run(revokeIssued, { noun: 'token', id }),
  };
}

export function personalTokensOf(caller: Caller): PersonalTokens {
  return tokensOf(
    () => caller.keychain,
    async (given) => {
      const request = parse(personalTokenSchema, given);
      const [, { readOnly, ...terms }] = splitProof(request);
      const role = readOnly ? 'reader' : 'writer';
      return issueSession(
        caller,
        caller.keychain,
        { kind: 'token', ...termsOf(caller, terms), role },
        secretIn(request),
      );
    },
  );
}

export function spaceTokensOf(caller: Caller, box: Box): SpaceTokens {
  return tokensOf(
    () => box,
    async (given) => {
      const request = parse(spaceTokenSchema, given);
      const [secret, { owner, ...terms }] = splitProof(request);
      await box.check('admin');
      // A password change will not end it, so a stolen session must not be enough to make one.
      if (owner === 'space') secretIn(request, { purpose: ' for a token that the space owns' });
      const kind = owner === 'space' ? 'space_token' : 'token';
      return issueSession(caller, box, { kind, ...termsOf(caller, terms) }, secret);
    },
  );
}
