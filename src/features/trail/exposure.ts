// Asking who has seen what: of one box, or for a personal token of the keychain and then of each of its owner's spaces.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isBrief, isToken } from '../../core/holders.js';
import { catchUpRecord } from '../../core/record.js';
import { hasEarlyRecord } from '../../engine/early-record.js';
import { hasCode, parse, unless } from '../../errors.js';
import { flagSchema, isoTime, nameSchema } from '../../shapes.js';
import { batchesOf } from '../../store/catalog.js';
import { cursorOf, keyAfter, pageOf, pageQuery } from '../paging.js';
import { problemOfBoxSchema, sharedBoxIds } from '../spaces/shared-boxes.js';
import {
  type Exposed,
  exposedIn,
  exposedSchema,
  keyIn,
  type LiveToken,
  openGapSchema,
  type Order,
  type Report,
  reportOf,
} from './exposure-entries.js';
import { isRecordLarge, whomShape, withRecord } from './readers.js';

/** For how long the later pages of a report come from the run that made its first. */
const KEPT_REPORT_MS = 60_000;

export const exposureQuery = pageQuery.extend({
  ...whomShape,
  name: nameSchema.optional(),
  current: flagSchema.optional().describe('`true`: only what is still to be changed'),
  presumed: flagSchema.optional().describe('`true`: also what stood during a gap'),
});
export const exposureSchema = pageOf(exposedSchema).extend({
  complete: z.boolean().describe('False while there are `gaps`'),
  gaps: z
    .array(openGapSchema)
    .describe('The times in which they may have seen more. Change or dismiss what stood then'),
  known: z.boolean().describe('False if there never was such a member or token here: check the spelling'),
});

export type ExposureQuery = z.input<typeof exposureQuery>;
export type Exposure = z.infer<typeof exposureSchema>;

const REPORT = {
  module: import.meta.url,
  isLarge: isRecordLarge,
  read: (box: Reading, order: Order) => withRecord(box, () => reportOf(box, order)),
};
const readReport = command({ name: 'exposure.list', needs: 'admin', ...REPORT });
/**
 * Needs only a reader, since it reports only on the `own` tokens. Those come from the caller's keychain, whose report
 * needs their login.
 */
const readOwnReport = command({ name: 'exposure.of-own-tokens', needs: 'reader', ...REPORT });
const checkAge = command({ name: 'exposure.is-behind', needs: 'reader', read: ({ db }) => hasEarlyRecord(db) });

async function liveTokensAmong({ runtime }: Box, ids: string[]): Promise<Order['tokens']> {
  const tokens: Order['tokens'] = Object.fromEntries(ids.map((id) => [id, null]));
  for (const batch of batchesOf(ids)) {
    // One that is paused will work again.
    const rows = await runtime.store.query((catalog) =>
      catalog
        .selectFrom('sessions')
        .selectAll()
        .where('expires_at', '>', runtime.now())
        .where('id', 'in', batch)
        .execute(),
    );
    for (const { id, kind: stored, box_id, account_id, expires_at } of rows.filter(
      ({ kind }) => isBrief(kind) || isToken(kind),
    )) {
      const kind: LiveToken['kind'] = stored === 'login' ? stored : box_id === account_id ? 'personal' : 'space';
      tokens[id] = { id, kind, space: kind === 'space' ? box_id : null, expiresAt: isoTime(expires_at) };
    }
  }
  return tokens;
}

async function reportOn(box: Box, order: Omit<Order, 'tokens'>): Promise<Report> {
  if (await box.run(checkAge)) await box.run(catchUpRecord).catch(unless('storage_full', 'data_damaged'));
  for (let tokens = {}; ;) {
    const report = await box.run(order.own ? readOwnReport : readReport, { ...order, tokens });
    if (report.unknownTokens.length === 0) return report;
    tokens = { ...tokens, ...(await liveTokensAmong(box, report.unknownTokens)) };
  }
}

/** How many items, files and keys hold a secret that this member, or a token that they issued, has seen. For admins. */
export async function countExposed(box: Box, member: string): Promise<number> {
  return (await reportOn(box, { member, current: true, after: '\u{10FFFF}' })).count;
}

/** `space` is the id of the space that an entry comes from, or empty for the box that was asked. */
interface Whole extends Pick<Report, 'hasMore' | 'gaps' | 'known'> {
  entries: { space: string; entry: string }[];
}

async function wholeReport(
  caller: Caller,
  box: Box,
  query: Omit<Order, 'tokens' | 'after'>,
  cursor: string,
): Promise<Whole> {
  const [, afterSpace = '', after = ''] = /^(\w*) (.*)$/s.exec(cursor) ?? [];
  const { own, ...first } = await reportOn(box, { ...query, after });
  const whole: Whole = { ...first, entries: [], hasMore: false };
  function add(space: string, { entries, hasMore }: Report): void {
    if (space < afterSpace || whole.hasMore) return;
    whole.entries = whole.entries.concat(entries.map((entry) => ({ space, entry })));
    whole.hasMore = hasMore;
  }
  add('', { ...first, own });
  const isOfOwnToken = box.id === caller.contents.accountId && query.token !== undefined && own.ids.length > 0;
  for (const id of isOfOwnToken ? await sharedBoxIds(caller, 'space') : []) {
    try {
      const report = await reportOn(caller.shared(id, 'space'), {
        ...query,
        own,
        after: id === afterSpace ? after : '',
      });
      whole.gaps.push(...report.gaps);
      add(id, report);
    } catch (error) {
      if (!hasCode(error, 'not_found', 'forbidden', ...problemOfBoxSchema.options)) throw error;
      whole.gaps.push({ reason: 'unreadable', since: null, until: isoTime(caller.runtime.now()), open: 0 });
    }
  }
  return whole;
}

/** What is left of each caller's last report. Making one reads the whole record, which each page must not do again. */
const rests = new WeakMap<Caller, { question: string; at: number; rest: Whole }>();

/** For admins. Sorted by name, and within a name newest first. */
export async function readExposure(caller: Caller, box: Box, given: ExposureQuery = {}): Promise<Exposure> {
  const { limit, cursor, ...query } = parse(exposureQuery, given);
  await box.check('admin');
  const questionAt = (cursor?: string | null): string => JSON.stringify([box.id, query, cursor]);
  const [kept, now] = [rests.get(caller), caller.runtime.now()];
  const isKept = kept?.question === questionAt(cursor) && Math.abs(now - kept.at) < KEPT_REPORT_MS;
  const { entries, hasMore, gaps, known } = isKept
    ? kept.rest
    : await wholeReport(caller, box, query, keyAfter(cursor));

  const [page, left] = [entries.slice(0, limit), entries.slice(limit)];
  const last = left.length > 0 || hasMore ? page.at(-1) : undefined;
  const next = last ? cursorOf(`${last.space} ${keyIn(last.entry)}`) : null;
  if (left.length === 0) rests.delete(caller);
  else
    rests.set(caller, {
      question: questionAt(next),
      at: isKept ? kept.at : now,
      rest: { entries: left, hasMore, gaps, known },
    });
  const data = page.map(({ space, entry }): Exposed => ({ ...exposedIn(entry), ...(space && { space }) }));
  return { data, next, complete: gaps.length === 0, gaps, known };
}
