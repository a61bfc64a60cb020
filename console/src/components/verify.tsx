import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Box } from '../api/boxes';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { Section } from './layout';
import { sentenceOf } from './problem-text';
import { Notice, Problem } from './states';

export function Verify({ box }: { box: Box }): ReactNode {
  const { mutate, isPending, data, error } = useMutation({ mutationFn: () => box.routes().post('/v1/verify') });
  return (
    <Section
      title={t.checkForDamage}
      text={t.readsEverythingThatIsStoredHere}
      action={
        <Button isPending={isPending} onPress={() => mutate()}>
          {t.verify}
        </Button>
      }
    >
      {error && <Problem error={error} />}
      {data?.ok && (
        <Notice tone="good" role="status">
          {t.everythingIsWhole}
        </Notice>
      )}
      {data?.ok === false && (
        <Notice tone="danger" role="alert" title={t.storedDataIsDamaged}>
          <ul>
            {data.problems.map((problem) => (
              <li key={problem}>{sentenceOf(problem)}</li>
            ))}
          </ul>
          {t.restoreABackup}
        </Notice>
      )}
    </Section>
  );
}
