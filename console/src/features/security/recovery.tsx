// The recovery key: checking a copy, replacing it, and the notice that stays until it is confirmed.
import { useLocation } from '@tanstack/react-router';
import type { ReactNode } from 'react';
import { useAccount } from '../../api/account';
import { Button } from '../../components/buttons';
import { Dialog, FormDialog, show, useClose } from '../../components/dialogs';
import { Field, Forgotten } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { Section } from '../../components/layout';
import { Proof, proofIn } from '../../components/proof';
import { RecoveryKey, recoveryKeyIn } from '../../components/recovery-key';
import { Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { api } from '../../session/session';
import { t } from '../../texts/texts';

export function NewRecoveryKey({
  username,
  recoveryKey,
  children,
}: {
  username: string;
  recoveryKey: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <Dialog isHeld title={t.saveYourNewRecoveryKey}>
      {children}
      <RecoveryKey username={username} recoveryKey={recoveryKey} onSaved={useClose()} />
    </Dialog>
  );
}

function Actions({ username, labels }: { username: string; labels: [string, string] }): ReactNode {
  async function check(field: Fields): Promise<void> {
    const body = { recoveryKey: recoveryKeyIn(field('recoveryKey')) };
    const { valid } = await api().post('/v1/account/recovery-key/check', { body });
    if (!valid) throw fault('recoveryKey', t.thisIsNotYourCurrentRecovery);
    await api().post('/v1/account/recovery-key/confirm', { body });
    toast(t.thatIsYourCurrentRecoveryKey);
  }
  async function replace(field: Fields): Promise<ReactNode> {
    const { recoveryKey } = await api().post('/v1/account/recovery-key', { body: await proofIn(field) });
    return <NewRecoveryKey username={username} recoveryKey={recoveryKey} />;
  }
  const checking = (
    <FormDialog title={t.checkYourRecoveryKey} submit={t.check} onSubmit={check}>
      <Forgotten>
        <Field label={t.recoveryKey} name="recoveryKey" rows={3} isCode isRequired autoFocus />
      </Forgotten>
    </FormDialog>
  );
  const replacing = (
    <FormDialog title={t.askReplaceYourRecoveryKey} submit={t.replace} onSubmit={replace}>
      <p>{t.oldKeyNoLongerRecovers}</p>
      <Proof autoFocus />
    </FormDialog>
  );
  return (
    <div className="actions">
      <Button onPress={() => show(checking)}>{labels[0]}</Button>
      <Button onPress={() => show(replacing)}>{labels[1]}</Button>
    </div>
  );
}

export function RecoverySection({ username }: { username: string }): ReactNode {
  return (
    <Section
      title={t.recoveryKey}
      text={t.onlyWayBackInIf}
      action={<Actions username={username} labels={[t.check, t.replace]} />}
    />
  );
}

/** A new key is shown once, and Back or a lock can take it off the screen. This keeps out of a party only. */
export function RecoveryReminder(): ReactNode {
  const [account, { pathname }] = [useAccount().data, useLocation()];
  if (!account || account.recoveryKeySaved || pathname.startsWith('/parties')) return null;
  return (
    <Notice
      tone="warning"
      title={t.recoveryKeyIsUnconfirmed}
      action={<Actions username={account.username} labels={[t.checkMine, t.makeAnother]} />}
    >
      {t.checkItOrMakeAnother}
    </Notice>
  );
}
