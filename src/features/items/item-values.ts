// Reading many values of items. They stay the JSON text that is stored: parsing one can take fifty times its size in
// memory, only for it to be written out again.
import { command, type Command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isRefusal, untilSettled } from '../../errors.js';
import { all } from '../../sqlite/statements.js';
import { storedJson } from './item-rows.js';
import { Filler } from './templates.js';

/** How much one command reads. It takes some ten milliseconds to decrypt. */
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
  template?: string | undefined;
  /**
   * Set for an item's history. A template that can no longer be filled in then comes without a value, and is no error.
   */
  isPast?: boolean;
  isGiven?: boolean;
}

/** How many of the first entries fit in one step: at least one. */
function stepOf(entries: Sized[]): number {
  let total = 0;
  const count = entries.findIndex(
    ({ bytes }, index) => ((total += bytes) > STEP_BYTES && index > 0) || index === STEP_VALUES,
  );
  return count < 0 ? entries.length : count;
}

function giveValues(box: Reading, entries: Sized[]): Sized[] {
  const filler = new Filler(box);
  for (const entry of entries) {
    const { name, version, isPast } = entry;
    const json = entry.json ?? storedJson(box.db, 'items', name, version) ?? storedJson(box.db, 'trash', name, version);
    if (entry.isGiven || json === undefined) continue;
    try {
      Object.assign(entry, filler.give(name, version, json));
    } catch (error) {
      if (!isPast || !isRefusal(error)) throw error;
      box.reveal({ kind: 'item', name, version, content: json });
      Object.assign(entry, { json: undefined, template: JSON.parse(json) });
    }
    entry.isGiven = true;
  }
  return entries;
}

/**
 * For a command that lists entries for `withValues`. If the entries fit in one step, they get their values now.
 * Otherwise only the templates do, since the items that they use may have changed by a later step.
 */
export function withFewValues<Found extends { data: Sized[] }>(box: Reading, found: Found): Found {
  const { data } = found;
  if (stepOf(data) === data.length) return (giveValues(box, data), found);
  const select = 'SELECT DISTINCT name, version FROM template_uses WHERE name BETWEEN ? AND ?';
  const rows = all<Sized>(box.db, select, data[0]?.name, data.at(-1)?.name);
  const templates = new Map(rows.map(({ name, version }) => [name, version]));
  for (const entry of data) entry.json = undefined;
  giveValues(
    box,
    data.filter(({ name, version }) => templates.get(name) === version),
  );
  return found;
}

const readValues = command({
  name: 'items.values',
  needs: 'reader',
  touches: (entries) => entries.map(({ name }) => name),
  read: giveValues,
});

/**
 * Gives the entries that `list` finds their values, and has `use` make the answer from them.
 *
 * Many values are read in steps, so that other callers are served in between. The value of a version never changes, so
 * the answer still shows one instant. If one of those versions is erased meanwhile, all are read again.
 */
export function withValues<Input, Found extends { data: Sized[] }, Answer>(
  box: Box,
  [list, input]: [Command<Input, Found>, Input],
  use: (found: Found) => Answer | Promise<Answer>,
): Promise<Answer> {
  const isWhole = ({ data }: Found): boolean => data.every(({ isGiven }) => isGiven);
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
