import type { Row as RowOf } from 'keyloft/client';
import type { ReactNode } from 'react';
import { changeTexts as texts } from '../texts/changes';
import { Badge, Monogram, Time } from './layout';
import { Row } from './lists';

export type Change = RowOf<'/v1/changes'>;

export function titleOfChange({ entries }: Change): string {
  const name = entries[0]?.name ?? texts.many;
  return entries.length > 1 ? texts.andMore(name, entries.length - 1) : name;
}

export function ChangeRow({
  change,
  href,
  children,
}: {
  change: Change;
  href?: string;
  children?: ReactNode;
}): ReactNode {
  const actions = new Set(change.entries.map(({ action }) => texts.actions[action] ?? texts.actions.updated));
  return (
    <Row
      picture={<Monogram name={change.actor} />}
      title={titleOfChange(change)}
      href={href}
      badge={[...actions].map((action) => (
        <Badge key={action}>{action}</Badge>
      ))}
      detail={
        <>
          <bdi>{change.actor}</bdi> · <Time at={change.at} />
        </>
      }
    >
      {children}
    </Row>
  );
}
