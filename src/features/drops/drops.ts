// Making drops. A drop hands one value to someone who has no account. It is a file like a session's, under a random key
// that is only in its code.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import { liveSession } from '../../core/sessions.js';
import { createSessionFile } from '../../engine/session-file.js';
import { KeyloftError, notFound, parse } from '../../errors.js';
import { stringifyJson } from '../../formats/strict-json.js';
import { DAY_SECONDS, isoTime, jsonValue, timeSchema } from '../../shapes.js';
import { run } from '../../sqlite/statements.js';
import type { Catalog, SessionRow } from '../../store/catalog.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { consoleLink } from '../sessions/links.js';
import { ageOrder } from '../sessions/live-holders.js';
import { codeOf } from './code.js';
import { type DropRow, dropStateSchema, endDrop, liveDrops, stateOf } from './drop-rows.js';

/** Drops count against no quota, so this and the limit on a JSON value are what bound the room that they take. */
const MAX_LIVE_DROPS = 100;
/** The answers that Vault's protocol wraps are counted apart, since a fleet of machines may each be waiting for one. */
const MAX_WRAPPED = 1000;

export const newDropSchema = z.strictObject({
  value: jsonValue,
  ttlSeconds: z
    .int()
    .min(1)
    .max(30 * DAY_SECONDS)
    .default(DAY_SECONDS),
  maxViews: z.int().min(1).max(100).default(1),
});
export const madeDropSchema = dropStateSchema.extend({
  id: z.string(),
  code: z.string().describe('Shown only now. Whoever has it can open the drop'),
  url: z.string().nullable().describe("The console's page for the code; null if the server has no public URL"),
});
export const dropEntrySchema = dropStateSchema.extend({ id: z.string(), createdAt: timeSchema });

export type NewDrop = z.input<typeof newDropSchema>;
export type MadeDrop = z.infer<typeof madeDropSchema>;
export type DropEntry = z.infer<typeof dropEntrySchema>;

/** A login lists and deletes all of its account's drops, and a token only those that it made. */
export interface Drops {
  create(input: NewDrop): Promise<MadeDrop>;
  /** @internal As `create`, with a note that whoever has the code can read without using a view. */
  createWithNote(input: NewDrop, note: string): Promise<MadeDrop>;
  list(query?: PageQuery): Promise<Page<DropEntry>>;
  delete(id: string): Promise<void>;
}

function madeBy(catalog: Catalog, maker: SessionRow, now: number): Promise<DropRow[]> {
  return liveDrops(catalog, now).where('maker_id', '=', maker.id).execute();
}

/** A space's token counts as the account that issued it. */
function ofAccount(catalog: Catalog, maker: SessionRow, now: number): Promise<DropRow[]> {
  if (maker.account_id === null) return madeBy(catalog, maker, now);
  return liveDrops(catalog, now).where('account_id', '=', maker.account_id).execute();
}

async function visibleTo(catalog: Catalog, { id }: Caller, now: number): Promise<DropRow[]> {
  const maker = await liveSession(catalog, id, now);
  return (maker.kind === 'login' ? ofAccount : madeBy)(catalog, maker, now);
}

async function checkRoomForOne(catalog: Catalog, maker: SessionRow, now: number, is_wrapped: number): Promise<void> {
  const [max, what] = is_wrapped ? [MAX_WRAPPED, 'wrapped answers'] : [MAX_LIVE_DROPS, 'drops'];
  if ((await ofAccount(catalog, maker, now)).filter((row) => row.is_wrapped === is_wrapped).length < max) return;
  throw new KeyloftError('quota_exceeded', `this account already has ${max} ${what}; delete one first`);
}

async function createDrop(caller: Caller, input: NewDrop, note?: string): Promise<MadeDrop> {
  const { runtime, share } = caller;
  const { store } = runtime;
  const { value, ttlSeconds, maxViews: views_left } = parse(newDropSchema, input);
  const json = stringifyJson(value, runtime.config);
  const maker = await caller.live();
  // A large wrapped answer counts against the lower limit for drops, or a thousand of them could fill a gibibyte.
  const is_wrapped = Number(note !== undefined && json.length <= 64 * 1024);
  store.checkRoom();
  await share.turn();

  return share.queued('locks', () =>
    store.withLock(maker.id, async (lock) => {
      const now = runtime.now();
      // First, so that a refusal writes nothing.
      await lock.query((catalog) => checkRoomForOne(catalog, maker, now, is_wrapped));
      const secret = await createSessionFile(runtime, lock, { kind: 'drop' }, (db) => {
        const insert = 'INSERT INTO data (key, value) VALUES (?, ?)';
        share.measure(() => run(db, insert, 'value', json));
        if (note !== undefined) run(db, insert, 'note', JSON.stringify(note));
      });
      const [{ id }, { account_id }, code] = [secret, maker, codeOf(secret)];
      const expires_at = now + ttlSeconds * 1000;
      await lock.transaction(async (catalog, lockRows) => {
        // A password change ends the account's drops without this lock, and must not miss this one.
        await lockRows('accounts', account_id ? [account_id] : []);
        await checkRoomForOne(catalog, await liveSession(catalog, maker.id, now), now, is_wrapped);
        const times = { created_at: now, last_used_at: now, expires_at, ends_at: expires_at };
        await catalog
          .insertInto('sessions')
          .values({ id, kind: 'drop', box_id: null, account_id, ...times })
          .execute();
        await catalog
          .insertInto('drops')
          .values({ id, maker_id: maker.id, code_hash: sha256Hex(code), views_left, is_wrapped })
          .execute();
      });
      return { id, code, url: consoleLink(runtime, 'drop', code), ...stateOf({ expires_at, views_left }) };
    }),
  );
}

export function dropsOf(caller: Caller): Drops {
  const { runtime } = caller;
  return {
    create: (input) => createDrop(caller, input),
    createWithNote: (input, note) => createDrop(caller, input, note),

    async list(given = {}) {
      const query = parse(pageQuery, given);
      const rows = await runtime.store.query((catalog) => visibleTo(catalog, caller, runtime.now()));
      const entries = rows.map((row) => ({ id: row.id, createdAt: isoTime(row.created_at ?? 0), ...stateOf(row) }));
      return pageIn(entries, query, ageOrder);
    },

    async delete(id) {
      const rows = await runtime.store.query((catalog) => visibleTo(catalog, caller, runtime.now()));
      if (!rows.some((row) => row.id === id)) throw notFound('drop');
      await runtime.store.transaction((catalog, lockRows) => endDrop(catalog, lockRows, id, runtime.now()));
    },
  };
}
