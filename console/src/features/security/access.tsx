// Whoever has a way in at present: sessions and tokens.
import type { Output } from 'keyloft/client';
import { Monitor } from 'lucide-react';
import type { ReactNode } from 'react';
import { POLLED, usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Field } from '../../components/fields';
import type { Fields } from '../../components/form';
import { Badge, Section } from '../../components/layout';
import { tokenLimitsIn } from '../../components/limits';
import { List, Row } from '../../components/lists';
import { Proof, proofIn } from '../../components/proof';
import { NewToken, TokenRow, TokenTerms } from '../../components/tokens';
import { api, renew } from '../../session/session';
import { accessTexts } from '../../texts/access';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';
import { Revocation } from './revocation';

export function Sessions(): ReactNode {
  const pages = usePages(['sessions'], (cursor) => api().get('/v1/sessions', { query: { cursor } }), POLLED);
  const reset = (query: { dryRun?: boolean }): Promise<Output<'post', '/v1/sessions/reset'>> =>
    renew(() => api().post('/v1/sessions/reset', { query, body: {} }));
  const endAll = (): void =>
    show(
      <Revocation
        title={t.askEndAllOtherSessions}
        text={t.everyOtherBrowserAndDeviceHas}
        submit={t.endThem}
        revoke={reset}
      />,
    );
  const end = (id: string, name: string): void =>
    show(
      <Revocation
        title={accessTexts.askEndSession(name)}
        text={accessTexts.thatBrowserIsLoggedOut}
        submit={t.end}
        revoke={(query) => api().delete('/v1/sessions/{id}', { path: { id }, query })}
      />,
    );
  return (
    <Section
      title={t.sessions}
      text={t.whereYouAreLoggedIn}
      action={<Button onPress={endAll}>{t.endAllOthers}</Button>}
    >
      <List label={t.sessions} pages={pages} empty={null}>
        {(one) => (
          <Row
            key={one.id}
            icon={Monitor}
            title={one.label ?? t.session}
            badge={one.current && <Badge tone="good">{t.thisOne}</Badge>}
            detail={t.beganWhenUsedTotal(formatDistance(one.createdAt), formatDistance(one.lastUsedAt))}
          >
            {!one.current && <Button onPress={() => end(one.id, one.label ?? t.session)}>{t.end}</Button>}
          </Row>
        )}
      </List>
    </Section>
  );
}

export function PersonalTokens(): ReactNode {
  const pages = usePages(['tokens'], (cursor) => api().get('/v1/tokens', { query: { cursor, spaces: true } }), POLLED);
  async function issue(field: Fields): Promise<ReactNode> {
    const { recipe, ...limits } = await tokenLimitsIn(field);
    const body = {
      ...limits,
      label: field('label'),
      ...(await proofIn(field)),
      readOnly: field('role') === 'reader',
      ttlSeconds: Number(field('ttlSeconds')),
    };
    return <NewToken recipe={recipe} token={(await api().post('/v1/tokens', { body })).token} />;
  }
  const add = (): void =>
    show(
      <FormDialog title={t.newPersonalToken} submit={t.makeTheToken} onSubmit={issue}>
        <Field label={t.whatItIsFor} name="label" hint={t.itOpensYourKeychainAndAll} isRequired autoFocus />
        <TokenTerms />
        <Proof />
      </FormDialog>,
    );
  return (
    <Section
      title={t.tokens}
      text={t.yoursAndThoseOfTheSpacesWhereYou}
      action={<Button onPress={add}>{t.newToken}</Button>}
    >
      <List label={t.tokens} pages={pages} empty={null}>
        {(token) => <TokenRow key={token.id} token={token} spaceId={token.space} spaceName={token.spaceName} />}
      </List>
    </Section>
  );
}
