// What personal tokens and a space's tokens have in common.
import type { Row as RowOf } from 'keyloft/client';
import { Terminal } from 'lucide-react';
import type { ReactNode } from 'react';
import { api, serverUrl } from '../session/session';
import { accessTexts } from '../texts/access';
import { formatDistance } from '../texts/formats';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { confirm, Outcome } from './dialogs';
import { Lifetime, Select } from './fields';
import { Badge } from './layout';
import { Row } from './lists';
import { Copyable } from './secrets';

export type Token = RowOf<'/v1/spaces/{id}/tokens'>;
const SOON_MS = 14 * 86_400_000;

export const tokenName = ({ label }: { label: string | null }): string => label ?? t.unnamed;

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
  const revoke = (): Promise<unknown> =>
    spaceId
      ? api().delete('/v1/spaces/{id}/tokens/{tokenId}', { path: { id: spaceId, tokenId: token.id } })
      : api().delete('/v1/tokens/{id}', { path: { id: token.id } });
  const facts = [
    spaceName && t.inSpaceName(spaceName),
    token.readOnly ? t.reads : t.readsAndWrites,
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
        onPress={() => confirm(t.askRevokeName(name), t.whateverUsesThisTokenStopsWorking, t.revoke, revoke)}
      >
        {t.revoke}
      </Button>
    </Row>
  );
}

export function NewToken({ token, spaceId }: { token: string; spaceId?: string }): ReactNode {
  const url = `${serverUrl}/v1${spaceId ? `/spaces/${spaceId}` : ''}/items`;
  return (
    <Outcome title={t.yourTokenIsReady}>
      <p>{t.copyItNow}</p>
      <Copyable label={t.token} text={token} />
      <Copyable label={t.example} text={`curl -H "Authorization: Bearer $KEYLOFT_TOKEN" \\\n  '${url}?values=true'`} />
    </Outcome>
  );
}

/** The fields `role` and `ttlSeconds` of a new token. */
export function TokenTerms(): ReactNode {
  return (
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
  );
}
