import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { Field, UsernameField } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { Doorway } from '../../components/layout';
import { NewPassword } from '../../components/new-password';
import { recoveryKeyIn } from '../../components/recovery-key';
import { toast } from '../../components/toasts';
import { useGo } from '../../navigation/places';
import { idleSecondsOfLogin } from '../../session/idle';
import { anyone, enter } from '../../session/session';
import { t } from '../../texts/texts';

export default function RecoveryPage(): ReactNode {
  const go = useGo();
  const [username, setUsername] = useState('');
  async function recover(field: Fields): Promise<void> {
    const recoveryKey = recoveryKeyIn(field('recoveryKey'));
    const body = { username, recoveryKey, newPassword: field('newPassword'), idleSeconds: await idleSecondsOfLogin() };
    await enter(await anyone.post('/v1/recovery', { body }));
    go('/');
    toast(t.yourNewPasswordIsSet);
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
