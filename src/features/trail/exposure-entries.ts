// The report of who has seen what, as one box makes it.
import { z } from 'zod';
import type { Reading } from '../../core/command.js';
import { RECORDED_KINDS } from '../../engine/record-tables.js';
import { foldUsername } from '../../formats/folding.js';
import { isoTime, timeSchema } from '../../shapes.js';
import { isCurrent, judgeOf, type KnownSecret, knownSecrets, type Status, STATUSES } from './known-secrets.js';
import { gapOf, gapSchema, type Reader, type StoredGap, subjectsOf, type Who, type Whom, whoShape } from './readers.js';

/** One run gives this many entries at most. */
const MAX_ENTRIES = 10_000;

const liveTokenSchema = z.object({
  id: z.string(),
  kind: z.enum(['login', 'personal', 'space']),
  space: z.string().nullable().describe("The id of a space token's space"),
  expiresAt: timeSchema,
});
export const exposedSchema = z.object({
  ...whoShape,
  kind: z.enum(RECORDED_KINDS),
  name: z.string(),
  version: z.int().describe('The newest under this name that holds what they saw'),
  at: timeSchema.describe('When they first saw it'),
  status: z.enum(STATUSES),
  current: z.boolean().describe('Whether it is still to be changed: it is open, trashed or erased'),
  fields: z.array(z.string()).optional().describe('Which parts of an object'),
  liveTokens: z
    .array(liveTokenSchema)
    .optional()
    .describe('The Keyloft tokens among them that still work: revoke these'),
  presumed: gapSchema.shape.reason.optional().describe('Nobody is known to have seen it, but it stood during this gap'),
  space: z.string().optional().describe("In a keychain's report on a token: the id of the space where it was read"),
});
export const openGapSchema = gapSchema.extend({
  open: z.int().describe('How many of the secrets that stood then are neither changed nor dismissed'),
});

export type Exposed = z.infer<typeof exposedSchema>;
export type LiveToken = z.infer<typeof liveTokenSchema>;

export interface Order extends Whom {
  name?: string | undefined;
  current?: boolean | undefined;
  presumed?: boolean | undefined;
  /** The key of the previous page's last entry, or empty for the first page. */
  after: string;
  /**
   * The caller's personal tokens, in place of `token`. `isEarly` says that one dates from release 1.1.0, which recorded
   * its reads under its owner's name.
   */
  own?: { ids: string[]; isEarly: boolean };
  /** What the catalog says of the tokens that are stored here, by id. */
  tokens: Record<string, LiveToken | null>;
}

export interface Report {
  /** Each is its key, a line break and its JSON. Texts cross from a thread far faster than objects. */
  entries: string[];
  hasMore: boolean;
  /** How many items, files and keys are still to be changed. */
  count: number;
  gaps: z.infer<typeof openGapSchema>[];
  known: boolean;
  /** The tokens that `token` meant. */
  own: NonNullable<Order['own']>;
  /** If there are any, the rest is not final: ask again with these among the `tokens`. */
  unknownTokens: string[];
}

export const keyIn = (entry: string): string => entry.slice(0, entry.lastIndexOf('\n'));
export const exposedIn = (entry: string): Exposed => JSON.parse(entry.slice(entry.lastIndexOf('\n') + 1));

type Judged = KnownSecret & { status: Status };

/** The secrets of one name, by viewer, version and status. One that several versions hold counts for the newest. */
function groupsOf(secrets: Judged[]): [key: string, secrets: [Judged, ...Judged[]]][] {
  const [groups, newest] = [new Map<string, [Judged, ...Judged[]]>(), new Map<string, number>()];
  for (const secret of secrets) {
    const { kind, version, viewer, hash, tokenId, status } = secret;
    const same = `${kind} ${viewer} ${tokenId || hash}`;
    if (!newest.has(same)) newest.set(same, version);
    if (newest.get(same) !== version && (status === 'changed' || tokenId)) continue;
    const key = [kind, Number.MAX_SAFE_INTEGER - version, 2 ** 40 + viewer, STATUSES.indexOf(status)].join(' ');
    if (!groups.get(key)?.push(secret)) groups.set(key, [secret]);
  }
  return [...groups].sort(([a], [b]) => (a < b ? -1 : 1));
}

