// Child tokens: short-lived tokens, such as one for each CI job. A token makes one directly, or, if it requires a JWT,
// in exchange for one from the job's platform.
import { z } from 'zod';
import { revoke } from '../../core/access.js';
import { Caller } from '../../core/caller.js';
import { createChild, renew } from '../../core/children.js';
import { command } from '../../core/command.js';
import { isId } from '../../core/crypto/secrets.js';
import { liveSessions } from '../../core/sessions.js';
import { DAY_MS } from '../../engine/record-tables.js';
import type { Runtime } from '../../engine/runtime.js';
import { KeyloftError, parse } from '../../errors.js';
import { isoTime, labelSchema, timeSchema } from '../../shapes.js';
import type { SessionRow } from '../../store/catalog.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { ageOrder, type Issued, issuedOf, issuedSchema, prefixesSchema } from './live-holders.js';

const MAX_LABEL_LENGTH = 200;
const ttlSeconds = z
  .int()
  .min(1)
  .max(DAY_MS / 1000)
  .default(3600)
  .describe("It ends no later than its parent's present expiry");

export const childSchema = z.strictObject({
  ttlSeconds,
  readOnly: z.boolean().optional(),
  prefixes: prefixesSchema.optional().describe("Each must be within its parent's"),
  label: labelSchema.optional().describe("Shown in the trails, after its parent's"),
  renewable: z.boolean().optional().describe('Whether it can give itself its lifetime again, for up to a day in all'),
});
export const jwtLoginSchema = z.strictObject({
  token: z.string().max(256).describe('One that was made with `requireJwt`'),
  jwt: z
    .string()
    .trim()
    .max(32 * 1024),
  ttlSeconds,
});
export const childEntrySchema = z.object({
  id: z.string(),
  parent: z.string(),
  createdAt: timeSchema,
  expiresAt: timeSchema,
  renewable: z.boolean(),
});
export const exchangedSchema = issuedSchema.extend({ parentExpiresAt: timeSchema });
export type Exchanged = z.infer<typeof exchangedSchema>;
export type JwtLogin = z.input<typeof jwtLoginSchema>;
export type ChildEntry = z.infer<typeof childEntrySchema>;

/** The children of the caller's token, and theirs. They count against no limit on tokens or sessions. */
export interface Children {
  create(terms?: z.input<typeof childSchema>): Promise<Issued>;
  list(query?: PageQuery): Promise<Page<ChildEntry>>;
  /** Throws `not_found` for any other session. */
  get(id: string): Promise<ChildEntry>;
  /** As the child's own `renew`. */
  renew(id: string): Promise<ChildEntry>;
  /** Unlike the child's own logout, this gives the box a new key. */
  delete(id: string): Promise<void>;
}

function entryOf({ id, parent_id, created_at, expires_at, renew_seconds }: SessionRow): ChildEntry {
  const times = { createdAt: isoTime(created_at ?? 0), expiresAt: isoTime(expires_at) };
  return { id, parent: `${parent_id}`, ...times, renewable: Boolean(renew_seconds) };
}

async function findDescendant(caller: Caller, id: string): Promise<SessionRow> {
  await caller.live();
  const find = (id: string): Promise<SessionRow | undefined> =>
    caller.runtime.store.query((catalog) =>
      liveSessions(catalog, caller.runtime.now()).where('id', '=', id).executeTakeFirst(),
    );
  const row = isId(id) ? await find(id) : undefined;
  for (let above = row; above?.parent_id; above = await find(above.parent_id))
    if (row && above.parent_id === caller.id) return row;
  const cure = 'if it has ended and may have leaked, rotate its space, or sign out everywhere';
  throw new KeyloftError('not_found', `there is no such child; ${cure}`);
}

const revokeChild = command({
  name: 'child.revoke',
  needs: 'reader',
  touches: 'none',
  isUrgent: true,
  manage: async (box, id: string) => void (await revoke(box, [id], { reason: 'revoked' })),
});

/** Revokes a child whose token another caller has presented, and so may have leaked. Unlike a logout, this rotates. */
export function revokeLeakedChild(child: Caller): Promise<void> {
  return child.home.run(revokeChild, child.id);
}

export function childTokensOf(caller: Caller): Children {
  const { store, now } = caller.runtime;
  return {
    create: async (terms = {}) => issuedOf(await createChild(caller, parse(childSchema, terms))),
    get: async (id) => entryOf(await findDescendant(caller, id)),

    async renew(id) {
      const row = await findDescendant(caller, id);
      return entryOf({ ...row, expires_at: await renew(caller.runtime, id) });
    },

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const { id, root_id } = await caller.live();
      const rows = await store.query((catalog) =>
        liveSessions(catalog, now())
          .where('root_id', '=', root_id ?? id)
          .execute(),
      );
      const parents = new Map(rows.map((row) => [row.id, `${row.parent_id}`]));
      const descends = (child: string | undefined): boolean =>
        child !== undefined && (child === id || descends(parents.get(child)));
      return pageIn(rows.filter((row) => descends(`${row.parent_id}`)).map(entryOf), query, ageOrder);
    },

    async delete(id) {
      await caller.home.run(revokeChild, (await findDescendant(caller, id)).id);
    },
  };
}

export async function logInWithJwt(runtime: Runtime, input: JwtLogin): Promise<Exchanged> {
  const { token, jwt, ttlSeconds } = parse(jwtLoginSchema, input);
  const { caller, subject } = await Caller.withJwt(runtime, token, jwt);
  const text = typeof subject === 'string' ? subject.slice(0, MAX_LABEL_LENGTH).toWellFormed() : undefined;
  const child = await createChild(caller, { ttlSeconds, label: labelSchema.safeParse(text).data });
  return { ...issuedOf(child), parentExpiresAt: isoTime((await caller.live()).expires_at) };
}
