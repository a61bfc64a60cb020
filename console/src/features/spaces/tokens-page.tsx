import { Plus, Terminal } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useBox } from '../../api/boxes';
import { POLLED, usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Check, Field } from '../../components/fields';
import type { Fields } from '../../components/form';
import { Section } from '../../components/layout';
import { tokenLimitsIn } from '../../components/limits';
import { List } from '../../components/lists';
import { Proof, proofIn } from '../../components/proof';
import { Empty, Notice } from '../../components/states';
import { NewToken, TokenRow, TokenTerms } from '../../components/tokens';
import { api } from '../../session/session';
import { t } from '../../texts/texts';

function TokenDialog({ id }: { id: string }): ReactNode {
  const [isOwnedBySpace, setOwnedBySpace] = useState(false);
  async function issue(field: Fields): Promise<ReactNode> {
    const { recipe, ...limits } = await tokenLimitsIn(field);
    const terms = {
      ...limits,
      label: field('label'),
      role: field('role') as 'reader' | 'writer',
      ttlSeconds: Number(field('ttlSeconds')),
    };
    const body = isOwnedBySpace ? { ...terms, owner: 'space' as const, ...(await proofIn(field)) } : terms;
    return (
      <NewToken
        recipe={recipe}
        spaceId={id}
        token={(await api().post('/v1/spaces/{id}/tokens', { path: { id }, body })).token}
      />
    );
  }
  return (
    <FormDialog title={t.newToken} submit={t.makeTheToken} onSubmit={issue}>
      <Field label={t.whatItIsFor} name="label" isRequired autoFocus />
      <TokenTerms />
      <Check
        label={t.letSpaceOwnIt}
        hint={t.thenItKeepsWorkingWhen}
        checked={isOwnedBySpace}
        onChange={setOwnedBySpace}
      />
      {isOwnedBySpace && <Proof />}
    </FormDialog>
  );
}

function SpaceTokens({ id }: { id: string }): ReactNode {
  const pages = usePages(
    [id, 'tokens'],
    (cursor) => api().get('/v1/spaces/{id}/tokens', { path: { id }, query: { cursor } }),
    POLLED,
  );
  const add = (): void => show(<TokenDialog id={id} />);
  return (
    <Section
      title={t.tokens}
      text={t.tokenLetsProgramIntoThisSpace}
      action={
        <Button tone="primary" icon={Plus} onPress={add}>
          {t.newToken}
        </Button>
      }
    >
      <List
        label={t.tokens}
        pages={pages}
        empty={
          <Empty icon={Terminal} title={t.noTokensYet} text={t.giveEachDeploymentOrJobIts}>
            <Button onPress={add}>{t.makeFirstToken}</Button>
          </Empty>
        }
      >
        {(token) => <TokenRow key={token.id} token={token} spaceId={id} />}
      </List>
    </Section>
  );
}

export default function TokensPage(): ReactNode {
  const box = useBox();
  return box.isAdmin ? <SpaceTokens id={box.id} /> : <Notice>{t.onlyAdminCanSeeAndMake}</Notice>;
}
