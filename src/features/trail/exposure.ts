// The report of who has seen what. It starts from the values that the box keeps, and asks of each who has seen its fingerprints,
// so a secret is listed wherever it is now, whatever it was called when they saw it.
import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import type { Value } from '../../core/fingerprints.js';
import { actorOf } from '../../core/holders.js';
import { readRecord, recordReads } from '../../core/record.js';
import { parse, unless } from '../../errors.js';
import { foldUsername } from '../../formats/folding.js';
import { flagSchema, isoTime, nameSchema, textOf, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';
import { keyAfter, pageOf, pageQuery, toPage } from '../paging.js';

/** How many names and records one step of a report looks at. It takes a few milliseconds. */
const STEP_ROWS = 500;

export const exposureQuery = pageQuery.extend({
  member: textOf(1, 1024).optional().describe('A username, also of someone who has left. It includes their tokens'),
  token: textOf(1, 200).optional().describe("A token's id or label, also of one that has ended"),
  name: nameSchema.optional(),
  current: flagSchema.optional().describe('`true`: only what is still to be changed'),
});
const exposedSchema = z.object({
  actor: z.string().describe('As in the audit trail'),
  member: z.string().describe('The member, or whoever issued the token'),
  tokenId: z.string().nullable(),
  kind: z.enum(['item', 'file', 'key']),
  name: z.string(),
  version: z.int().describe('The newest under this name that holds what they saw'),
  at: timeSchema.describe('When they first saw it'),
  current: z.boolean().describe('Whether that version is the one in use'),
  fields: z.array(z.string()).optional().describe("Which of a password's secrets"),
});
export const exposureSchema = pageOf(exposedSchema).extend({
  complete: z.boolean().describe('False if they may have seen more, while nothing could be recorded'),
  known: z.boolean().describe('False if there never was such a member or token here: check the spelling'),
});

export type ExposureQuery = z.input<typeof exposureQuery>;
export type Exposed = z.infer<typeof exposedSchema>;
export type Exposure = z.infer<typeof exposureSchema>;

/** Selects the viewers that a report is about. It takes the values of `whomOf`. */
const IS_ASKED = `(@members IS NULL OR member IN (SELECT value FROM json_each(@members)))
  AND (@token IS NULL OR token_label = @token OR (holder_id = @token AND token_label IS NOT NULL))`;

const IS_CURRENT = `marks.version IS CASE marks.kind
  WHEN 'item' THEN (SELECT max(version) FROM items WHERE name = marks.name)
  WHEN 'file' THEN (SELECT version FROM files WHERE name = marks.name)
  ELSE (SELECT version FROM keys WHERE name = marks.name) END`;

const SEEN = 'marks CROSS JOIN sightings USING (mark) CROSS JOIN viewers ON viewers.id = viewer';

type Whom = { members: string | null; token: string | null };

/** A member is listed as the admin typed their name, and their tokens as they typed it themselves. */
function whomOf(db: Database, { member, token }: { member?: string | undefined; token?: string | undefined }): Whom {
  if (member === undefined) return { members: null, token: token ?? null };
  const spellings = all<{ member: string }>(db, 'SELECT DISTINCT member FROM viewers').map((row) => row.member);
  const members = spellings.filter((spelling) => foldUsername(spelling) === foldUsername(member));
  return { members: JSON.stringify(members), token: token ?? null };
}

/** How many items, files and keys now hold a secret that this member, or a token that they issued, has seen. */
export function countExposed(db: Database, accountId: string): number {
  const viewer = one<{ member: string }>(db, 'SELECT member FROM viewers WHERE holder_id = ?', accountId);
  if (!viewer) return 0;
  const exposed = `SELECT DISTINCT marks.name, marks.kind FROM ${SEEN} WHERE ${IS_ASKED} AND ${IS_CURRENT}`;
  return readRecord(db, () => scalar(db, `SELECT count(*) FROM (${exposed})`, whomOf(db, viewer)));
}

interface ReadRecord {
  kind: Value['kind'];
  version: number;
  mark: string;
  field: string | null;
  at: number;
  current: number;
  viewer: number;
  holder_id: string;
  member: string;
  token_label: string | null;
}

/** With the key by which it sorts among those of its name. */
type Entry = Exposed & { key: string };

/** One entry for each viewer and version. A secret that several versions hold counts for the one in use, or the newest. */
function entriesOf(name: string, records: ReadRecord[], isKeychain: boolean): Entry[] {
  const entries = new Map<string, Entry>();
  const counted = new Set<string>();
  for (const { kind, version, mark, field, at, current, viewer, holder_id, member, token_label } of records) {
    if (counted.size === counted.add(`${kind} ${mark} ${viewer}`).size) continue;
    const key = [kind, Number.MAX_SAFE_INTEGER - version, String(viewer).padStart(12)].join(' ');
    const who =
      token_label === null
        ? { actor: member, member, tokenId: null }
        : { actor: actorOf('token', isKeychain ? member : null, token_label), member, tokenId: holder_id };
    const entry = entries.get(key) ?? { key, ...who, kind, name, version, at: isoTime(at), current: current === 1 };
    if (field !== null) entry.fields = [...(entry.fields ?? []), field].sort();
    entries.set(key, entry);
  }
  return [...entries.values()].sort((a, b) => (a.key < b.key ? -1 : 1));
}

type Query = z.output<typeof exposureQuery>;

/** The entries of the next names, from `from` on, and the name to go on with if there is one. */
function readStep(box: Reading, query: Query, from: string, wanted: number): { found: Entry[]; next?: string } {
  const { db } = box;
  const select = `SELECT marks.kind, marks.version, mark, field, at, ${IS_CURRENT} AS current, viewer, holder_id, member,
    token_label FROM ${SEEN} WHERE marks.name = @name AND ${IS_ASKED} ORDER BY current DESC, marks.version DESC, at`;
  const [afterName = '', afterKey = ''] = keyAfter(query.cursor).split('\0');
  const [whom, found] = [whomOf(db, query), [] as Entry[]];
  let name = scalar<string | null>(
    db,
    'SELECT min(name) FROM marks WHERE name >= ?',
    query.name ?? (from || afterName),
  );
  for (let work = 0; name !== null && name === (query.name ?? name) && found.length < wanted; work++) {
    if (work >= STEP_ROWS) return { found, next: name };
    const rows = all<ReadRecord>(db, select, { ...whom, name });
    for (const entry of entriesOf(name, rows, box.kind === 'keychain'))
      if ((name !== afterName || entry.key > afterKey) && entry.current === (query.current ?? entry.current))
        found.push(entry);
    work += rows.length;
    name = scalar<string | null>(db, 'SELECT min(name) FROM marks WHERE name > ?', name);
  }
  return { found };
}

function verdictOf(db: Database, whom: Whom, unstoredGaps: string[]): Pick<Exposure, 'complete' | 'known'> {
  const isComplete = scalar<number | null>(
    db,
    `SELECT min(is_complete AND holder_id NOT IN (SELECT value FROM json_each(@gaps))) FROM viewers WHERE ${IS_ASKED}`,
    { ...whom, gaps: JSON.stringify(unstoredGaps) },
  );
  const isAboutAll = whom.members === null && whom.token === null;
  // Whoever left before anything was recorded may have left no trace.
  const mayLackViewers = (isAboutAll || isComplete === null) && one(db, 'SELECT 1 FROM unrecorded_past');
  return { complete: isComplete !== 0 && !mayLackViewers, known: isAboutAll || isComplete !== null };
}

const readVerdict = command({
  name: 'exposure.verdict',
  needs: 'admin',
  read: ({ db }, { query, gaps }: { query: Query; gaps: string[] }) => ({
    ...verdictOf(db, whomOf(db, query), gaps),
    isBehind: one(db, 'SELECT 1 FROM unrecorded_past WHERE NOT is_marked') !== undefined,
  }),
});

const readEntries = command({
  name: 'exposure.list',
  needs: 'admin',
  read: (box, { query, from, wanted }: { query: Query; from: string; wanted: number }) =>
    readRecord(box.db, () => readStep(box, query, from, wanted)),
});

/** Values from release 1.0.0 get their fingerprints, so that a copy of a secret is listed although nobody has read it since. */
const catchUp = command({
  name: 'exposure.catch-up',
  needs: 'reader',
  module: import.meta.url,
  isLarge: true,
  isUnmetered: () => true,
  write({ db, release }) {
    release();
    run(db, 'UPDATE unrecorded_past SET is_marked = 1');
  },
});

/** For admins. Sorted by name, and within a name newest first. */
export async function readExposure(box: Box, given: ExposureQuery = {}): Promise<Exposure> {
  const query = parse(exposureQuery, given);
  const gaps = [...(box.runtime.gaps.holders.get(box.id) ?? [])];
  const { isBehind, ...verdict } = await box.run(readVerdict, { query, gaps });
  if (gaps.length > 0) await recordReads(box, undefined, ['[]']);
  if (isBehind) await box.run(catchUp).catch(unless('storage_full', 'data_damaged'));

  const found: Entry[] = [];
  for (let from: string | undefined = ''; from !== undefined; await setImmediate()) {
    const step: ReturnType<typeof readStep> = await box.run(readEntries, {
      query,
      from,
      wanted: query.limit + 1 - found.length,
    });
    found.push(...step.found);
    from = step.next;
  }
  const { data, next } = toPage(found, query.limit, ({ name, key }) => `${name}\0${key}`);
  return { data: data.map(({ key, ...entry }) => entry), next, ...verdict };
}
