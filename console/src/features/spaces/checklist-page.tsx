import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { type Box, useBox } from '../../api/boxes';
import { Field } from '../../components/fields';
import { Form } from '../../components/form';
import { Section } from '../../components/layout';
import { Loaded, Notice } from '../../components/states';
import { useView } from '../../navigation/places';
import { t } from '../../texts/texts';
import { Checklist } from './checklist';
import { exposureQuery } from './exposure';

function SeenBy({ box, member }: { box: Box; member: string }): ReactNode {
  return (
    <Loaded query={useQuery(exposureQuery(box, member))}>
      {(exposure) =>
        exposure.known ? (
          <>
            <Checklist box={box} member={member} exposure={exposure} />
            <p>{t.thisListsWhatServerShowedThem}</p>
          </>
        ) : (
          <Notice tone="warning">{t.nobodyNamedMemberHasBeenMember(member)}</Notice>
        )
      }
    </Loaded>
  );
}

export default function ChecklistPage(): ReactNode {
  const [box, view] = [useBox(), useView()];
  const { member } = view.query;
  if (!box.isAdmin) return <Notice>{t.onlyAdminCanSeeWhoHas}</Notice>;
  return (
    <Section title={member ? t.whatMemberHasSeen(member) : t.askSomeoneLeft} text={t.changeEachSecretWhere}>
      {member ? (
        <SeenBy box={box} member={member} />
      ) : (
        <Form submit={t.showTheChecklist} onSubmit={async (field) => view.open({ member: field('member') })}>
          <Field label={t.theirUsername} name="member" isRequired autoFocus />
        </Form>
      )}
    </Section>
  );
}
