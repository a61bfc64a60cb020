import { useQuery } from '@tanstack/react-query';
import type { Row as RowOf } from 'keyloft/client';
import { ChevronRight, Handshake, Hourglass, Plus, ReceiptText, ScanLine, WifiOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { collect, POLLED, usePages } from '../../api/queries';
import { Button, LinkButton } from '../../components/buttons';
import { show } from '../../components/dialogs';
import { Badge, Monogram, PageHead } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { Empty } from '../../components/states';
import { useView } from '../../navigation/places';
import { formatDistance, formatTime } from '../../texts/formats';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { JoinSheet } from './joining';
import { impatientApi } from './network';
import { keptParty, pathOf } from './party';
import { PartyForm } from './party-form';
import { QueueNotice } from './queue-notice';

const texts = partyTexts.list;

function PartyRow({ party }: { party: RowOf<'/v1/parties'> }): ReactNode {
  const { name = texts.unreadable, status, scheduledDate, location, participantCount, myStatus, endedAt } = party;
  const facts = [
    scheduledDate && formatTime(scheduledDate),
    location,
    participantCount && texts.people(participantCount),
  ];
  return (
    <Row
      picture={<Monogram name={name} />}
      title={name}
      href={pathOf(party)}
      badge={myStatus === 'invited' && !endedAt && <Badge tone="warning">{texts.invited}</Badge>}
      detail={facts.filter(Boolean).join(' · ')}
    >
      {status ? (
        <Badge tone={status === 'active' ? 'good' : undefined}>{partyTexts.status[status]}</Badge>
      ) : (
        <Badge tone="danger">{t.cannotBeOpened}</Badge>
      )}
    </Row>
  );
}

export default function PartiesPage(): ReactNode {
  const view = useView();
  const pages = usePages(
    ['parties', 'list'],
    (cursor) => impatientApi().get('/v1/parties', { query: { cursor, order: 'newest' } }),
    POLLED,
  );
  const { data: requests = [] } = useQuery({
    queryKey: ['parties', 'requests'],
    queryFn: () => collect(impatientApi().list('/v1/parties/requests')),
  });
  const kept = pages.data ? undefined : keptParty()?.party;
  const plan = (): void => show(<PartyForm />);
  const actions = (
    <div className="actions">
      <Button tone="primary" icon={ScanLine} onPress={() => view.open({ show: 'join' })}>
        {texts.join}
      </Button>
      <Button icon={Plus} onPress={plan}>
        {partyTexts.form.create}
      </Button>
      <LinkButton icon={ReceiptText} href="/parties/receipts">
        {partyTexts.receipts.title}
      </LinkButton>
    </div>
  );
  const empty = (
    <Empty icon={Handshake} title={texts.empty} text={texts.emptyText}>
      <Button onPress={plan}>{texts.first}</Button>
    </Empty>
  );
  return (
    <>
      <PageHead title={texts.title} text={texts.text} action={actions} />
      <QueueNotice />
      {kept && (
        <ul className="rows" aria-label={texts.kept}>
          <Row icon={WifiOff} title={kept.name} detail={texts.keptText} href={pathOf(kept)}>
            <ChevronRight />
          </Row>
        </ul>
      )}
      {requests.length > 0 && (
        <ul className="rows" aria-label={texts.requests}>
          {requests.map(({ partyId: id, createdAt }) => (
            <Row
              key={id}
              icon={Hourglass}
              title={texts.request}
              detail={texts.asked(formatDistance(createdAt))}
              href={pathOf({ id })}
            >
              <ChevronRight />
            </Row>
          ))}
        </ul>
      )}
      <List label={texts.title} pages={pages} empty={requests.length === 0 && empty}>
        {(party) => <PartyRow key={party.id} party={party} />}
      </List>
      <JoinSheet />
    </>
  );
}
