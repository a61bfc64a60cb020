// The secrets that someone saw. Nothing is ticked by hand: an entry is done once the value that they saw is out of use.
import { useQuery } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { Circle, CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Box, useBox } from '../../api/boxes';
import { LinkButton } from '../../components/buttons';
import { Field } from '../../components/fields';
import { Form } from '../../components/form';
import { Badge, Section } from '../../components/layout';
import { Row } from '../../components/lists';
import { Loaded, Notice } from '../../components/states';
import { hrefOf, useView } from '../../navigation/places';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';

type Seen = Output<'get', '/v1/exposure'>['data'][number];
const REFRESH_MS = 10_000;

async function checklistOf(box: Box, member: string): Promise<{ entries: Seen[]; complete: boolean; known: boolean }> {
  const byName = new Map<string, Seen>();
  let cursor: string | undefined;
  for (;;) {
    const { data, next, complete, known } = await box
      .routes()
      .get('/v1/exposure', { query: { member, presumed: true, cursor, limit: 1000 } });
    // They and their tokens may each have seen a version. One that is still in use keeps the entry open.
    for (const seen of data.filter(({ presumed, current }) => current || !presumed))
      if (!byName.get(`${seen.kind} ${seen.name}`)?.current) byName.set(`${seen.kind} ${seen.name}`, seen);
    if (!next) return { entries: [...byName.values()], complete, known };
    cursor = next;
  }
}

function changeHref({ path }: Box, { kind, name, fields }: Seen, member: string): string {
  if (kind === 'item')
    return hrefOf(`${path}/${fields ? 'passwords' : 'items'}`, {
      edit: name,
      back: hrefOf(`${path}/members/seen`, { member }),
    });
  return hrefOf(`${path}/${kind}s`, { q: name.slice(0, 200) });
}

function Checklist({ box, member }: { box: Box; member: string }): ReactNode {
  const checklist = useQuery({
    queryKey: [box.id, 'exposure', member],
    queryFn: () => checklistOf(box, member),
    staleTime: 0,
    refetchInterval: REFRESH_MS,
  });
  return (
    <Loaded query={checklist}>
      {({ entries, complete, known }) => {
        if (!known) return <Notice tone="warning">{t.nobodyNamedMemberHasBeenMember(member)}</Notice>;
        const open = entries.filter(({ current }) => current);
        return (
          <>
            {!complete && (
              <Notice tone="warning" title={t.thisListMayBeIncomplete}>
                {t.forATime}
              </Notice>
            )}
            {open.length === 0 ? (
              <Notice tone="good" role="status" title={t.nothingLeftToChange}>
                {t.noValueThatMemberIsKnown(member)}
              </Notice>
            ) : (
              <div className="card stack" role="status">
                <strong>{t.secretsToChange(t.count.secrets(open.length))}</strong>
                <progress aria-label={t.changedSoFar} value={entries.length - open.length} max={entries.length} />
              </div>
            )}
            {entries.length > 0 && (
              <ul className="rows" aria-label={t.checklist}>
                {[...open, ...entries.filter(({ current }) => !current)].map((seen) => (
                  <Row
                    key={`${seen.kind} ${seen.name}`}
                    picture={seen.current ? <Circle className="tick" /> : <CircleCheck className="tick done" />}
                    isCode
                    title={seen.name}
                    detail={t.kindSeenWhenByActor(t.kind[seen.kind], formatDistance(seen.at), seen.actor)}
                  >
                    {seen.current ? (
                      <LinkButton href={changeHref(box, seen, member)} label={t.changeName(seen.name)}>
                        {t.change}
                      </LinkButton>
                    ) : (
                      <Badge tone="good">{t.changed}</Badge>
                    )}
                  </Row>
                ))}
              </ul>
            )}
            <p>{t.thisListsWhatServerShowedThem}</p>
          </>
        );
      }}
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
        <Checklist box={box} member={member} />
      ) : (
        <Form submit={t.showTheChecklist} onSubmit={async (field) => view.open({ member: field('member') })}>
          <Field label={t.theirUsername} name="member" isRequired autoFocus />
        </Form>
      )}
    </Section>
  );
}
