// An account's login sessions.
import { z } from 'zod';
import { endAccess, endedBy, endIssued, newSessionIn, revoke } from '../../core/access.js';
import { Caller } from '../../core/caller.js';
import { command, type Managing, type Rotation } from '../../core/command.js';
import { isToken } from '../../core/holders.js';
import { liveSession, type Owner, type SessionTerms } from '../../core/sessions.js';
import type { Runtime } from '../../engine/runtime.js';
import { hasCode, invalidRequest, parse, unless, withAccessEnded } from '../../errors.js';
import type { SessionRow } from '../../store/catalog.js';
import { issuedBy } from '../../store/queries.js';
import { confirmBy, proofSchema, splitProof } from '../accounts/proofs.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import {
  ageOrder,
  type Issued,
  issuedOf,
  issuedSchema,
  readLiveHolders,
  requireRevocable,
  sessionEntryOf,
  sessionEntrySchema,
} from './live-holders.js';
import {
  describeIssued,
  issuedListSchema,
  type RevocationQuery,
  revocationQuery,
  type Revoked,
  revokedSchema,
} from './revoking.js';

export const idleShape = {
  idleSeconds: z
    .int()
    .min(1)
    .optional()
    .describe("How long it may go unused. At most the server's own `sessionIdleSeconds`"),
};
export const resetSchema = proofSchema.describe(
  'Without a proof, the new session ends no later than this one would have',
);
const resetReportSchema = revokedSchema.extend({
  remainingTokens: issuedListSchema.describe(
    'Those that the account issued and that live on. Revoke any that you do not know',
  ),
  remainingInvitations: issuedListSchema.describe('These too'),
});
export const wasResetSchema = resetReportSchema
  .extend(issuedSchema.partial().shape)
  .describe('A dry run has no session');
type ResetReport = z.infer<typeof resetReportSchema>;
export const loginEntrySchema = sessionEntrySchema.extend({ current: z.boolean() });
export type LoginEntry = z.infer<typeof loginEntrySchema>;

export interface Logins {
  list(query?: PageQuery): Promise<Page<LoginEntry>>;
  /** Revokes a session, this one too, with the tokens and invitations that it made with no proof, and rotates. */
  end(id: string, query?: RevocationQuery): Promise<Revoked>;
  /** Signs out everywhere: does that to every session, and starts a new one. */
  reset(
    input?: z.input<typeof resetSchema>,
    query?: RevocationQuery & { dryRun?: false },
  ): Promise<Issued & ResetReport>;
  reset(input: z.input<typeof resetSchema>, query: RevocationQuery): Promise<z.infer<typeof wasResetSchema>>;
}

type LoginTerms = Pick<SessionTerms, 'label' | 'endsBy' | 'idleSeconds' | 'passkeyId'>;

/** Throws `invalid_request` for more than the server allows. */
export function checkIdleSeconds({ config }: Runtime, idleSeconds: number | undefined): void {
  if (idleSeconds !== undefined && idleSeconds > config.sessionIdleSeconds)
    throw invalidRequest('idleSeconds', `must be at most ${config.sessionIdleSeconds}, which is this server's own`);
}

export function loginOf({ accountId, username }: Owner, extras: LoginTerms = {}): SessionTerms {
  return { kind: 'login', role: 'admin', issuer: { accountId, username }, ...extras };
}

/** Rotates a keychain, and starts a session in the same commit. */
export async function rotateAndLogIn<Output>(
  box: Managing,
  login: SessionTerms,
  rotation: Rotation<Output>,
): Promise<Issued> {
  const session = await newSessionIn(box, login);
  await box.rotate({ ...rotation, put: [...(rotation.put ?? []), session.holder] });
  return issuedOf(session);
}

/** A personal token's logout. The keychain rotates at once, since only that makes the account's spaces due too. */
const revokeSelf = command({
  name: 'token.revoke-self',
  needs: 'reader',
  touches: 'none',
  isUrgent: true,
  manage: async (box) => void (await revoke(box, [box.credential.holderId], { reason: 'revoked' })),
});

/** Ends a login, a child, a guest or a space's token. It needs no box, so it works when that is damaged. */
export async function logOutSession({ store, now }: Runtime, row: SessionRow): Promise<void> {
  const reason = isToken(row.kind) ? 'revoked' : 'logout';
  await store.transaction((catalog, lockRows) =>
    endAccess(catalog, lockRows, [row], { reason, by: row.id, at: now() }),
  );
}

