import { BadgeCheck, BookUser, UserMinus, UserPlus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { ActionButton, Button } from '../../components/buttons';
import { confirm } from '../../components/dialogs';
import { Badge, Monogram } from '../../components/layout';
import { Row } from '../../components/lists';
import { type Choice, Menu } from '../../components/menu';
import { inWords } from '../../components/problem-text';
import { toast } from '../../components/toasts';
import { hrefOf, useGo, useView } from '../../navigation/places';
import { api } from '../../session/session';
import { formatShare } from '../../texts/formats';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { admit } from './admitting';
import { hasEnded, isOrganizer, nameOf, type OpenParty, type Participant } from './party';
import { useQueue } from './queue';
import { levelsGiven } from './verifying';

const texts = partyTexts.participants;
const PARTICIPANT = '/v1/parties/{id}/participants/{username}';

interface PersonProps {
  open: OpenParty;
  person: Participant;
  isOffline: boolean;
}

function Actions({ open, person, isOffline }: PersonProps): ReactNode {
  const [view, go] = [useView(), useGo()];
  const { did, isContact } = person;
  const [name, path] = [nameOf(person), { id: open.party.id, username: person.username ?? '' }];
  const remove = (): Promise<unknown> => api().delete(PARTICIPANT, { path });
  const turnAway = (): Promise<unknown> =>
    api()
      .delete(PARTICIPANT, { path, query: { pending: true } })
      .catch(inWords({ not_found: texts.noLongerWaits }));
  if (person.status === 'pending')
    return (
      !isOffline && (
        <>
          <ActionButton label={texts.admitName(name)} run={() => admit(path.id, [path.username])}>
            {texts.admit}
          </ActionButton>
          <Button
            tone="quiet"
            icon={X}
            label={texts.turnAway(name)}
            onPress={() => confirm(texts.askTurnAway(name), texts.turnAwayLoss, texts.turnAwaySubmit, turnAway)}
          />
        </>
      )
    );
  async function add(): Promise<void> {
    await api().post('/v1/contacts', { body: { did, name } });
    toast(texts.added(name));
  }
  const choices: (Choice | false)[] = [
    !!did &&
      !hasEnded(open.party) && {
        name: partyTexts.deep.title,
        icon: BadgeCheck,
        run: () => view.open({ show: 'deep', did }),
      },
    !!did &&
      isContact &&
      !isOffline && { name: texts.openContact, icon: BookUser, run: () => go(hrefOf('/contacts', { contact: did })) },
    isOrganizer(open) &&
      !isOffline && {
        name: t.remove,
        icon: UserMinus,
        isDanger: true,
        run: () => confirm(t.askRemoveMember(name), texts.removeLoss, t.remove, remove),
      },
  ];
  return (
    <>
      {did && !isContact && !isOffline && (
        <ActionButton tone="quiet" icon={UserPlus} label={texts.add(name)} run={add} />
      )}
      {choices.some(Boolean) && <Menu isInRow label={texts.more(name)} choices={choices} />}
    </>
  );
}

/** `verified` hides how far someone has come, so that is read from the times. */
function progressOf({ status, attendedAt, confirmedAt }: Participant): string {
  if (status !== 'verified') return texts.progress[status];
  return texts.progress[attendedAt ? 'attended' : confirmedAt ? 'confirmed' : 'invited'];
}

function Person({ given, ...props }: PersonProps & { given: number | undefined }): ReactNode {
  const { open, person } = props;
  const { username, did, status, verificationCount } = person;
  if (username === null) return <Row icon={X} title={texts.unreadable} detail={texts.unreadableText} />;
  const isMe = username === open.me.username;
  const score = isMe ? 0 : (open.standing.trust[did ?? '']?.score ?? 0);
  const facts = [
    progressOf(person),
    verificationCount > 0 && texts.verifications(verificationCount),
    given && texts.byYou(given),
  ];
  return (
    <Row
      picture={<Monogram name={nameOf(person)} />}
      title={nameOf(person)}
      badge={
        <>
          {isMe && <Badge>{partyTexts.you}</Badge>}
          {username === open.party.organizer && <Badge tone="info">{texts.organizer}</Badge>}
          {status === 'pending' && <Badge tone="warning">{texts.pending}</Badge>}
          {score > 0 && <Badge tone="good">{texts.trust(formatShare(score))}</Badge>}
        </>
      }
      detail={
        <>
          {person.name && (
            <>
              <bdi>{username}</bdi> ·{' '}
            </>
          )}
          {facts.filter(Boolean).join(' · ')}
        </>
      }
    >
      {!isMe && <Actions {...props} />}
    </Row>
  );
}

/** In the server's order: the organizer, those who are pending, and the rest. */
export function Participants(props: Omit<PersonProps, 'person'>): ReactNode {
  useQueue();
  const given = levelsGiven(props.open);
  return (
    <ul className="rows" aria-label={texts.title}>
      {props.open.participants.map((person, at) => (
        <Person key={person.username ?? at} {...props} person={person} given={given[person.did ?? '']} />
      ))}
    </ul>
  );
}
