import type { ReactNode } from 'react';
import { accessTexts } from '../texts/access';
import { t } from '../texts/texts';
import { Row } from './lists';
import { announce } from './toasts';
import { tokenName } from './tokens';

type Ended = Record<'endedTokens' | 'endedInvitations', { id: string; label: string | null }[]>;

/**
 * Says what an action has ended beyond its preview. Ending access is not refused for that, or whoever is to lose it could
 * put it off for ever by making tokens.
 */
export function announceUnforeseen(preview: Ended | undefined, result: Ended): void {
  const allOf = (ended?: Ended): Ended['endedTokens'] =>
    ended ? [...ended.endedTokens, ...ended.endedInvitations] : [];
  const more = allOf(result).filter(({ id }) => !allOf(preview).some((shown) => shown.id === id));
  if (more.length > 0) announce(accessTexts.alsoEnded(more.map(tokenName).join(', ')));
}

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
