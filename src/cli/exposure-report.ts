// The secrets that someone has seen, as a list of what is still to be changed.
import type { BoxRoutes, Input, Output, Row } from '../integrations/client/index.js';
import { shellWord } from '../integrations/client/shell-word.js';
import type { Space } from './boxes.js';
import { countOf, tableOf } from './terminal.js';

type Entry = Row<'/v1/exposure'>;
type Report = Output<'get', '/v1/exposure'>;
type Gap = Output<'get', '/v1/reads'>['gaps'][number];
export type ExposureQuery = Pick<NonNullable<Input<'get', '/v1/exposure'>['query']>, 'member' | 'token' | 'name'>;

const STATUSES: Entry['status'][] = ['open', 'trashed', 'erased', 'dismissed', 'changed'];

/** One item, file or key, however many of its versions were seen, and by however many holders. */
export interface Secret extends Pick<Entry, 'kind' | 'name' | 'status' | 'space'> {
  /** Whether any version is still to be changed. If so, the other fields describe only those versions. */
  current: boolean;
  /** True if no read of it is recorded, and it is listed only because it existed during a gap in the record. */
  presumed: boolean;
  seenBy: string[];
  firstSeenAt: string;
  fields: string[];
  liveTokens: NonNullable<Entry['liveTokens']>;
}

export interface Exposure extends Pick<Report, 'complete' | 'known' | 'gaps'> {
  secrets: Secret[];
}

function secretOf(entries: [Entry, ...Entry[]]): Secret {
  const [{ kind, name, space }] = entries;
  const current = entries.some((entry) => entry.current);
  const relevant = entries.filter((entry) => entry.current === current);
  const recorded = relevant.filter(({ presumed }) => !presumed);
  const tokens = new Map(
    relevant.flatMap(({ liveTokens = [] }) => liveTokens.map((token) => [token.id, token] as const)),
  );
  return {
    ...{ kind, name, current, presumed: recorded.length === 0, ...(space && { space }) },
    status: STATUSES.find((status) => relevant.some((entry) => entry.status === status)) ?? 'open',
    seenBy: [...new Set(recorded.map(({ actor }) => actor))],
    firstSeenAt: relevant.map(({ at }) => at).reduce((earliest, at) => (at < earliest ? at : earliest)),
    fields: [...new Set(relevant.flatMap(({ fields = [] }) => fields))],
    liveTokens: [...tokens.values()],
  };
}

export async function readExposure(box: BoxRoutes, query: ExposureQuery): Promise<Exposure> {
  const bySecret = new Map<string, [Entry, ...Entry[]]>();
  for (let cursor: string | undefined; ;) {
    const { data, next, ...verdict } = await box.get('/v1/exposure', {
      query: { ...query, presumed: true, cursor, limit: 1000 },
    });
    for (const entry of data.filter(({ presumed, current }) => current || !presumed)) {
      const key = `${entry.space} ${entry.kind} ${entry.name}`;
      if (!bySecret.get(key)?.push(entry)) bySecret.set(key, [entry]);
    }
    if (next === null) return { secrets: [...bySecret.values()].map(secretOf), ...verdict };
    cursor = next;
  }
}

export function toChange({ secrets }: Exposure): Secret[] {
  return secrets.filter(({ current }) => current);
}

/** True only if nothing is left to change and the record has no gaps, since a gap may hide a read. */
export function isClear(exposure: Exposure): boolean {
  return exposure.complete && toChange(exposure).length === 0;
}

/** How a command that we suggest names a space: by its name if that is sure to find it, and otherwise by its id. */
export function spaceWord({ id, name, accepted }: Space, spaces: Space[]): string {
  const isUnique = name !== undefined && spaces.filter((other) => other.name === name).length === 1;
  return accepted && isUnique && !name.startsWith('-') ? shellWord(name) : id;
}

const GAP_TEXTS: Record<Gap['reason'], string> = {
  unrecorded: 'reads could not be recorded',
  repeat_unrecorded: 'repeated reads could not be recorded',
  snapshot: 'the record was lost when a snapshot was restored',
  backup: 'reads are not in the backup that was restored',
  release_1_0: 'release 1.0.0 recorded nothing',
  release_1_1: 'release 1.1.0 kept a coarser record',
  too_old: 'reads are kept for 400 days',
  unreadable: 'one of your spaces cannot be read',
};

export function gapText({ reason, since, until }: Gap): string {
  const [first, last] = [since?.slice(0, 10), until.slice(0, 10)];
  return `${first === last ? 'on' : first ? `from ${first} until` : 'until'} ${last}, ${GAP_TEXTS[reason]}`;
}

/** How to end a token that was stored as a value. */
export function revocationOf({ id, kind, space }: Secret['liveTokens'][number]): string {
  return kind === 'login' ? `keyloft sessions end ${id}` : `keyloft tokens revoke ${id}${space ? ` -s ${space}` : ''}`;
}

/** `who` is such as "bob" or "the token ci", and `where` is the name of the space. */
export function exposureLines(exposure: Exposure, who: string, where: string, showsChanged = false): string[] {
  const { secrets, complete, gaps } = exposure;
  const pending = toChange(exposure);
  const changed = secrets.length - pending.length;
  const done = secrets.some(({ status }) => status === 'dismissed') ? 'changed or dismissed' : 'changed';
  let headline = `${countOf(pending.length, 'secret')} to change in ${where}, which ${who} has ${complete ? '' : 'or may have '}seen`;
  if (secrets.length === 0) headline = `No secret that ${where} keeps is recorded as seen by ${who}.`;
  else if (pending.length === 0) headline = `Every secret that ${who} has seen in ${where} has been ${done}.`;
  else headline += changed > 0 ? ` (${changed} more already ${done}):` : ':';

  const rows = (showsChanged ? secrets : pending).map(
    ({ name, kind, status, presumed, seenBy, firstSeenAt, fields }) => ({
      name,
      kind: fields.length > 0 ? `${kind} (${fields.join(', ')})` : kind,
      seenBy: presumed ? 'not known' : seenBy.join(', '),
      firstSeen: presumed ? undefined : firstSeenAt.slice(0, 10),
      note: status === 'open' ? undefined : status,
    }),
  );
  return [
    headline,
    ...tableOf(rows, ['name', 'kind', 'firstSeen', 'seenBy', 'note']).map((line) => `  ${line}`),
    ...pending.flatMap(({ name, liveTokens }) =>
      liveTokens.flatMap((token) => [
        `${name} has held the Keyloft token ${token.id}, which still works. ${token.kind === 'space' ? 'Revoke it' : 'Its owner must revoke it'}:`,
        `    ${revocationOf(token)}`,
      ]),
    ),
    ...gaps.map(
      (gap) =>
        `This may not be all: ${gapText(gap)}. Change or dismiss what stood then, and what was set in that time.`,
    ),
  ];
}
