// Reading many values of items. They stay the JSON text that is stored: parsing one can take fifty times its size in
// memory, only for it to be written out again.
import { command, type Command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { untilSettled } from '../../errors.js';
import { storedJson } from './item-rows.js';

/** How much is read in one go. It is some ten milliseconds of decrypting. */
const STEP_BYTES = 1024 ** 2;
const STEP_VALUES = 1000;

/** With its value, if it has one, as JSON text. */
export type Stored<Entry> = Omit<Entry, 'value'> & { json?: string };

export function parsed<Entry>({ json, ...entry }: Stored<Entry>): Entry {
  return (json === undefined ? entry : Object.assign(entry, { value: JSON.parse(json) })) as Entry;
}

/** The JSON text of an entry, with its stored value put in as it is. */
export function jsonOfStored(entry: { json?: string }): string {
  const { json } = entry;
  const text = JSON.stringify({ ...entry, json: undefined });
  return json === undefined ? text : `${text.slice(0, -1)},"value":${json}}`;
}

/** A version whose value is wanted, and the size of that. */
export interface Sized {
  name: string;
  version: number;
  bytes: number;
  /** Null or absent until it has been read. */
  json?: string | null | undefined;
}

/** How many of these make a step: at least one. */
function stepOf(entries: Sized[]): number {
  let total = 0;
  const count = entries.findIndex(
    ({ bytes }, index) => ((total += bytes) > STEP_BYTES && index > 0) || index === STEP_VALUES,
  );
  return count < 0 ? entries.length : count;
}

function giveValues({ db, reveal }: Reading, entries: Sized[]): Sized[] {
  for (const entry of entries) {
    const { name, version } = entry;
    entry.json ??= storedJson(db, 'items', name, version) ?? storedJson(db, 'trash', name, version);
    if (entry.json !== undefined) reveal({ kind: 'item', name, version, content: entry.json });
  }
  return entries;
}

/** For a command that lists entries for `withValues`. They get their values at once, or if they are many, none yet. */
export function withFewValues<Found extends { data: Sized[] }>(box: Reading, found: Found): Found {
  if (stepOf(found.data) === found.data.length) giveValues(box, found.data);
  else for (const entry of found.data) entry.json = undefined;
  return found;
}

const readValues = command({ name: 'items.values', needs: 'reader', read: giveValues });

/**
 * Gives the entries that `list` finds their values, and has `use` make the answer from them.
 *
 * Many are read in steps, so that others are served in between. The value of a version never changes, so they still show
 * one instant, unless one of those versions is erased meanwhile. Then all are read again.
 */
export function withValues<Input, Found extends { data: Sized[] }, Answer>(
  box: Box,
  [list, input]: [Command<Input, Found>, Input],
  use: (found: Found) => Answer | Promise<Answer>,
): Promise<Answer> {
  const isWhole = ({ data }: Found): boolean => data.every(({ json }) => json !== undefined);
  return box.inSteps(async (run) => {
    let first: Found | undefined = await run(list, input);
    if (isWhole(first)) return use(first);
    async function readAll(): Promise<Found | undefined> {
      const found: Found = first ?? (await run(list, input));
      first = undefined;
      const [left, data] = [[...found.data], [] as Sized[]];
      while (left.length > 0) data.push(...(await run(readValues, left.splice(0, stepOf(left)))));
      return isWhole({ ...found, data }) ? { ...found, data } : undefined;
    }
    return box.share.queued('pages', async () => use(await untilSettled(readAll)));
  });
}
