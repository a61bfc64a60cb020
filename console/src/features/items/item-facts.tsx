// What an item's sheet says besides its value: its note, when it is due, its template, and who has read it.
import { useQuery } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { Eye } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import type { Box } from '../../api/boxes';
import { hrefOfItem, useItem } from '../../api/items';
import { Button, LinkButton } from '../../components/buttons';
import { EditDialog } from '../../components/edit-dialog';
import { Fact } from '../../components/facts';
import { Field } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { ReadRow } from '../../components/read-row';
import { Loaded } from '../../components/states';
import { hrefOf } from '../../navigation/places';
import { auditTexts } from '../../texts/audit';
import { changeTexts } from '../../texts/changes';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';

interface Props {
  box: Box;
  name: string;
}
type Current = { current: Output<'get', '/v1/history/{name}'>['data'][number] };
const { notes: texts, template: templateTexts } = changeTexts;
const LATEST_READS = 5;

type Notes = { note: string; changeEveryDays: number | null };

const notesOf = ({ note = '', changeEveryDays }: Partial<Current['current']> = {}): Notes => ({
  note,
  changeEveryDays: changeEveryDays ?? null,
});

function notesIn(field: Fields): Notes {
  const days = field('changeEveryDays').trim();
  if (!/^\d*$/.test(days)) throw fault('changeEveryDays', t.giveWholeNumber);
  return { note: field('note'), changeEveryDays: Number(days) || null };
}

export function NotesDialog({ box, name, current }: Props & Current): ReactNode {
  const [base, path] = [notesOf(current), { name }];
  return (
    <EditDialog
      title={texts.edit}
      base={base}
      mine={notesIn}
      theirs={async () => notesOf((await box.routes().get('/v1/history/{name}', { path })).data[0])}
      labels={{ note: texts.note, changeEveryDays: texts.every }}
      save={(body) => box.routes().patch('/v1/items/{name}', { path, body })}
    >
      <Field
        label={texts.note}
        hint={texts.noteHint}
        name="note"
        defaultValue={base.note}
        maxLength={2000}
        rows={3}
        autoFocus
      />
      <Field
        label={texts.every}
        hint={texts.everyHint}
        name="changeEveryDays"
        defaultValue={String(base.changeEveryDays ?? '')}
        inputMode="numeric"
      />
    </EditDialog>
  );
}

function TemplateText({ box, name }: Props): ReactNode {
  return (
    <Loaded query={useItem(box, name, 'view')}>
      {({ template = '' }) => {
        const names = Array.from(template.matchAll(/\{\{(?!\{)([^#|]*?)(?:[#|].*?)?\}\}/gs), ([, used = '']) =>
          used.trim(),
        );
        return (
          <div className="stack">
            <pre dir="auto">{template}</pre>
            <ul aria-label={templateTexts.uses}>
              {[...new Set(names)].map((used) => (
                <li key={used}>
                  <Link className="code" href={hrefOfItem(box, used)}>
                    <bdi>{used}</bdi>
                  </Link>
                </li>
              ))}
            </ul>
          </div>
        );
      }}
    </Loaded>
  );
}

export function ItemFacts({
  box,
  name,
  current: { note, changeEveryDays = 0, dueAt, isTemplate },
}: Props & Current): ReactNode {
  const [isShown, setShown] = useState(false);
  if (!note && !dueAt && !isTemplate) return null;
  return (
    <dl className="facts">
      {note && (
        <Fact name={texts.note}>
          <div className="lines" dir="auto">
            {note}
          </div>
        </Fact>
      )}
      {dueAt && <Fact name={texts.due}>{texts.dueAt(formatDistance(dueAt), changeEveryDays)}</Fact>}
      {isTemplate && (
        <Fact name={templateTexts.title}>
          {isShown ? (
            <TemplateText box={box} name={name} />
          ) : (
            <Button icon={Eye} onPress={() => setShown(true)}>
              {templateTexts.show}
            </Button>
          )}
        </Fact>
      )}
    </dl>
  );
}

export function Readers({ box, name }: Props): ReactNode {
  const { ofItem, none, all, incomplete } = auditTexts.reads;
  const reads = useQuery({
    queryKey: [box.id, 'readers', name],
    queryFn: () => box.routes().get('/v1/reads', { query: { name, limit: LATEST_READS } }),
    staleTime: 0,
  });
  return (
    <>
      <h3>{ofItem}</h3>
      <Loaded query={reads}>
        {({ data, complete }) => (
          <>
            {data.length === 0 ? (
              <p>{none}</p>
            ) : (
              <ul className="rows" aria-label={ofItem}>
                {data.map((read, at) => (
                  <ReadRow key={at} read={read} />
                ))}
              </ul>
            )}
            {!complete && <small>{incomplete}</small>}
          </>
        )}
      </Loaded>
      <div className="actions">
        <LinkButton href={hrefOf(`${box.path}/audit/reads`, { prefix: name })}>{all}</LinkButton>
      </div>
    </>
  );
}
