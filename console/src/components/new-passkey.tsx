import { t } from '../texts/texts';
import { Button } from './buttons';
import { Dialog, show, useClose } from './dialogs';
import type { ReactNode } from 'react';
import { Refusal } from './problem-text';
import { problemTexts } from '../texts/problems';

function AnotherClick({ onAnswer }: { onAnswer: (goesOn: boolean) => void }): ReactNode {
  const close = useClose();
  const answer = (goesOn: boolean) => (): void => {
    close();
    onAnswer(goesOn);
  };
  return (
    <Dialog title={t.useNewPasskeyOnce} onClose={answer(false)}>
      <p>{t.browserWantsAnotherClick}</p>
      <div className="actions end">
        <Button tone="primary" onPress={answer(true)}>
          {t.continue}
        </Button>
      </div>
    </Dialog>
  );
}

/** For the client's calls that make a passkey. Safari lets a page use a new one only after another click. */
export const askAgain = (): Promise<void> =>
  new Promise((goOn, giveUp) =>
    show(
      <AnotherClick
        onAnswer={(goesOn) => (goesOn ? goOn() : giveUp(new Refusal(problemTexts.codes.passkey_cancelled)))}
      />,
    ),
  );
