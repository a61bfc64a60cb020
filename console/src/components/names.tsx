import type { ReactNode } from 'react';
import { t } from '../texts/texts';
import { Row } from './lists';
import { tokenName } from './tokens';

/** What an action will end or leave, by name. It shows nothing for an empty list. */
export function Names({
  title,
  entries,
}: {
  title: string;
  entries: { id: string; label: string | null; spaceName?: string | null }[];
}): ReactNode {
  if (entries.length === 0) return null;
  return (
    <div className="field">
      <span className="label">{title}</span>
      <ul className="rows dense" aria-label={title}>
        {entries.map((entry) => (
          <Row key={entry.id} title={tokenName(entry)} detail={entry.spaceName && t.inSpaceName(entry.spaceName)} />
        ))}
      </ul>
    </div>
  );
}