function entryOf(
  secrets: [Judged, ...Judged[]],
  who: Who & Pick<Exposed, 'presumed'>,
  tokens: Order['tokens'],
): Exposed {
  const [{ kind, name, version, status }] = secrets;
  const fields = [...new Set(secrets.map(({ field }) => field))].filter(Boolean).sort();
  const liveTokens = [...new Set(secrets.flatMap(({ tokenId }) => tokens[tokenId] ?? []))];
  const at = isoTime(Math.min(...secrets.map((secret) => secret.at)));
  return {
    ...who,
    kind,
    name,
    version,
    at,
    status,
    current: isCurrent(status),
    ...(fields.length > 0 && { fields }),
    ...(liveTokens.length > 0 && { liveTokens }),
  };
}

export function reportOf(box: Reading, order: Order): Report {
  const { readers, gaps, known } = subjectsOf(box, order, order.own?.ids);
  const upgrade = gaps.find(({ reason }) => reason === 'release_1_1');
  const isEarly = readers.some(({ id }) => id <= (upgrade?.lastViewer ?? 0));
  const gapsById = new Map<number, StoredGap>(gaps.map((gap) => [gap.id, gap]));
  // Under release 1.1.0 a personal token read as its owner, so what they knew by then may have come by it.
  const names = new Set(readers.flatMap(({ isPersonal, member }) => (isPersonal ? foldUsername(member) : [])));
  const isOwner = ({ holderId, tokenId, member }: Reader): boolean =>
    order.own ? order.own.isEarly && holderId === box.holderId : tokenId === null && names.has(foldUsername(member));
  const owners = new Set(
    upgrade && order.token !== undefined
      ? subjectsOf(box, {})
          .readers.filter(isOwner)
          .map(({ id }) => id)
      : [],
  );
  const whoById = new Map<number, Who & Pick<Exposed, 'presumed'>>([
    ...readers.map(({ id, actor, member, tokenId }) => [id, { actor, member, tokenId }] as const),
    ...gaps.map(
      ({ id, reason }) =>
        [id, { actor: 'unknown', member: order.member ?? '', tokenId: null, presumed: reason }] as const,
    ),
  ]);
  const unknownTokens = new Set<string>();
  const judge = judgeOf(
    box,
    readers,
    order,
    (id) => (id in order.tokens || unknownTokens.add(id), Boolean(order.tokens[id])),
  );

  const [entries, open] = [[] as string[], new Map<number, number>()];
  const [afterName = '', afterKey = ''] = order.after.split('\0');
  let [count, hasMore, isPast] = [0, false, order.after === ''];
  for (const secrets of knownSecrets(box, [...whoById.keys(), ...owners], order)) {
    const { name } = secrets[0] as KnownSecret;
    const judged = secrets.flatMap((secret) => {
      if (!upgrade || !owners.has(secret.viewer)) return { ...secret, status: judge(secret) };
      return secret.at <= upgrade.until
        ? { ...secret, status: judge({ ...secret, viewer: upgrade.id }), viewer: upgrade.id }
        : [];
    });
    const counted = new Set<string>();
    isPast ||= Buffer.compare(Buffer.from(name), Buffer.from(afterName)) > 0;
    for (const [key, group] of groupsOf(judged)) {
      const [{ kind, viewer, status }] = group;
      const [isPresumed, current] = [gapsById.has(viewer), isCurrent(status)];
      if (current && counted.size < counted.add(`${kind} ${isPresumed && viewer}`).size) {
        if (isPresumed) open.set(viewer, (open.get(viewer) ?? 0) + 1);
        else count++;
      }
      const isWanted = (!isPresumed || order.presumed) && current === (order.current ?? current);
      if (!isWanted || !(isPast || (name === afterName && key > afterKey))) continue;
      if (entries.length === MAX_ENTRIES) hasMore = true;
      else entries.push(`${name}\0${key}\n${JSON.stringify(entryOf(group, whoById.get(viewer) as Who, order.tokens))}`);
    }
  }
  return {
    ...{ entries, hasMore, count, known, unknownTokens: [...unknownTokens] },
    gaps: gaps.flatMap((gap) => (open.has(gap.id) ? { ...gapOf(gap), open: open.get(gap.id) ?? 0 } : [])),
    own: { ids: readers.flatMap(({ tokenId }) => tokenId ?? []), isEarly },
  };
}
