import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Box } from '../api/boxes';
import { problemTexts } from '../texts/problems';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { Section } from './layout';
import { Notice, Problem } from './states';

/** The server's account of a problem starts with the part that has it. */
function damagedPartOf(problem: string): string {
  const [, name] = /^file ("(?:[^"\\]|\\.)*")/.exec(problem) ?? [];
  const { file, parts, other } = problemTexts.damage;
  return name ? file(JSON.parse(name)) : (parts[problem.split(/[ :]/)[0] ?? ''] ?? other);
}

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
            {[...new Set(data.problems.map(damagedPartOf))].map((part) => (
              <li key={part}>{part}</li>
            ))}
          </ul>
          {t.restoreABackup}
        </Notice>
      )}
    </Section>
  );
}
