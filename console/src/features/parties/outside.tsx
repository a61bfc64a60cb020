import { DoorClosed, Hourglass } from 'lucide-react';
import type { ReactNode } from 'react';
import { hasCode } from '../../api/queries';
import { ActionButton, LinkButton } from '../../components/buttons';
import { Empty } from '../../components/states';
import { toast } from '../../components/toasts';
import { hrefOf, useGo } from '../../navigation/places';
import { api } from '../../session/session';
import { formatDistance } from '../../texts/formats';
import { partyTexts } from '../../texts/parties';
import { noteWithdrawn, type Outside } from './party';

const texts = partyTexts.outside;

/** What someone sees of a party that they are not in. Until a guest is admitted, even its name is closed to them. */
export function AtTheDoor({ id, state }: { id: string; state: Outside }): ReactNode {
  const go = useGo();
  async function withdraw(): Promise<void> {
    try {
      await api().delete('/v1/parties/requests/{partyId}', { path: { partyId: id } });
    } catch (error) {
      // The organizer was quicker, and the refresh that follows shows what they decided.
      if (hasCode(error, 'not_found')) return;
      throw error;
    }
    noteWithdrawn(id);
    toast(texts.withdrawn);
    go('/parties', { replace: true });
  }
  if (state.outside === 'waiting')
    return (
      <Empty icon={Hourglass} title={texts.waiting} text={texts.waitingText(formatDistance(state.since))}>
        <ActionButton run={withdraw}>{texts.withdraw}</ActionButton>
      </Empty>
    );
  return (
    <Empty icon={DoorClosed} title={texts[state.outside]} text={texts[`${state.outside}Text`]}>
      <LinkButton href="/parties">{texts.back}</LinkButton>
      <LinkButton href={hrefOf('/parties', { show: 'join' })}>{partyTexts.join.title}</LinkButton>
    </Empty>
  );
}
