import type { ReactNode } from 'react';
import { hasCode } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Check } from '../../components/fields';
import type { Fields } from '../../components/form';
import { Section } from '../../components/layout';
import { NewPassword } from '../../components/new-password';
import { isUnanswered, Refusal } from '../../components/problem-text';
import { Proof, proofIn } from '../../components/proof';
import { Notice } from '../../components/states';
import { endingsOf } from '../../components/tokens';
import { api, lock, renew } from '../../session/session';
import { t } from '../../texts/texts';
import { usePasskeys } from './passkeys';
import { NewRecoveryKey } from './recovery';

interface Props {
  username: string;
  hasPassword: boolean;
}

/** A change ends this login too, so whether the login still works tells what became of a change whose answer was lost. */
async function findOut(error: unknown): Promise<never> {
  if (!isUnanswered(error)) throw error;
  const answer = await api()
    .get('/v1/session')
    .catch((refusal: unknown) => refusal);
  if (hasCode(answer, 'invalid_token')) lock('passwordChanged');
  throw new Refusal(t.passwordMayBeChanged);
}

function ChangePassword({ username, hasPassword }: Props): ReactNode {
  const passkeys = usePasskeys().data?.pages.flatMap(({ data }) => data) ?? [];
  async function change(field: Fields): Promise<ReactNode> {
    const keepPasskeys = passkeys.map(({ id }) => id).filter((id) => field(`passkey ${id}`));
    const body = {
      ...(await proofIn(field)),
      newPassword: field('newPassword'),
      keepTokens: !!field('keepTokens'),
      keepPasskeys,
    };
    const renewed = await renew(() => api().post('/v1/account/password', { body }).catch(findOut));
    return (
      <NewRecoveryKey username={username} recoveryKey={renewed.recoveryKey}>
        <Notice tone="good" title={t.yourPasswordIsChanged}>
          {t.keepOldRecoveryKeyForOlder} {t.otherSessionsAndDropsEnded} {endingsOf(renewed)}
        </Notice>
      </NewRecoveryKey>
    );
  }
  return (
    <FormDialog
      title={hasPassword ? t.changeYourPassword : t.setAPassword}
      submit={hasPassword ? t.changePassword : t.save}
      onSubmit={change}
    >
      <p>{t.yourOtherSessionsEnd}</p>
      <Proof autoFocus />
      <NewPassword label={t.newPassword} username={username} />
      <Check name="keepTokens" label={t.keepMyTokensWorking} hint={t.leaveThisOffIfSomeoneElse} />
      {passkeys.map(({ id, label }) => (
        <Check key={id} name={`passkey ${id}`} label={t.keepPasskeyLabel(label ?? '')} defaultChecked={!hasPassword} />
      ))}
    </FormDialog>
  );
}

export function PasswordSection(props: Props): ReactNode {
  const [text, action] = props.hasPassword
    ? [t.itUnlocksYourKeychain, t.changePassword]
    : [t.youHaveNoPassword, t.setAPassword];
  return (
    <Section
      title={t.password}
      text={text}
      action={<Button onPress={() => show(<ChangePassword {...props} />)}>{action}</Button>}
    />
  );
}
