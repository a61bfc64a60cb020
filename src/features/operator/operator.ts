import { z } from 'zod';
import { endIssued, suspend } from '../../core/access.js';
import type { Runtime } from '../../engine/runtime.js';
import { invalidRequest, KeyloftError, notFound, parse } from '../../errors.js';
import { flagSchema, usernameSchema } from '../../shapes.js';
import { addGap, addGapToAll } from '../../store/gaps.js';
import { findAccount, findAccountByName, nameHashOf } from '../../store/names.js';
import { findSlot, rosterOf } from '../../store/queries.js';
import { markDue } from '../../store/slot-rows.js';
import { type Page, pageQuery } from '../paging.js';
import { type AccountEntry, listAccounts } from './account-list.js';
import { type DeletionPlan, eraseAccount, planDeletion } from '../accounts/deletion.js';
import { type SignUpCodes, signUpCodesOf } from '../accounts/invited.js';
import { createAccount, type NewAccount, type SignUp } from '../accounts/sign-up.js';
import { takeSnapshot } from './snapshots.js';
import { listStrays, purgeStrays, type StrayReport } from './strays.js';

export const accountQuery = z.strictObject({
  by: z.enum(['name', 'id']).default('name').describe("With `id`, the account's id stands in place of its name"),
});
export const accountsQuery = pageQuery.extend({ username: usernameSchema.optional().describe('Only this one') });
export const accountChangesSchema = z.strictObject({
  suspended: z
    .boolean()
    .optional()
    .describe('Suspending ends its sessions and tokens, pauses those that a space owns, and refuses its logins'),
  keepSpaceTokens: z.boolean().optional().describe('With `suspended: true`: the tokens that a space owns keep working'),
  quotaBytes: z.int().min(0).nullable().optional().describe("Null for the server's own limit"),
});
export const endSessionsQuery = accountQuery.extend({
  tokens: flagSchema.default(false).describe('Also end every token that the account issued'),
  keepTokens: flagSchema.default(false).describe('End no token, not even one that these sessions made with no proof'),
});
export const deletionQuery = accountQuery.extend({
  dryRun: flagSchema.default(false).describe('Only say what becomes of its spaces'),
  successor: usernameSchema
    .optional()
    .describe('Becomes the admin of each space that they are in, and that this leaves with none'),
  deleteSpaces: flagSchema.default(false).describe('Also if a space that has no other member has a live token'),
});
export const successorSchema = z.strictObject({ username: usernameSchema });

export const acceptOlderSchema = z.strictObject({
  id: z.string().optional().describe('One keychain or space, as the error and the log name it. Otherwise all'),
});

/** What whoever runs the server may do. None of it needs, or gives, a user's key. */
export interface Operator {
  /** Works when sign-up is closed, too. */
  createAccount(input: SignUp): Promise<NewAccount>;
  accounts(query?: z.input<typeof accountsQuery>): Promise<Page<AccountEntry>>;
  updateAccount(
    username: string,
    changes: z.input<typeof accountChangesSchema>,
    query?: z.input<typeof accountQuery>,
  ): Promise<AccountEntry>;
  /** Returns a plan only for a dry run. Throws `choice_needed` if a space with a live token would be deleted too. */
  deleteAccount(username: string, query?: z.input<typeof deletionQuery>): Promise<DeletionPlan | undefined>;
  /** Makes a member the admin of a space or party that has lost its last one. Throws `conflict` if it has one. */
  nameSuccessor(spaceId: string, input: z.input<typeof successorSchema>): Promise<void>;
  readonly invitations: SignUpCodes;
  /** A consistent tar of the whole store. Deletions wait until it is read to its end, or ended. */
  snapshot(): AsyncGenerator<Uint8Array>;
  /** The keychain rotates at the account's next login or write. */
  endSessions(username: string, query?: z.input<typeof endSessionsQuery>): Promise<void>;
  /** What is stored that nothing accounts for. */
  strays(): Promise<StrayReport>;
  /** Deletes that for good, and says what it deleted. */
  purgeStrays(): Promise<StrayReport>;
  /** Serves keychains and spaces whose files are older than the catalog expects, for when the newer ones are lost. */
  acceptOlder(input?: z.input<typeof acceptOlderSchema>): Promise<void>;
}

function noSuchUser(): KeyloftError {
  return new KeyloftError('not_found', 'there is no such user; check the spelling');
}

