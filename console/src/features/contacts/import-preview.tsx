import { UserRoundCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { nameOfContact } from '../../api/contacts';
import { shortDid } from '../../api/identities';
import { Button, LinkButton } from '../../components/buttons';
import { Check } from '../../components/fields';
import { Form } from '../../components/form';
import { Badge, Section } from '../../components/layout';
import { isStalePreview } from '../../components/problem-text';
import { Remarks } from '../../components/remarks';
import { Empty } from '../../components/states';
import { Table } from '../../components/table';
import { toast } from '../../components/toasts';
import { hrefOf, useGo } from '../../navigation/places';
import { contactTexts } from '../../texts/contacts';
import { formatNumber } from '../../texts/formats';
import { t } from '../../texts/texts';
import { FIELDS, textOfField } from './contact';
import { importChosen, type Preview, type Source, type Step } from './importing';

const texts = contactTexts.import;
const ROWS_AT_FIRST = 25;
const MORE_ROWS = 200;

/** Old beside new, in the fields that the row would change. A field that it leaves blank stays as it is. */
function Changes({ step: { contact, existing } }: { step: Step }): ReactNode {
  if (!existing) return null;
  const rows = FIELDS.flatMap((field) => {
    const [old, now] = [textOfField(existing, field), textOfField(contact, field)];
    if (!now || now === old) return [];
    const cells = [<del dir="auto">{old || <em>{contactTexts.nothing}</em>}</del>, <ins dir="auto">{now}</ins>];
    return [{ name: contactTexts.fields[field], cells }];
  });
  return (
    rows.length > 0 && (
      <Table label={nameOfContact(existing)} columns={[texts.field, texts.old, texts.new]} rows={rows} />
    )
  );
}

interface GroupProps {
  action: 'add' | 'update';
  steps: Step[];
  isChosen: (step: Step) => boolean;
  choose: (steps: Step[], isChosen: boolean) => void;
}

/** Only the first rows are drawn until more are asked for, so that the size of the file does not slow the page. */
function Group({ action, steps, isChosen, choose }: GroupProps): ReactNode {
  const [shown, setShown] = useState(ROWS_AT_FIRST);
  if (steps.length === 0) return null;
  return (
    <Section
      title={`${texts.groups[action]} · ${formatNumber(steps.length)}`}
      action={
        steps.length > 1 && (
          <Check label={texts.all[action]} checked={steps.every(isChosen)} onChange={(isOn) => choose(steps, isOn)} />
        )
      }
    >
      <ul className="rows">
        {steps.slice(0, shown).map((step) => {
          const { did, contactMethods } = step.contact;
          return (
            <li key={step.row} className="row chosen-row">
              <Check
                label={nameOfContact(step.existing ?? step.contact)}
                hint={step.existing ? undefined : (contactMethods[0]?.value ?? shortDid(did ?? ''))}
                checked={isChosen(step)}
                onChange={(isOn) => choose([step], isOn)}
              />
              {!step.existing && step.contact.seesMe && <Badge>{contactTexts.fields.seesMe}</Badge>}
              <Changes step={step} />
            </li>
          );
        })}
      </ul>
      {shown < steps.length && (
        <div className="actions centre">
          <Button onPress={() => setShown(shown + MORE_ROWS)}>{t.showMore}</Button>
        </div>
      )}
    </Section>
  );
}

interface Props {
  source: Source;
  report: Preview;
  /** The rows that were unticked. They stay so through a new preview. */
  leftOut: ReadonlySet<number>;
  setLeftOut: (rows: ReadonlySet<number>) => void;
  onStale: (error: unknown) => void;
}

export function ImportPreview({ source, report, leftOut, setLeftOut, onStale }: Props): ReactNode {
  const go = useGo();
  const steps = report.preview ?? [];
  const isChosen = ({ row, action }: Step): boolean => action !== 'skip' && !leftOut.has(row);
  const chosen = steps.filter(isChosen);
  const same = steps.filter(({ action, existing }) => action === 'skip' && existing).length;
  const only = steps.length === 1 ? steps[0] : undefined;

  function choose(some: Step[], isOn: boolean): void {
    const next = new Set(leftOut);
    for (const { row } of some) next[isOn ? 'delete' : 'add'](row);
    setLeftOut(next);
  }
  async function submit(): Promise<void> {
    const { added, updated } = await importChosen(source, report, isChosen).catch((error: unknown) => {
      if (isStalePreview(error)) onStale(error);
      throw error;
    });
    toast(only ? t.savedName(nameOfContact(only.contact)) : texts.done(added, updated));
    go(hrefOf('/contacts', { contact: only?.contact.did ?? undefined }), { replace: true });
  }

  if (report.added + report.updated === 0)
    return (
      <>
        <Remarks {...report} />
        <Empty
          icon={UserRoundCheck}
          title={texts.nothingNew}
          text={
            same === report.skipped && report.errors.length === 0
              ? texts.nothingNewText
              : texts.summary(0, 0, same, report.skipped - same + report.errors.length)
          }
        >
          <LinkButton href={hrefOf('/contacts', { contact: only?.existing?.id })}>
            {only?.existing ? texts.open(nameOfContact(only.existing)) : texts.back}
          </LinkButton>
        </Empty>
      </>
    );
  return (
    <Form
      isLong={!only}
      submit={only ? texts.submitOne[only.existing ? 'update' : 'add'] : texts.submit(chosen.length)}
      isDisabled={chosen.length === 0}
      onSubmit={submit}
      onCancel={() => go('/contacts')}
    >
      {!only && <p role="status">{texts.summary(report.added, report.updated, same, report.skipped - same)}</p>}
      <Remarks {...report} />
      {(['update', 'add'] as const).map((action) => (
        <Group
          key={action}
          action={action}
          steps={steps.filter((step) => step.action === action)}
          isChosen={isChosen}
          choose={choose}
        />
      ))}
    </Form>
  );
}
