// What personal tokens and a space's tokens have in common.
import type { Output, Row as RowOf } from 'keyloft/client';
import { Terminal } from 'lucide-react';
import type { ReactNode } from 'react';
import { api, serverUrl } from '../session/session';
import { accessTexts } from '../texts/access';
import { formatDistance } from '../texts/formats';
import { teamTexts } from '../texts/teams';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { confirm, Outcome } from './dialogs';
import { Lifetime, Select } from './fields';
import { Badge } from './layout';
import { FoldersField, PlatformFields } from './limits';
import { Row } from './lists';
import { Copyable } from './secrets';

export type Token = RowOf<'/v1/spaces/{id}/tokens'>;
const SOON_MS = 14 * 86_400_000;

export const tokenName = ({ label }: { label: string | null }): string => label ?? t.unnamed;

/** What a new password has ended, and what lives on. */
export function endingsOf({ endedTokens, endedPasskeys, remainingTokens }: Output<'post', '/v1/recovery'>): string {
  const said = (text: (names: string) => string, entries: { label: string | null }[]): string[] =>
    entries.length > 0 ? [text(entries.map(tokenName).join(', '))] : [];
  return [
    ...said(t.theseTokensEnded, endedTokens),
    ...said(t.thesePasskeysEnded, endedPasskeys),
    ...said(t.theseLiveOn, remainingTokens),
  ].join(' ');
}

export const revokeToken = (id: string, spaceId?: string | null): Promise<unknown> =>
  spaceId
    ? api().delete('/v1/spaces/{id}/tokens/{tokenId}', { path: { id: spaceId, tokenId: id } })
    : api().delete('/v1/tokens/{id}', { path: { id } });

export function TokenRow({
  token,
  spaceId,
  spaceName,
}: {
  token: Token;
  spaceId?: string | null;
  spaceName?: string | null;
}): ReactNode {
  const name = tokenName(token);
  const facts = [
    spaceName && t.inSpaceName(spaceName),
    token.readOnly ? t.reads : t.readsAndWrites,
    token.prefixes && teamTexts.limits.only(token.prefixes),
    token.requireJwt && teamTexts.binding.bound,
    spaceId && token.issuedBy && t.issuedByIssuedBy(token.issuedBy),
    token.paused && accessTexts.paused,
    token.used ? t.usedWhen(formatDistance(token.lastUsedAt)) : t.neverUsed,
  ];
  const isSoon = Date.parse(token.expiresAt) - Date.now() < SOON_MS;
  return (
    <Row
      icon={Terminal}
      title={name}
      detail={facts.filter(Boolean).join(' · ')}
      badge={<Badge tone={isSoon ? 'warning' : undefined}>{t.expiresWhen(formatDistance(token.expiresAt))}</Badge>}
    >
      <Button
        label={t.revokeName(name)}
        onPress={() =>
          confirm(t.askRevokeName(name), t.whateverUsesThisTokenStopsWorking, t.revoke, () =>
            revokeToken(token.id, spaceId),
          )
        }
      >
        {t.revoke}
      </Button>
    </Row>
  );
}

export function NewToken({ token, spaceId, recipe }: { token: string; spaceId?: string; recipe?: string }): ReactNode {
  const url = `${serverUrl}/v1${spaceId ? `/spaces/${spaceId}` : ''}/items`;
  return (
    <Outcome isShownOnce title={t.yourTokenIsReady}>
      <p>{t.copyItNow}</p>
      <Copyable label={t.token} text={token} />
      {recipe && <Copyable label={teamTexts.binding.recipe} text={recipe} />}
      {recipe ? (
        <p>{teamTexts.binding.stillSecret}</p>
      ) : (
        <Copyable
          label={t.example}
          text={`curl -H "Authorization: Bearer $KEYLOFT_TOKEN" \\\n  '${url}?values=true'`}
        />
      )}
    </Outcome>
  );
}

/** The fields `role` and `ttlSeconds` of a new token, and those that `tokenLimitsIn` reads. */
export function TokenTerms(): ReactNode {
  return (
    <>
      <div className="pair">
        <Select
          label={t.access}
          name="role"
          options={[
            ['reader', t.reads],
            ['writer', t.readsAndWrites],
          ]}
        />
        <Lifetime days={[1, 7, 30, 90, 365]} initial={90} />
      </div>
      <FoldersField />
      <PlatformFields />
    </>
  );
}
