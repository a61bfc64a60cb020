import type { Output } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import type { Box } from '../api/boxes';
import { unless } from '../api/queries';
import { FormDialog, show } from './dialogs';
import type { Fields } from './form';
import { isStalePreview } from './problem-text';

/** Undefined for a box that is too damaged to say. */
type Counts = (Output<'get', '/v1/summary'> & { asOf: string }) | undefined;

interface Question {
  title: string;
  submit: string;
  body: (counts: Counts) => ReactNode;
  /** `asOf` holds the server to what was counted. */
  erase: (asOf: string | undefined, field: Fields) => Promise<unknown>;
}

async function countsOf(box: Box): Promise<Counts> {
  // In this order, the counts are of no earlier state than `asOf`.
  const [newest] = (await box.routes().get('/v1/changes', { query: { limit: 1 } })).data;
  return { ...(await box.routes().get('/v1/summary')), asOf: newest?.id ?? '0' };
}

function CountedDialog({ box, first, body, erase, ...form }: Question & { box: Box; first: Counts }): ReactNode {
  const [counts, setCounts] = useState(first);
  const submit = (field: Fields): Promise<unknown> =>
    erase(counts?.asOf, field).catch(async (error: unknown) => {
      if (isStalePreview(error)) setCounts(await countsOf(box));
      throw error;
    });
  return (
    <FormDialog {...form} isDanger onSubmit={submit}>
      {body(counts)}
    </FormDialog>
  );
}

/** Asks before erasing, with a count of what goes. If more has come by the answer, it asks again with the new count. */
export async function confirmCounted(box: Box, question: Question): Promise<void> {
  show(<CountedDialog {...question} box={box} first={await countsOf(box).catch(unless('data_damaged'))} />);
}
