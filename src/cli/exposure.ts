// The secrets that someone has seen, as a list of what is still to be changed.
import type { BoxRoutes, Input, Output, Row } from '../integrations/client/index.js';
import type { Space } from './boxes.js';
import { countOf, shellWord, tableOf } from './terminal.js';

type Sighting = Row<'/v1/exposure'>;
export type ExposureQuery = Pick<NonNullable<Input<'get', '/v1/exposure'>['query']>, 'member' | 'token' | 'name'>;

/** One item, file or key, however many of its versions were seen, and by however many holders. */
export interface Secret extends Pick<Sighting, 'kind' | 'name'> {
  /** Whether a value that was seen is still in use. If so, the rest is about that value alone. */
  current: boolean;
  seenBy: string[];
  firstSeenAt: string;
  /** Which of a password's secrets. */
  fields: string[];
}

export interface Exposure extends Pick<Output<'get', '/v1/exposure'>, 'complete' | 'known'> {
  secrets: Secret[];
}

function secretOf(sightings: [Sighting, ...Sighting[]]): Secret {
  const [{ kind, name }] = sightings;
  const current = sightings.some((sighting) => sighting.current);
  const relevant = sightings.filter((sighting) => sighting.current === current);
  return {
    kind,
    name,
    current,
    seenBy: [...new Set(relevant.map(({ actor }) => actor))],
    firstSeenAt: relevant.map(({ at }) => at).reduce((earliest, at) => (at < earliest ? at : earliest)),
    fields: [...new Set(relevant.flatMap(({ fields = [] }) => fields))],
  };
}

export async function readExposure(box: BoxRoutes, query: ExposureQuery): Promise<Exposure> {
  const bySecret = new Map<string, [Sighting, ...Sighting[]]>();
  for (let cursor: string | undefined; ;) {
    const { data, next, complete, known } = await box.get('/v1/exposure', { query: { ...query, cursor, limit: 1000 } });
    for (const sighting of data) {
      const key = `${sighting.kind} ${sighting.name}`;
      if (!bySecret.get(key)?.push(sighting)) bySecret.set(key, [sighting]);
    }
    if (next === null) return { secrets: [...bySecret.values()].map(secretOf), complete, known };
    cursor = next;
  }
}

export function toChange({ secrets }: Exposure): Secret[] {
  return secrets.filter(({ current }) => current);
}

/** How a command that is shown to be copied names a space: by its name, unless another of `spaces` has that too. */
export function spaceWord({ id, name, accepted }: Space, spaces: Space[]): string {
  const isUnique = name !== undefined && spaces.filter((other) => other.name === name).length === 1;
  return accepted && isUnique && !name.startsWith('-') ? shellWord(name) : id;
}

/** `who` is such as "bob" or "the token ci", and `where` is the name of the space. */
export function exposureLines(exposure: Exposure, who: string, where: string, showsChanged = false): string[] {
  const { secrets, complete } = exposure;
  const pending = toChange(exposure);
  const changed = secrets.length - pending.length;
  let headline = `${countOf(pending.length, 'secret')} to change in ${where}, which ${who} has seen`;
  if (secrets.length === 0) headline = `No secret that ${where} keeps is recorded as seen by ${who}.`;
  else if (pending.length === 0) headline = `Every secret that ${who} has seen in ${where} has been changed.`;
  else headline += changed > 0 ? ` (${changed} more already changed):` : ':';

  const rows = (showsChanged ? secrets : pending).map(({ name, kind, current, seenBy, firstSeenAt, fields }) => ({
    name,
    kind: fields.length > 0 ? `${kind} (${fields.join(', ')})` : kind,
    seenBy: seenBy.join(', '),
    firstSeen: firstSeenAt.slice(0, 10),
    note: current ? undefined : 'changed',
  }));
  return [
    headline,
    ...tableOf(rows, ['name', 'kind', 'firstSeen', 'seenBy', 'note']).map((line) => `  ${line}`),
    ...(complete
      ? []
      : [`This may not be all: for a time, ${where} could not record reads. Assume that ${who} saw more.`]),
  ];
}
