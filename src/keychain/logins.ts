// An account's login sessions.
import { z } from 'zod';
import { endAccess, endedBy, endIssued, hangingFrom, issuedBy } from '../boxes/ending.js';
import { survives } from '../boxes/holders.js';
import { type LockedBox, withAccessEnded } from '../boxes/locked-box.js';
import type { Rotation } from '../boxes/rotation.js';
import type { Runtime } from '../boxes/runtime.js';
import { hasCode, invalidRequest, notFound, parse, unless } from '../errors.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../resources/paging.js';
import {
  ageOrder,
  type Issued,
  issuedOf,
  issuedSchema,
  isRevocable,
  readLiveHolders,
  sessionEntryOf,
  sessionEntrySchema,
} from '../sessions/grants.js';
import { draftSession, type NewSession } from '../sessions/session-file.js';
import { logOutSession } from '../sessions/session-rows.js';
import type { SessionRow } from '../store/catalog.js';
import { Caller, type Owner } from './caller.js';
import { passwordSchema } from './passwords.js';
import {
  describeIssued,
  issuedListSchema,
  revocationQuery,
  type RevocationQuery,
  type Revoked,
  revokedSchema,
  revokeMaker,
} from './revoking.js';
import { confirmProof, proofSchema } from './second-factor.js';

export const idleShape = {
  idleSeconds: z
    .int()
    .min(1)
    .optional()
    .describe("How long it may go unused. At most the server's own `sessionIdleSeconds`"),
};
export const resetSchema = proofSchema.extend({
  password: passwordSchema.optional().describe('Without it, the new session ends no later than this one would have'),
});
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

type LoginTerms = Pick<NewSession, 'label' | 'endsBy' | 'idleSeconds' | 'passkeyId'>;

/** Throws `invalid_request` for more than the server allows. */
export function checkIdleSeconds({ config }: Runtime, idleSeconds: number | undefined): void {
  if (idleSeconds !== undefined && idleSeconds > config.sessionIdleSeconds)
    throw invalidRequest('idleSeconds', `must be at most ${config.sessionIdleSeconds}, which is this server's own`);
}

export function loginOf(issuer: Owner, extras: LoginTerms = {}): NewSession {
  return { kind: 'login', boxId: issuer.accountId, role: 'admin', issuer, ...extras };
}

/** Rotates a keychain, and starts a session in the same commit. */
export async function rotateAndLogIn<Output>(
  runtime: Runtime,
  box: LockedBox,
  login: NewSession,
  { put = [], commit, ...rotation }: Rotation<Output>,
): Promise<Issued> {
  const draft = await draftSession(runtime, box.lock, box.now, login);
  await box.rotate<Output>({
    ...rotation,
    put: [...put, draft.holder],
    async commit(catalog, lockRows, output) {
      await commit?.(catalog, lockRows, output);
      await catalog.insertInto('sessions').values(draft.row).execute();
    },
  });
  return issuedOf(draft);
}

/** Ends the caller's own session or token. That succeeds whatever state its box is in. */
export async function logOut(caller: Caller): Promise<void> {
  const { runtime, id } = caller;
  const row = await caller.live();
  if (row.kind === 'login') return logOutSession(runtime, row);
  // A keychain rotates at once, since only that makes the account's spaces due too.
  if (caller.contents.accountId)
    return caller.keychain.unopened('reader', (box) => box.revoke([id], { reason: 'revoked', by: id }));
  await runtime.store.transaction((catalog, lockRows) =>
    endAccess(catalog, lockRows, [row], { reason: 'revoked', by: id, at: runtime.now() }),
  );
}

/** All else ends first, so that it has ended even if the rotation fails. The caller's login then lives on, to try again. */
async function reset(
  caller: Caller,
  box: LockedBox,
  terms: LoginTerms,
  keepTokens: boolean,
): Promise<{ issued: Issued; ended: SessionRow[] }> {
  const ending = { reason: 'reset', by: box.id, at: box.now } as const;
  const ended = await box.lock.transaction(async (catalog, lockRows) => {
    await lockRows('accounts', [box.id]);
    await box.checkStillAdmitted(catalog);
    return endIssued(catalog, lockRows, box.id, ending, { keepTokens, spare: caller.id });
  });
  const issued = await rotateAndLogIn(caller.runtime, box, loginOf(caller.requireAccount(), terms), {
    action: 'sessions.reset',
    ends: { reason: 'reset', which: ({ kind }) => !survives(kind, 'reset') },
    // Whoever has stolen the caller's own token may have made more while the new file was being written.
    async commit(catalog, lockRows) {
      const late = hangingFrom(await issuedBy(catalog, box.id), [caller.id], box.now, keepTokens);
      await endAccess(catalog, lockRows, late, ending);
      ended.push(...late);
    },
  }).catch((error: unknown) => {
    throw hasCode(error, 'invalid_token') ? error : withAccessEnded(error);
  });
  return { issued, ended };
}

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
  const { password, code } = parse(resetSchema, input);
  const { dryRun, keepTokens } = parse(revocationQuery, query);
  await caller.require('admin');
  const { accountId } = caller.requireAccount();
  // A dry run makes no session, so it spends no code. A damaged keychain can check none, and its logins must still end.
  const isProved =
    password !== undefined &&
    !dryRun &&
    (await confirmProof(caller, { password, code }).then(() => true, unless('data_damaged')));
  const before = await runtime.store.query((catalog) => issuedBy(catalog, accountId));
  const besides = (ended: SessionRow[]): SessionRow[] => before.filter((row) => !ended.some(({ id }) => id === row.id));
  if (dryRun) {
    const ended = endedBy(before, 'reset', runtime.now(), { keepTokens });
    return reportOf(caller, ended, besides(ended));
  }
  const { ends_at: endsBy, passkey_id: passkeyId, idle_seconds: idleSeconds } = await caller.live();
  // Without the password, the new session is only this one under another token, and so ends with whatever would end this.
  const terms = isProved ? { idleSeconds } : { idleSeconds, endsBy, passkeyId };
  const { issued, ended } = await caller.keychain.unopened('admin', (box) => reset(caller, box, terms, keepTokens));
  // The caller's token is gone, so nothing may now keep the new one from them.
  const renewed = await Caller.of(runtime, issued.token).catch(() => caller);
  const after = await runtime.store.query((catalog) => issuedBy(catalog, accountId)).catch(() => besides(ended));
  return { ...issued, ...(await reportOf(renewed, ended, after)) };
}

export function loginsOf(caller: Caller): Logins {
  return {
    async list(given = {}) {
      const query = parse(pageQuery, given);
      const holders = await readLiveHolders(caller.runtime, caller.keychain, 'admin');
      const logins = holders.filter(({ kind }) => kind === 'login');
      const entries = logins.map((login) => ({ ...sessionEntryOf(login), current: login.id === caller.id }));
      return pageIn(entries, query, ageOrder);
    },

    async end(id, given = {}) {
      const query = parse(revocationQuery, given);
      const ended = await caller.keychain.unopened('admin', async (box) => {
        if (!(await isRevocable(box, ['login'], id))) throw notFound('session');
        return revokeMaker(box, id, query);
      });
      return describeIssued(caller, ended);
    },

    reset: ((input, query) => signOutEverywhere(caller, input, query)) as Logins['reset'],
  };
}
