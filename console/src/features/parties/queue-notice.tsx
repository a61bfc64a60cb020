import { CloudUpload } from 'lucide-react';
import type { ReactNode } from 'react';
import { ActionButton, Button } from '../../components/buttons';
import { confirm } from '../../components/dialogs';
import { describeProblem } from '../../components/problem-text';
import { Notice } from '../../components/states';
import { dropKept } from '../../session/kept';
import { useStore } from '../../session/store';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { isOutOfReach, ownAccountId } from './network';
import { discard, enqueue, type Queued, sendQueue, trouble, useQueue } from './queue';
import { lostInQueue } from './sealed';
import { outsideParty } from './verifying';

const texts = partyTexts.queue;

function Refused({ entry }: { entry: Queued }): ReactNode {
  const { draft, name, refusal } = entry;
  const askToDiscard = (): void =>
    confirm(texts.askDiscard(name), texts.discardLoss, texts.discard, async () => discard(entry));
  const actions = (
    <div className="actions">
      {draft.party && refusal?.isByParty && (
        <Button onPress={() => enqueue({ name, draft: { ...draft, ...outsideParty(draft) } })}>{texts.outside}</Button>
      )}
      <Button onPress={() => enqueue(entry)}>{t.tryAgain}</Button>
      <Button onPress={askToDiscard}>{texts.discard}</Button>
    </div>
  );
  return (
    <Notice tone="danger" title={partyTexts.scan.refused(name)} action={actions}>
      {refusal?.reason}
    </Notice>
  );
}

function Lost({ ids }: { ids: string[] }): ReactNode {
  const askToDiscard = (): void =>
    confirm(texts.askDiscardLost, texts.discardLoss, texts.discard, async () =>
      ids.forEach((id) => dropKept('queue', ownAccountId(), id)),
    );
  return (
    <Notice
      tone="danger"
      title={texts.lost(ids.length)}
      action={<Button onPress={askToDiscard}>{texts.discard}</Button>}
    >
      {texts.lostText}
    </Notice>
  );
}

/** Counts the verifications that wait on this device, and asks what to do with each one that the server refused. */
export function QueueNotice(): ReactNode {
  const [queue, error] = [useQueue(), useStore(trouble)];
  const waiting = queue.filter(({ refusal }) => !refusal).length;
  const lost = lostInQueue();
  return (
    <>
      {lost.length > 0 && <Lost ids={lost} />}
      {waiting > 0 && (
        <Notice
          role="status"
          icon={CloudUpload}
          title={texts.waiting(waiting)}
          action={<ActionButton run={sendQueue}>{texts.send}</ActionButton>}
        >
          {error && !isOutOfReach(error) ? describeProblem(error).detail : texts.waitingText}
        </Notice>
      )}
      {queue.map((entry) => entry.refusal && <Refused key={entry.draft.id} entry={entry} />)}
    </>
  );
}
