import type { Output } from 'keyloft/client';
import { Download, Eye } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Box, useBox } from '../../api/boxes';
import { usePages } from '../../api/queries';
import { attachmentNameOf, saveResponse } from '../../api/saving';
import { ActionButton } from '../../components/buttons';
import { Field } from '../../components/fields';
import { Section } from '../../components/layout';
import { Filter, List } from '../../components/lists';
import { ReadRow } from '../../components/read-row';
import { Empty, Notice } from '../../components/states';
import { useView } from '../../navigation/places';
import { auditTexts } from '../../texts/audit';
import { formatTime } from '../../texts/formats';
import { t } from '../../texts/texts';

const texts = auditTexts.reads;

/** A time of a day in the browser's zone. Undefined unless the day is whole, which it is not while its year is being typed. */
const momentOf = (day = '', time: string): string | undefined =>
  /^[12]\d{3}-/.test(day) ? (new Date(`${day}T${time}`).toJSON() ?? undefined) : undefined;

function Reads({ box }: { box: Box }): ReactNode {
  const view = useView();
  const { prefix, member, from, to } = view.query;
  const query = { prefix, member, since: momentOf(from, '00:00'), until: momentOf(to, '23:59:59.999') };
  const pages = usePages([box.id, 'reads', query], (cursor) =>
    box.routes().get('/v1/reads', { query: { ...query, cursor } }),
  );
  const first = pages.data?.pages[0] as Output<'get', '/v1/reads'> | undefined;
  async function download(): Promise<void> {
    const response = await box.routes().download('/v1/reads', { query: { ...query, format: 'csv' } });
    await saveResponse(attachmentNameOf(response) ?? 'reads.csv', response);
  }
  // Reads have no id.
  let position = 0;
  return (
    <Section
      title={texts.title}
      text={texts.text}
      action={
        <ActionButton icon={Download} run={download}>
          {texts.csv}
        </ActionButton>
      }
    >
      <div className="toolbar wrapping">
        <Filter label={texts.name} name="prefix" />
        <Filter label={t.who} name="member" />
      </div>
      <div className="pair">
        <Field label={texts.from} type="date" defaultValue={from} onChange={(day) => view.replace({ from: day })} />
        <Field label={texts.to} type="date" defaultValue={to} onChange={(day) => view.replace({ to: day })} />
      </div>
      {first?.known === false && <Notice tone="warning">{t.nobodyNamedMemberHasBeenMember(member ?? '')}</Notice>}
      {first?.complete === false && (
        <Notice tone="warning" title={texts.incomplete}>
          {first.gaps.map(({ since, until }) => texts.gap(since && formatTime(since), formatTime(until))).join(' ')}
        </Notice>
      )}
      <List label={texts.title} pages={pages} empty={<Empty icon={Eye} title={texts.none} />}>
        {(read) => <ReadRow key={position++} read={read} isNamed />}
      </List>
    </Section>
  );
}

export default function ReadsPage(): ReactNode {
  const box = useBox();
  return box.isAdmin ? <Reads box={box} /> : <Notice>{texts.onlyAdmin}</Notice>;
}
