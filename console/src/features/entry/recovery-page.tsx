import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { Field, UsernameField } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { Doorway } from '../../components/layout';
import { NewPassword } from '../../components/new-password';
import { recoveryKeyIn } from '../../components/recovery-key';
import { announce } from '../../components/toasts';
import { useGo } from '../../navigation/places';
import { idleSecondsOfLogin } from '../../session/idle';
import { anyone, enter } from '../../session/session';
import { t } from '../../texts/texts';
import { inWords } from '../../components/problem-text';
import { endingsOf } from '../../components/tokens';

export default function RecoveryPage(): ReactNode {
  const go = useGo();
  const [username, setUsername] = useState('');
  async function recover(field: Fields): Promise<void> {
    const recoveryKey = recoveryKeyIn(field('recoveryKey'));
    const body = { username, recoveryKey, newPassword: field('newPassword'), idleSeconds: await idleSecondsOfLogin() };
    const explain = inWords({
      invalid_credentials: t.usernameOrRecoveryKeyIsWrong,
      unreachable: t.passwordMayBeChanged,
    });
    const renewed = await anyone.post('/v1/recovery', { body }).catch(explain);
    await enter(renewed);
    go('/');
    announce(`${t.yourNewPasswordIsSet}. ${t.recoveryHasEnded} ${endingsOf(renewed)}`);
  }
  return (
    <Doorway title={t.recoverYourAccount} text={t.yourRecoveryKeySetsNewPassword}>
      <Form submit={t.setNewPassword} onSubmit={recover}>
        <UsernameField value={username} onChange={setUsername} />
        <Field label={t.recoveryKey} name="recoveryKey" placeholder="AGE-SECRET-KEY-1…" rows={3} isCode isRequired />
        <NewPassword label={t.newPassword} username={username} />
      </Form>
      <div className="links">
        <Link href="/">{t.logInInstead}</Link>
      </div>
    </Doorway>
  );
}
