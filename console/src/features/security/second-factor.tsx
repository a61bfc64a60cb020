import type { ReactNode } from 'react';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { CodeField } from '../../components/fields';
import type { Fields } from '../../components/form';
import { Section } from '../../components/layout';
import { Copyable } from '../../components/secrets';
import { api } from '../../session/session';
import { t } from '../../texts/texts';
import { Proof, proofIn } from '../../components/proof';

const codeIn = (field: Fields): string => field('code').replaceAll(' ', '');

async function begin(field: Fields): Promise<ReactNode> {
  const { secret, qr } = await api().post('/v1/account/totp', { body: { ...(await proofIn(field)) } });
  return (
    <FormDialog
      title={t.scanThisWithYourAuthenticatorApp}
      submit={t.turnOn}
      onSubmit={(next) => api().post('/v1/account/totp/confirm', { body: { code: codeIn(next) } })}
    >
      <img className="qr" alt={t.qrCodeOfSetupKey} src={`data:image/svg+xml,${encodeURIComponent(qr)}`} />
      <Copyable label={t.setupKey} text={secret} />
      <CodeField />
    </FormDialog>
  );
}

export function SecondFactor({ isOn }: { isOn: boolean }): ReactNode {
  const disable = async (field: Fields): Promise<unknown> =>
    api().post('/v1/account/totp/disable', { body: { ...(await proofIn(field)) } });
  const dialog = isOn ? (
    <FormDialog isDanger title={t.askTurnSecondFactorOff} submit={t.turnOff} onSubmit={disable}>
      <Proof autoFocus />
    </FormDialog>
  ) : (
    <FormDialog title={t.setUpSecondFactor} submit={t.continue} onSubmit={begin}>
      <Proof isAlone autoFocus />
    </FormDialog>
  );
  return (
    <Section
      title={t.secondFactor}
      text={isOn ? t.on : t.off}
      action={<Button onPress={() => show(dialog)}>{isOn ? t.turnOff : t.setUp}</Button>}
    />
  );
}
