// Undoing one change, and rolling a folder back. Each shows what it would do first.
import { useQuery } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import type { Box } from '../../api/boxes';
import { asFolder } from '../../api/items';
import { SECRET } from '../../api/queries';
import { type Change, ChangeRow } from '../../components/change-row';
import { Dialog, FormDialog, useClose } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { Form } from '../../components/form';
import { Outcomes } from '../../components/outcomes';
import { Previewed, usePreview } from '../../components/previewing';
import { inWords } from '../../components/problem-text';
import { Loaded, Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { changeTexts as texts } from '../../texts/changes';
import { problemTexts } from '../../texts/problems';
import { t } from '../../texts/texts';

type WentBack = Output<'post', '/v1/rollback'>;
const TONES = {
  added: 'good',
  updated: 'warning',
  trashed: 'danger',
  deleted: undefined,
  unchanged: undefined,
} as const;

const changesIn = ({ results }: WentBack): WentBack['results'] =>
  results.filter(({ action }) => action !== 'unchanged');
const explaining = (text: string): ((error: unknown) => never) =>
  inWords({ conflict: (names) => (names ? `${text} ${problemTexts.concerns(names)}` : text) });
const undo = (box: Box, changeId: string, dryRun?: boolean): Promise<WentBack> =>
  box
    .routes()
    .post('/v1/changes/{changeId}/undo', { path: { changeId }, query: { dryRun } })
    .catch(explaining(texts.cannotUndo));

function sayDone(box: Box, result: WentBack): void {
  const { change } = result;
  toast(
    texts.done(changesIn(result).filter(({ action }) => action !== 'deleted').length),
    change ? () => undo(box, change) : undefined,
  );
}

/** Going back erases nothing, so a name that is `deleted` is one that an item moves away from. */
function Plan({ plan }: { plan: WentBack }): ReactNode {
  const outcomes = changesIn(plan).map(({ name, action }) => ({
    name,
    what: `${texts.actions[action === 'deleted' ? 'moved' : action]}`,
    tone: TONES[action],
  }));
  return (
    <>
      {!!plan.reopens?.length && (
        <Notice tone="warning" title={texts.reopens}>
          <ul>
            {plan.reopens.map(({ name, knownTo }) => (
              <li key={name}>{texts.knownTo(name, knownTo.join(', '))}</li>
            ))}
          </ul>
        </Notice>
      )}
      {outcomes.length === 0 && <p role="status">{texts.nothingToDo}</p>}
      <Outcomes label={t.preview} outcomes={outcomes} />
    </>
  );
}

/** The server refuses an undo if any of its names has changed since, so the preview needs no other binding. */
export function Undo({ box, change }: { box: Box; change: Change }): ReactNode {
  const plan = useQuery({
    queryKey: [box.id, 'undo', change.id],
    queryFn: () => undo(box, change.id, true),
    ...SECRET,
  });
  return (
    <FormDialog
      title={texts.askUndo}
      submit={t.undo}
      isDisabled={!plan.data}
      onSubmit={async () => sayDone(box, await undo(box, change.id))}
    >
      <Loaded query={plan}>{(found) => <Plan plan={found} />}</Loaded>
    </FormDialog>
  );
}

/** To just after a change or, without one, to a time that is asked for. */
export function RollBack({ box, prefix, after }: { box: Box; prefix: string; after?: Change }): ReactNode {
  const close = useClose();
  const [choice, setChoice] = useState({ prefix, time: '' });
  const [plan, submit] = usePreview<WentBack>(choice);
  async function rollBack(): Promise<void> {
    const body = {
      prefix: choice.prefix === prefix ? prefix : asFolder(choice.prefix),
      to: after?.id ?? new Date(choice.time).toISOString(),
    };
    const result = await submit(({ dryRun, asOf }) =>
      box
        .routes()
        .post('/v1/rollback', { body: { ...body, asOf }, query: { dryRun } })
        .catch(explaining(texts.cannotRollBack)),
    );
    if (!result) return;
    sayDone(box, result);
    close();
  }
  return (
    <Dialog title={after ? texts.toHere : texts.rollBack}>
      <Form
        submit={plan ? t.rollBack : t.preview}
        isDanger={!!plan}
        isDisabled={plan && changesIn(plan).length === 0}
        onSubmit={rollBack}
        onCancel={close}
      >
        {after && (
          <ul className="rows">
            <ChangeRow change={after} />
          </ul>
        )}
        <Field
          label={t.folder}
          hint={t.leaveItEmptyForAllItems}
          name="prefix"
          value={choice.prefix}
          onChange={(prefix) => setChoice({ ...choice, prefix })}
          isCode
          autoFocus
        />
        {!after && (
          <Field
            label={texts.moment}
            name="to"
            type="datetime-local"
            value={choice.time}
            onChange={(time) => setChoice({ ...choice, time })}
            isRequired
          />
        )}
        {plan && (
          <Previewed>
            <Plan plan={plan} />
          </Previewed>
        )}
      </Form>
    </Dialog>
  );
}