/** Ends the caller's own session or token. That succeeds whatever state its box is in. */
export async function logOut(caller: Caller): Promise<void> {
  const row = await caller.live();
  if (isToken(row.kind) && caller.contents.accountId) return caller.keychain.run(revokeSelf);
  await logOutSession(caller.runtime, row);
}

const revokeLogin = command({
  name: 'session.revoke',
  needs: 'admin',
  isUrgent: true,
  async manage(box, { id, dryRun, keepTokens }: z.output<typeof revocationQuery> & { id: string }) {
    await requireRevocable(box, 'session', id);
    return revoke(box, [id], { reason: 'revoked', keepTokens }, dryRun);
  },
});

/**
 * Signs out everywhere. The other sessions end in a transaction before the rotation, so they have ended even if that
 * fails. The caller's login then lives on, so that they can try again.
 */
const reset = command({
  name: 'sessions.reset',
  needs: 'admin',
  isUrgent: true,
  async manage(box, { owner, keepTokens }: { owner: Owner; keepTokens: boolean }) {
    const { id, now, proof } = box;
    const sessionId = `${box.credential.sessionId}`;
    const [own, ended] = await box.transaction(async (catalog, lockRows) => {
      await lockRows('accounts', [id]);
      const own = await liveSession(catalog, sessionId, now);
      return [
        own,
        await endIssued(catalog, lockRows, id, { reason: 'reset', by: id, at: now, keepTokens }, sessionId),
      ] as const;
    });
    // Without the password, the new session is only this one under another token, and so ends with whatever would end this.
    const terms = {
      idleSeconds: own.idle_seconds,
      ...(!proof?.isWhole && { endsBy: own.ends_at, passkeyId: own.passkey_id }),
    };
    const issued = await rotateAndLogIn(box, loginOf(owner, terms), {
      action: 'sessions.reset',
      event: { reason: 'reset', keepTokens },
      // Whoever has stolen the caller's own token may have made more while the new file was being written.
      commit: async (_catalog, _lockRows, _output, late) => void ended.push(...late),
    }).catch((error: unknown) => {
      throw hasCode(error, 'invalid_token') ? error : withAccessEnded(error);
    });
    return { issued, ended };
  },
});

async function reportOf(caller: Caller, ended: SessionRow[], remaining: SessionRow[]): Promise<ResetReport> {
  const { endedTokens: remainingTokens, endedInvitations: remainingInvitations } = await describeIssued(
    caller,
    remaining,
  );
  return { ...(await describeIssued(caller, ended)), remainingTokens, remainingInvitations };
}

async function signOutEverywhere(
  caller: Caller,
  input: unknown = {},
  query: unknown = {},
): Promise<Partial<Issued> & ResetReport> {
  const { runtime } = caller;
  const [secret] = splitProof(parse(resetSchema, input));
  const { dryRun, keepTokens } = parse(revocationQuery, query);
  await caller.require('admin');
  const owner = caller.requireAccount();
  const issuedNow = (): Promise<SessionRow[]> => runtime.store.query((catalog) => issuedBy(catalog, owner.accountId));
  // A dry run makes no session, so it spends no code. A damaged keychain can check none, and its logins must still end.
  const proof = !secret || dryRun ? undefined : await confirmBy(caller, secret).catch(unless('data_damaged'));
  const before = await issuedNow();
  const besides = (ended: SessionRow[]): SessionRow[] => before.filter((row) => !ended.some(({ id }) => id === row.id));
  if (dryRun) {
    const ended = endedBy(before, { reason: 'reset', by: owner.accountId, at: runtime.now(), keepTokens });
    return reportOf(caller, ended, besides(ended));
  }
  const { issued, ended } = await caller.keychain.run(reset, { owner, keepTokens }, proof);
  // The caller's token is gone, so nothing may now keep the new one from them.
  const renewed = await Caller.of(runtime, issued.token).catch(() => caller);
  return { ...issued, ...(await reportOf(renewed, ended, await issuedNow().catch(() => besides(ended)))) };
}

export function loginsOf(caller: Caller): Logins {
  return {
    async list(given = {}) {
      const query = parse(pageQuery, given);
      const logins = (await readLiveHolders(caller.keychain)).filter(({ kind }) => kind === 'login');
      const entries = logins.map((login) => ({ ...sessionEntryOf(login), current: login.id === caller.id }));
      return pageIn(entries, query, ageOrder);
    },

    end: async (id, query = {}) =>
      describeIssued(caller, await caller.keychain.run(revokeLogin, { id, ...parse(revocationQuery, query) })),

    reset: ((input, query) => signOutEverywhere(caller, input, query)) as Logins['reset'],
  };
}
