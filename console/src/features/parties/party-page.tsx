import { useParams } from '@tanstack/react-router';
import {
  BadgeCheck,
  DoorOpen,
  Flag,
  MapPinCheck,
  Play,
  QrCode,
  ReceiptText,
  ScanLine,
  UserPlus,
  WifiOff,
} from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { nameOfIdentity, useIdentities } from '../../api/identities';
import { hasCode } from '../../api/queries';
import { ActionButton, Button, LinkButton } from '../../components/buttons';
import { Dialog } from '../../components/dialogs';
import { Badge, PageHead, Section } from '../../components/layout';
import { Loaded, Notice, Problem } from '../../components/states';
import { toast } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { formatDistance, formatTime } from '../../texts/formats';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { Admitting } from './admitting';
import { prove } from './attending';
import { Countdown } from './countdown';
import { DeepVerify } from './deep-verify';
import { FastScan } from './fast-scan';
import { Inviting } from './inviting';
import { Levels } from './levels';
import { isOutOfReach } from './network';
import { AtTheDoor } from './outside';
import { OwnCode } from './own-code';
import { Participants } from './participants';
import { hasEnded, isOrganizer, type OpenParty, type Participant, type PartyQuery, useParty } from './party';
import { PartyMenu, receiptsOf, setStatus, useParting } from './party-menu';
import { QueueNotice } from './queue-notice';
import { FAST_SCAN, levelsGiven } from './verifying';
import '../../styles/parties.css';

const texts = partyTexts.page;

interface InsideProps {
  open: OpenParty;
  query: PartyQuery;
}

/** The user's next step: to say that they will come, or that they are there. */
function Attendance({ open }: { open: OpenParty }): ReactNode {
  const { party, me } = open;
  if (me.attendedAt) return null;
  const isRsvp = party.status === 'planned' && !(me.confirmedAt && me.did);
  const answer = (): Promise<void> =>
    prove(isRsvp ? 'rsvp' : 'check-in', open).then(() => toast(isRsvp ? texts.confirmed : texts.checkedIn));
  return (
    <div className="next-step">
      <div>
        <strong>{isRsvp ? texts.invitedBy(party.organizer ?? party.name) : texts.arrived}</strong>
        <small>{isRsvp ? texts.rsvpText : texts.checkInText}</small>
      </div>
      <ActionButton icon={isRsvp ? undefined : MapPinCheck} run={answer}>
        {isRsvp ? texts.rsvp : texts.checkIn}
      </ActionButton>
    </div>
  );
}

/** The sheet that the URL's `show` names, if this user may have it now. */
function Sheet({ open, query }: InsideProps): ReactNode {
  const view = useView();
  const [level, setLevel] = useState(FAST_SCAN.level);
  const close = (): void => view.open({ show: undefined, did: undefined });
  // Two people take turns to show and to scan, so each of those sheets leads to the other.
  const sheet = (title: string, contents: ReactNode, other?: 'code' | 'scan'): ReactNode => (
    <Dialog isSheet title={title} onClose={close}>
      {contents}
      {other && (
        <div className="sheet-foot">
          <Button onPress={close}>{t.done}</Button>
          <Button
            tone="primary"
            icon={other === 'code' ? QrCode : ScanLine}
            onPress={() => view.replace({ show: other })}
          >
            {other === 'code' ? partyTexts.ownCode.title : partyTexts.scan.title}
          </Button>
        </div>
      )}
    </Dialog>
  );
  async function reload(): Promise<OpenParty | undefined> {
    if (query.isError) return undefined;
    const { data, isError } = await query.refetch();
    return !isError && data && 'party' in data ? data : undefined;
  }
  const { show } = view.query;
  if (show === 'levels') return sheet(partyTexts.levels.title, <Levels open={open} />);
  if (hasEnded(open.party)) return null;
  if (show === 'invite' && isOrganizer(open)) return sheet(partyTexts.invite.title, <Inviting party={open.party} />);
  if (show === 'code') return sheet(partyTexts.ownCode.title, <OwnCode open={open} />, 'scan');
  if (show !== 'scan' && show !== 'deep') return null;
  const { title } = partyTexts[show];
  if (!open.own.signer) return sheet(title, <Notice>{partyTexts.ownCode.none}</Notice>);
  if (show === 'deep') return sheet(title, <DeepVerify open={open} onDone={close} />);
  return sheet(title, <FastScan open={open} reload={reload} level={level} onLevel={setLevel} />, 'code');
}

