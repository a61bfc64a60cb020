import { Eye } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { Difference } from './difference';
import { takeFocus } from './repeats';
import { Notice } from './states';

interface Props {
  /** Null if it was deleted. */
  theirs: string | null;
  mine: string;
  /** What saving anyway does to the other version. */
  consequence: string;
  isSecret?: boolean;
}

/** Shown in a form whose save was refused because someone else saved first. It takes the focus, so that another Enter saves nothing. */
export function Conflict({ theirs, mine, consequence, isSecret }: Props): ReactNode {
  const [isMasked, setMasked] = useState(isSecret);
  const title = theirs === null ? t.thisWasDeletedWhileYouWere : t.thisWasChangedWhileYouWere;
  return (
    <div key={theirs} className="stack" role="group" aria-label={title} tabIndex={-1} ref={takeFocus}>
      <Notice tone="warning" role="alert" title={title}>
        {theirs === null ? t.savingBringsItBack : consequence}
      </Notice>
      {theirs !== null && isSecret && (
        <div className="actions">
          <Button icon={Eye} onPress={() => setMasked(!isMasked)}>
            {isMasked ? t.showBoth : t.hideBoth}
          </Button>
        </div>
      )}
      {theirs !== null && !isMasked && (
        <Difference before={{ label: t.theirs, text: theirs }} after={{ label: t.yours, text: mine }} />
      )}
    </div>
  );
}
