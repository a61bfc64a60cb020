// What in a space needs attention. It reads no value.
import { useQuery, type UseQueryResult } from '@tanstack/react-query';
import { CalendarClock, Terminal, UserRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Box, useBox } from '../../api/boxes';
import { hrefOfItem } from '../../api/items';
import { LinkButton } from '../../components/buttons';
import { ChangeRow } from '../../components/change-row';
import { Badge, Monogram, Section } from '../../components/layout';
import { Row } from '../../components/lists';
import { Loaded } from '../../components/states';
import { hrefOf } from '../../navigation/places';
import { changeTexts } from '../../texts/changes';
import { formatDistance } from '../../texts/formats';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';
import { folded, membersOf } from './membership';

const texts = teamTexts.overview;
const MAX_ROWS = 20;
const LATEST_CHANGES = 5;
/** The report also has what the present members saw, which may be very much. */
const MAX_EXPOSURE_PAGES = 10;

/** How many secrets are still open for each person who is no longer a member. */
async function leaversOf(box: Box): Promise<{ counts: [string, number][]; isWhole: boolean }> {
  const members = new Set((await membersOf(box.id)).map(({ username }) => folded(username)));
  const open = new Map<string, Set<string>>();
  for (let [page, cursor] = [1, undefined as string | undefined]; ; page++) {
    const { data, next, complete } = await box
      .routes()
      .get('/v1/exposure', { query: { current: true, cursor, limit: 1000 } });
    for (const { member, kind, name } of data.filter(({ member }) => !members.has(folded(member))))
      open.set(member, (open.get(member) ?? new Set<string>()).add(`${kind} ${name}`));
    if (!next || page === MAX_EXPOSURE_PAGES)
      return { counts: [...open].map(([member, { size }]) => [member, size]), isWhole: complete && !next };
    cursor = next;
  }
}

interface PartProps<Data> {
  title: string;
  none: string;
  query: UseQueryResult<Data>;
  action?: ReactNode;
  note?: ReactNode;
  children: (data: Data) => ReactNode[];
}

function Part<Data>({ title, none, query, action, note, children }: PartProps<Data>): ReactNode {
  function list(rows: ReactNode[]): ReactNode {
    if (rows.length === 0) return <p>{none}</p>;
    return (
      <>
        <ul className="rows" aria-label={title}>
          {rows.slice(0, MAX_ROWS)}
        </ul>
        {rows.length > MAX_ROWS && <small>{t.andMore(rows.length - MAX_ROWS)}</small>}
      </>
    );
  }
  return (
    <Section title={title} action={action}>
      <Loaded query={query}>{(data) => list(children(data))}</Loaded>
      {note && <small>{note}</small>}
    </Section>
  );
}

function ForAdmins({ box }: { box: Box }): ReactNode {
  const leavers = useQuery({ queryKey: [box.id, 'leavers'], queryFn: () => leaversOf(box) });
  const members = useQuery({ queryKey: [box.id, 'all members'], queryFn: () => membersOf(box.id) });
  return (
    <>
      <Part
        title={texts.leavers}
        none={texts.noLeavers}
        query={leavers}
        note={leavers.data?.isWhole === false && texts.partial}
      >
        {({ counts }) =>
          counts.map(([member, count]) => (
            <Row
              key={member}
              picture={<Monogram name={member} />}
              title={member}
              href={hrefOf(`${box.path}/members/seen`, { member })}
            >
              <Badge tone="warning">{t.secretsToChange(t.count.secrets(count))}</Badge>
            </Row>
          ))
        }
      </Part>
      <Part title={texts.unprotected} none={texts.allProtected} query={members}>
        {(all) =>
          all
            .filter(({ secondFactor }) => !secondFactor)
            .map(({ accountId, username, role }) => (
              <Row key={accountId} picture={<Monogram name={username} />} title={username}>
                <Badge>{t.role[role]}</Badge>
              </Row>
            ))
        }
      </Part>
    </>
  );
}

export default function OverviewPage(): ReactNode {
  const box = useBox();
  const due = useQuery({ queryKey: [box.id, 'due'], queryFn: () => box.routes().get('/v1/due') });
  const changes = useQuery({
    queryKey: [box.id, 'latest changes'],
    queryFn: () => box.routes().get('/v1/changes', { query: { limit: LATEST_CHANGES } }),
  });
  return (
    <>
      <div className="settings">
        <Part title={texts.due} none={texts.noneDue} query={due}>
          {({ data }) =>
            data
              .filter(({ kind }) => kind === 'item')
              .map(({ name, dueAt, note }) => (
                <Row key={name} icon={CalendarClock} isCode title={name} href={hrefOfItem(box, name)} detail={note}>
                  <Badge tone="warning">{texts.dueWhen(formatDistance(dueAt))}</Badge>
                </Row>
              ))
          }
        </Part>
        <Part title={texts.expiring} none={box.isAdmin ? texts.noneExpiring : texts.ownStays} query={due}>
          {({ data }) =>
            data
              .filter(({ kind }) => kind !== 'item')
              .map(({ kind, name, id, dueAt }) => (
                <Row
                  key={id ?? name}
                  icon={id ? Terminal : UserRound}
                  title={name}
                  href={`${box.path}/${id ? 'tokens' : 'members'}`}
                  detail={texts.kinds[kind]}
                >
                  <Badge tone="warning">{t.expiresWhen(formatDistance(dueAt))}</Badge>
                </Row>
              ))
          }
        </Part>
        {box.isAdmin && <ForAdmins box={box} />}
      </div>
      <Part
        title={texts.latest}
        none={changeTexts.none}
        query={changes}
        action={<LinkButton href={`${box.path}/changes`}>{texts.allChanges}</LinkButton>}
      >
        {({ data }) => data.map((change) => <ChangeRow key={change.id} change={change} />)}
      </Part>
    </>
  );
}
