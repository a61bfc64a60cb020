import type { Row as RowOf } from 'keyloft/client';
import { Fingerprint } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Pages, POLLED, usePages, useServer } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { Section } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { inWords } from '../../components/problem-text';
import { Proof, proofIn } from '../../components/proof';
import { tokenName } from '../../components/tokens';
import { api } from '../../session/session';
import { accessTexts } from '../../texts/access';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';
import { Revocation } from './revocation';
import { askAgain } from '../../components/new-passkey';

export function usePasskeys(): Pages<RowOf<'/v1/passkeys'>> {
  return usePages(['passkeys'], (cursor) => api().get('/v1/passkeys', { query: { cursor } }), POLLED);
}

export function Passkeys(): ReactNode {
  const [pages, isOffered] = [usePasskeys(), useServer().data?.passkeys];
  const add = (): void =>
    show(
      <FormDialog
        title={t.addAPasskey}
        submit={t.continue}
        onSubmit={async (field) => api().addPasskey({ label: field('label'), askAgain, ...(await proofIn(field)) })}
      >
        <Field label={t.name} name="label" hint={t.yourBrowserAsksTwice} isRequired autoFocus />
        <Proof />
      </FormDialog>,
    );
  const remove = (id: string, name: string): void =>
    show(
      <Revocation
        title={t.askRemoveName(name)}
        text={t.itNoLongerLogsYouIn}
        submit={t.remove}
        revoke={(query) =>
          api()
            .delete('/v1/passkeys/{id}', { path: { id }, query })
            .catch(inWords({ conflict: accessTexts.lastWayIn }))
        }
      />,
    );
  return (
    <Section
      title={t.passkeys}
      text={isOffered === false ? t.passkeysNeedOperatorToSetKeyloft : t.logInWithYourFingerprint}
      action={isOffered && <Button onPress={add}>{t.addAPasskey}</Button>}
    >
      <List label={t.passkeys} pages={pages} empty={null}>
        {(passkey) => (
          <Row
            key={passkey.id}
            icon={Fingerprint}
            title={tokenName(passkey)}
            detail={passkey.lastUsedAt ? t.usedWhen(formatDistance(passkey.lastUsedAt)) : t.neverUsed}
          >
            <Button onPress={() => remove(passkey.id, tokenName(passkey))}>{t.remove}</Button>
          </Row>
        )}
      </List>
    </Section>
  );
}