function Head({ open }: { open: OpenParty }): ReactNode {
  const { name, status, scheduledDate, location, description } = open.party;
  const signer = useIdentities().data?.find(({ did }) => did === open.own.signer);
  const facts = (
    <>
      <Badge tone={status === 'active' ? 'good' : undefined}>{partyTexts.status[status]}</Badge>
      {scheduledDate && <time dateTime={scheduledDate}>{formatTime(scheduledDate)}</time>}
      {location && <bdi>{location}</bdi>}
    </>
  );
  return (
    <div className="party-head">
      <PageHead title={name} tabTitle={partyTexts.outside.title} text={facts} action={<PartyMenu open={open} />} />
      {signer && !signer.active && <small>{texts.otherIdentity(nameOfIdentity(signer))}</small>}
      {description && (
        <p className="lines" dir="auto">
          {description}
        </p>
      )}
    </div>
  );
}

function Inside({ open, query, onAdmit }: InsideProps & { onAdmit: (guests: Participant[]) => void }): ReactNode {
  const view = useView();
  const { party, participants } = open;
  const [isOn, isOffline] = [!hasEnded(party), isOutOfReach(query.error)];
  const isHosting = isOn && !isOffline && isOrganizer(open);
  const guests = participants.filter(({ status, username }) => status === 'pending' && username !== null);
  return (
    <>
      <Head open={open} />
      {isOffline ? (
        <Notice tone="warning" role="status" icon={WifiOff} title={texts.offline}>
          {texts.offlineText(formatDistance(open.loadedAt))}
        </Notice>
      ) : (
        query.error && <Problem error={query.error} retry={query.refetch} />
      )}
      <QueueNotice />
      {isOn ? (
        <div className="party-actions" role="group" aria-label={texts.actions}>
          <Button icon={QrCode} onPress={() => view.open({ show: 'code' })}>
            {partyTexts.ownCode.title}
          </Button>
          <Button tone="primary" icon={ScanLine} onPress={() => view.open({ show: 'scan' })}>
            {partyTexts.scan.title}
          </Button>
          <Button icon={BadgeCheck} onPress={() => view.open({ show: 'deep' })}>
            {partyTexts.deep.title}
          </Button>
        </div>
      ) : (
        <Notice icon={Flag} title={texts.ended[party.status === 'completed' ? 'completed' : 'cancelled']}>
          {texts.endedText(Object.keys(levelsGiven(open)).length)}
        </Notice>
      )}
      {isOn && !isOffline && <Attendance open={open} />}
      {isHosting && guests.length > 0 && (
        <div className="next-step urgent">
          <strong>{partyTexts.admit.waiting(guests.length)}</strong>
          <Button icon={DoorOpen} onPress={() => onAdmit(guests)}>
            {partyTexts.admit.start}
          </Button>
        </div>
      )}
      {!isOffline && (
        <div className="actions">
          {isHosting && (
            <Button icon={UserPlus} onPress={() => view.open({ show: 'invite' })}>
              {partyTexts.invite.start}
            </Button>
          )}
          {isHosting && party.status === 'planned' && (
            <ActionButton icon={Play} label={texts.startLabel} run={() => setStatus(party, 'active')}>
              {texts.start}
            </ActionButton>
          )}
          <LinkButton icon={ReceiptText} href={receiptsOf(party)}>
            {partyTexts.receipts.title}
          </LinkButton>
        </div>
      )}
      <div className="roster">
        <Section
          title={partyTexts.participants.title}
          text={partyTexts.participants.places(party.participantCount, party.maxParticipants)}
          action={isOn && <Countdown query={query} />}
        >
          <Participants open={open} isOffline={isOffline} />
        </Section>
      </div>
      <Sheet open={open} query={query} />
    </>
  );
}

function OneParty({ id }: { id: string }): ReactNode {
  const [admitting, setAdmitting] = useState<Participant[]>();
  const [query, parting] = [useParty(id, !!admitting), useParting(id)];
  const { data, error } = query;
  if (data && 'party' in data)
    return (
      <>
        <Inside open={data} query={query} onAdmit={setAdmitting} />
        {admitting && <Admitting id={id} guests={admitting} onClose={() => setAdmitting(undefined)} />}
      </>
    );
  return (
    <>
      <PageHead title={partyTexts.outside.title} />
      <QueueNotice />
      {data && error && <Problem error={error} retry={query.refetch} />}
      <Loaded query={query}>{(state) => 'outside' in state && <AtTheDoor id={id} state={state} />}</Loaded>
      {hasCode(error, 'data_damaged') && <Button onPress={parting.leave}>{texts.leave}</Button>}
    </>
  );
}

export default function PartyPage(): ReactNode {
  const { partyId = '' } = useParams({ strict: false }) as { partyId?: string };
  return (
    <div className="stack narrow party">
      <OneParty key={partyId} id={partyId} />
    </div>
  );
}
