import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Button } from '../../components/buttons';
import { Dialog } from '../../components/dialogs';
import { Monogram } from '../../components/layout';
import { Row } from '../../components/lists';
import { inWords } from '../../components/problem-text';
import { Problem } from '../../components/states';
import { toast } from '../../components/toasts';
import { api } from '../../session/session';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { nameOf, type Participant } from './party';

const texts = partyTexts.admit;

export const explainFull = inWords({ party_full: texts.full });

/** Admits those of these guests who still wait, and gives how many they were. */
export async function admit(id: string, usernames: string[], addContacts = false): Promise<number> {
  const { admitted } = await api()
    .post('/v1/parties/{id}/admit', { path: { id }, body: { usernames, addContacts } })
    .catch(explainFull);
  if (admitted.length === 0) toast(texts.withdrawn);
  return admitted.length;
}

interface AdmittingProps {
  id: string;
  guests: Participant[];
  onClose: () => void;
}

/** Admits the guests that it names, and nobody who has arrived since it opened. */
export function Admitting({ id, guests, onClose }: AdmittingProps): ReactNode {
  const usernames = guests.flatMap(({ username }) => username ?? []);
  const { mutate, isPending, variables, error } = useMutation({
    mutationFn: (addContacts: boolean) => admit(id, usernames, addContacts),
    onSuccess(count) {
      if (count > 0) toast(texts.done(count));
      onClose();
    },
  });
  const choice = (addContacts: boolean): object => ({
    isPending: isPending && variables === addContacts,
    isDisabled: isPending && variables !== addContacts,
    onPress: () => mutate(addContacts),
  });
  return (
    <Dialog title={texts.title(guests.length)} isHeld={isPending} onClose={onClose}>
      <ul className="rows" aria-label={texts.list}>
        {guests.map((guest) => (
          <Row
            key={guest.username}
            picture={<Monogram name={nameOf(guest)} />}
            title={nameOf(guest)}
            detail={<bdi>{guest.username}</bdi>}
          />
        ))}
      </ul>
      {error && <Problem error={error} isChange />}
      <div className="wide-buttons">
        <Button tone="primary" {...choice(true)}>
          {texts.andAdd}
        </Button>
        <Button {...choice(false)}>{texts.only}</Button>
        <Button tone="quiet" isDisabled={isPending} onPress={onClose}>
          {t.cancel}
        </Button>
      </div>
    </Dialog>
  );
}