export function operatorOf(runtime: Runtime): Operator {
  async function idOf(given: string, by: 'name' | 'id'): Promise<string> {
    const { store } = runtime;
    const name = parse(usernameSchema, given, 'username');
    const account = await (by === 'id' ? findAccount(store, 'id', name) : findAccountByName(store, name));
    if (!account) throw noSuchUser();
    return account.id;
  }

  return {
    createAccount: (input) => createAccount(runtime, input),
    snapshot: () => takeSnapshot(runtime),
    invitations: signUpCodesOf(runtime),

    async deleteAccount(username, query = {}) {
      const { by, dryRun, successor, deleteSpaces } = parse(deletionQuery, query);
      const id = await idOf(username, by);
      const successorId = successor && (await idOf(successor, 'name'));
      if (dryRun) return runtime.store.query((catalog) => planDeletion(catalog, id, successorId, runtime.now()));
      return void (await eraseAccount(runtime, id, { successorId, deleteSpaces }));
    },

    async nameSuccessor(spaceId, input) {
      const id = await idOf(parse(successorSchema, input).username, 'name');
      await runtime.store.transaction(async (catalog, lockRows) => {
        await lockRows('boxes', [spaceId]);
        const box = await catalog.selectFrom('boxes').selectAll().where('id', '=', spaceId).executeTakeFirst();
        if (!box || box.kind === 'keychain') throw notFound('space');
        if (!(await findSlot(catalog, spaceId, id))) throw invalidRequest('username', 'is no member of this space');
        if ((await rosterOf(catalog, spaceId)).memberEnds.has(id))
          throw invalidRequest('username', 'has a membership that expires, and so cannot succeed; name another');
        if (!box.lacks_admin && !box.succession_due)
          throw new KeyloftError('conflict', 'this space has an admin; ask them to make another');
        await catalog
          .updateTable('boxes')
          .set({ successor_id: id, succession_due: 1 })
          .where('id', '=', spaceId)
          .execute();
      });
    },

    async accounts(query = {}) {
      const { username, ...page } = parse(accountsQuery, query);
      return listAccounts(
        runtime,
        username === undefined ? undefined : { name_hash: nameHashOf(runtime.store, username) },
        page,
      );
    },

    async updateAccount(username, changes, query = {}) {
      const { suspended, keepSpaceTokens, quotaBytes } = parse(accountChangesSchema, changes);
      if (keepSpaceTokens !== undefined && !suspended)
        throw invalidRequest('keepSpaceTokens', 'is for `suspended: true`');
      const id = await idOf(username, parse(accountQuery, query).by);
      await runtime.store.transaction(async (catalog, lockRows) => {
        await lockRows('accounts', [id]);
        const account = catalog.updateTable('accounts').where('id', '=', id);
        if (quotaBytes !== undefined) await account.set({ quota_bytes: quotaBytes }).execute();
        if (suspended === undefined) return;
        await account.set({ suspended: Number(suspended) }).execute();
        if (suspended) await suspend(catalog, lockRows, id, runtime.now(), !keepSpaceTokens);
        else await catalog.updateTable('sessions').set({ paused: 0 }).where('account_id', '=', id).execute();
      });
      const [entry] = (await listAccounts(runtime, { id })).data;
      if (!entry) throw noSuchUser();
      return entry;
    },

    async endSessions(username, query = {}) {
      const { tokens, keepTokens, by } = parse(endSessionsQuery, query);
      if (tokens && keepTokens) throw invalidRequest('keepTokens', 'says the opposite of `tokens`; give one of them');
      const id = await idOf(username, by);
      await runtime.store.transaction(async (catalog, lockRows) => {
        await endIssued(catalog, lockRows, id, {
          reason: 'operator',
          by: 'operator',
          at: runtime.now(),
          isKept: !tokens,
          keepTokens,
        });
        await markDue(catalog, [id]);
      });
    },

    strays: () => listStrays(runtime),
    purgeStrays: () => purgeStrays(runtime),

    async acceptOlder(input = {}) {
      const { id } = parse(acceptOlderSchema, input);
      await runtime.store.transaction(async (catalog, lockRows) => {
        const boxes = catalog.updateTable('boxes').set({ revision: 0 });
        const { numUpdatedRows } = await (
          id === undefined ? boxes : boxes.where('id', '=', id)
        ).executeTakeFirstOrThrow();
        if (id !== undefined && numUpdatedRows === 0n) throw notFound('keychain or space');
        // The reads that the newer file had on record are lost with it, and nothing says how old this one is.
        const gap = { reason: 'snapshot', holderId: null, since: 0, until: runtime.now() } as const;
        await (id === undefined ? addGapToAll(catalog, gap) : addGap(catalog, lockRows, id, gap));
      });
    },
  };
}
