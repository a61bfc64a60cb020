import { type ReactNode, useState } from 'react';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { Badge } from './layout';
import { Row } from './lists';
import type { Tone } from './problem-text';

export interface NamedOutcome {
  name: string;
  what: string;
  tone?: Tone;
  detail?: string;
}
const ROWS_AT_ONCE = 200;

/** What happens to each of some names. All of them can be seen, some at a time. */
export function Outcomes({ label, outcomes }: { label: string; outcomes: NamedOutcome[] }): ReactNode {
  const [shown, setShown] = useState(ROWS_AT_ONCE);
  if (outcomes.length === 0) return null;
  return (
    <>
      <ul className="rows dense" aria-label={label}>
        {outcomes.slice(0, shown).map(({ name, what, tone, detail }, at) => (
          <Row key={at} isCode title={name} detail={detail}>
            <Badge tone={tone}>{what}</Badge>
          </Row>
        ))}
      </ul>
      {shown < outcomes.length && (
        <div className="actions centre">
          <Button onPress={() => setShown(shown + ROWS_AT_ONCE)}>{t.showMore}</Button>
        </div>
      )}
    </>
  );
}
