// The requests of an import: a preview, and then the rows that were chosen from it.
import type { Output } from 'keyloft/client';
import { api } from '../../session/session';
import { createStore } from '../../session/store';

export type Preview = Output<'post', '/v1/contacts/import'>;
export type Step = NonNullable<Preview['preview']>[number];
export interface Source {
  /** A file, or the text of a card or a link. */
  bytes: File | string;
  charset: string | undefined;
}

/** A file that was dropped on the list, on its way to the page that previews it. */
export const dropped = createStore<File | undefined>(undefined);

/** Proxies refuse a request line of more than 8 KiB, and each comma takes three characters there. */
const MAX_RANGES_A_REQUEST = 400;
const RULES = { onDuplicate: 'update', partial: true } as const;

export const preview = ({ bytes, charset }: Source): Promise<Preview> =>
  api().post('/v1/contacts/import', { bytes, query: { ...RULES, charset, dryRun: true } });

/** The chosen rows as ranges. A range may run over a row whose contact is here already, since that one does nothing. */
function rangesOf(steps: Step[], isChosen: (step: Step) => boolean): string[] {
  const ranges: { first: number; last: number }[] = [];
  let open: (typeof ranges)[number] | undefined;
  for (const step of steps) {
    if (!isChosen(step)) open = step.action === 'skip' && step.existing ? open : undefined;
    else if (open) open.last = step.row;
    else ranges.push((open = { first: step.row, last: step.row }));
  }
  return ranges.map(({ first, last }) => `${first}-${last}`);
}

/** One transaction, unless the choice is too scattered for one request. Either way it is safe to repeat. */
export async function importChosen(
  { bytes, charset }: Source,
  { preview: steps = [], asOf }: Preview,
  isChosen: (step: Step) => boolean,
): Promise<{ added: number; updated: number }> {
  const ranges = rangesOf(steps, isChosen);
  const total = { added: 0, updated: 0 };
  for (let at = 0; at < ranges.length; at += MAX_RANGES_A_REQUEST) {
    const rows = ranges.slice(at, at + MAX_RANGES_A_REQUEST).join();
    const { added, updated } = await api().post('/v1/contacts/import', {
      bytes,
      query: { ...RULES, charset, rows, asOf: at === 0 ? asOf : undefined },
    });
    total.added += added;
    total.updated += updated;
  }
  return total;
}
