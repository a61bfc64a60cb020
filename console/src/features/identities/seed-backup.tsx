// Backing up seed words: the password, then the words, then a check of the copy. Only the check ends the reminder.
import { useLocation } from '@tanstack/react-router';
import { NotebookPen } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Identity, nameOfIdentity, useIdentities } from '../../api/identities';
import { Button } from '../../components/buttons';
import { Dialog, FormDialog, show, useClose } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { fault, type Fields, Form } from '../../components/form';
import { Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { api } from '../../session/session';
import { identityTexts } from '../../texts/identities';
import { t } from '../../texts/texts';
import { Proof, proofIn } from '../../components/proof';

const texts = identityTexts.seed;
const CHECKED_WORDS = 3;

/** One place from each third of the list, counted from 1. */
function placesAmong(count: number): number[] {
  const span = count / CHECKED_WORDS;
  return Array.from({ length: CHECKED_WORDS }, (_, part) => Math.floor((part + Math.random()) * span) + 1);
}

function Words({ identity, mnemonic }: { identity: Identity; mnemonic: string }): ReactNode {
  const close = useClose();
  const words = mnemonic.split(' ');
  const [places, setPlaces] = useState<number[]>();
  if (!places)
    return (
      <Dialog key="words" title={texts.wordsTitle}>
        <p>{texts.wordsText}</p>
        <ol className="seed-words" aria-label={identityTexts.words.label} translate="no">
          {words.map((word, at) => (
            <li key={at}>{word}</li>
          ))}
        </ol>
        <small>{texts.withPath(identity.derivationPath)}</small>
        <div className="actions end">
          <Button tone="primary" onPress={() => setPlaces(placesAmong(words.length))}>
            {texts.written}
          </Button>
        </div>
      </Dialog>
    );

  async function check(field: Fields): Promise<void> {
    const wrong = places?.find((place) => field(`word${place}`).trim().toLowerCase() !== words[place - 1]);
    if (wrong) throw fault(`word${wrong}`, texts.wrongWord(wrong));
    await api().patch('/v1/identities/{did}', { path: { did: identity.did }, body: { hasBackedUpSeed: true } });
    toast(texts.done);
    close();
  }
  return (
    <Dialog key="check" title={texts.checkTitle}>
      <Form submit={t.check} onSubmit={check} cancel={texts.showAgain} onCancel={() => setPlaces(undefined)}>
        {places.map((place, at) => (
          <Field key={place} label={texts.word(place)} name={`word${place}`} isCode isRequired autoFocus={at === 0} />
        ))}
      </Form>
    </Dialog>
  );
}

export function backUpWords(identity: Identity): void {
  async function reveal(field: Fields): Promise<ReactNode> {
    const { mnemonic } = await api().post('/v1/identities/{did}/reveal', {
      path: { did: identity.did },
      body: { ...(await proofIn(field)), markBackedUp: false },
    });
    return <Words identity={identity} mnemonic={mnemonic} />;
  }
  show(
    <FormDialog title={texts.passwordTitle} submit={texts.show} onSubmit={reveal}>
      <p>{texts.warning}</p>
      <Proof isAlone autoFocus />
    </FormDialog>,
  );
}

/** It can be put off until the next login or reload. It keeps out of a party, where the screen is needed for people. */
export function SeedReminder(): ReactNode {
  const unsaved = useIdentities().data?.find(({ hasBackedUpSeed }) => !hasBackedUpSeed);
  const [isPutOff, setPutOff] = useState(false);
  const isBusy = /^\/(parties|link|identities\/|contacts\/)/.test(useLocation().pathname);
  if (!unsaved || isPutOff || isBusy) return null;
  return (
    <Notice
      tone="warning"
      icon={NotebookPen}
      title={texts.reminderTitle}
      action={
        <div className="actions">
          <Button onPress={() => backUpWords(unsaved)}>{texts.start}</Button>
          <Button tone="quiet" onPress={() => setPutOff(true)}>
            {texts.later}
          </Button>
        </div>
      }
    >
      {texts.reminder(nameOfIdentity(unsaved))}
    </Notice>
  );
}
