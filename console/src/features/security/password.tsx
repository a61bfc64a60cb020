// The password, and the recovery key that stands in for it.
import type { ReactNode } from 'react';
import { Button } from '../../components/buttons';
import { Dialog, FormDialog, show, useClose } from '../../components/dialogs';
import { Check, Field, Forgotten } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { Section } from '../../components/layout';
import { NewPassword } from '../../components/new-password';
import { Proof, proofIn } from '../../components/proof';
import { RecoveryKey, recoveryKeyIn } from '../../components/recovery-key';
import { Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { tokenName } from '../../components/tokens';
import { api, renew } from '../../session/session';
import { t } from '../../texts/texts';
import { usePasskeys } from './passkeys';

function NewRecoveryKey({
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

function ChangePassword({ username }: { username: string }): ReactNode {
  const passkeys = usePasskeys().data?.pages.flatMap(({ data }) => data) ?? [];
  async function change(field: Fields): Promise<ReactNode> {
    const keepPasskeys = passkeys.map(({ id }) => id).filter((id) => field(`passkey ${id}`));
    const body = {
      ...proofIn(field),
      newPassword: field('newPassword'),
      keepTokens: !!field('keepTokens'),
      keepPasskeys,
    };
    const { recoveryKey, endedTokens, remainingTokens } = await renew(() =>
      api().post('/v1/account/password', { body }),
    );
    return (
      <NewRecoveryKey username={username} recoveryKey={recoveryKey}>
        <Notice tone="good" title={t.yourPasswordIsChanged}>
          {t.keepOldRecoveryKeyForOlder}{' '}
          {endedTokens.length > 0 && t.theseTokensEnded(endedTokens.map(tokenName).join(', '))}{' '}
          {remainingTokens.length > 0 && t.theseLiveOn(remainingTokens.map(tokenName).join(', '))}
        </Notice>
      </NewRecoveryKey>
    );
  }
  return (
    <FormDialog title={t.changeYourPassword} submit={t.changePassword} onSubmit={change}>
      <p>{t.yourOtherSessionsEnd}</p>
      <Proof autoFocus />
      <NewPassword label={t.newPassword} username={username} />
      <Check name="keepTokens" label={t.keepMyTokensWorking} hint={t.leaveThisOffIfSomeoneElse} />
      {passkeys.map(({ id, label }) => (
        <Check key={id} name={`passkey ${id}`} label={t.keepPasskeyLabel(label ?? '')} />
      ))}
    </FormDialog>
  );
}

export function PasswordSection({ username }: { username: string }): ReactNode {
  return (
    <Section
      title={t.password}
      text={t.itUnlocksYourKeychain}
      action={<Button onPress={() => show(<ChangePassword username={username} />)}>{t.changePassword}</Button>}
    />
  );
}

export function RecoverySection({ username }: { username: string }): ReactNode {
  async function check(field: Fields): Promise<void> {
    const { valid } = await api().post('/v1/account/recovery-key/check', {
      body: { recoveryKey: recoveryKeyIn(field('recoveryKey')) },
    });
    if (!valid) throw fault('recoveryKey', t.thisIsNotYourCurrentRecovery);
    toast(t.thatIsYourCurrentRecoveryKey);
  }
  async function replace(field: Fields): Promise<ReactNode> {
    const { recoveryKey } = await api().post('/v1/account/recovery-key', { body: proofIn(field) });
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
  const actions = (
    <div className="actions">
      <Button onPress={() => show(checking)}>{t.check}</Button>
      <Button onPress={() => show(replacing)}>{t.replace}</Button>
    </div>
  );
  return <Section title={t.recoveryKey} text={t.onlyWayBackInIf} action={actions} />;
}
