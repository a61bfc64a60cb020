import type { Output } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { useServer } from '../../api/queries';
import { UsernameField } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { Doorway } from '../../components/layout';
import { NewPassword } from '../../components/new-password';
import { RecoveryKey } from '../../components/recovery-key';
import { hrefInside, useGo, useView } from '../../navigation/places';
import { idleSecondsOfLogin } from '../../session/idle';
import { anyone, enter, useLogin } from '../../session/session';
import { t } from '../../texts/texts';
import { askAgain } from '../../components/new-passkey';
import { Notice } from '../../components/states';
import { sessionLabel } from './login-page';

/** Signing up, from the form to the saved recovery key. `children` stand below the form. */
export function SignUp({
  invitation,
  text,
  children,
}: {
  invitation?: string;
  text: string;
  children: ReactNode;
}): ReactNode {
  const [go, { next = '/' }] = [useGo(), useView().query];
  const [username, setUsername] = useState('');
  const [made, setMade] = useState<Output<'post', '/v1/accounts'>>();
  const [byPasskey, setByPasskey] = useState(false);
  const [login, hasPasskeys] = [useLogin(), useServer().data?.passkeys];
  async function signUp(field: Fields): Promise<void> {
    const terms = { username, invitation, idleSeconds: await idleSecondsOfLogin() };
    setMade(
      await (byPasskey
        ? anyone.signUpWithPasskey({ ...terms, label: sessionLabel(), askAgain })
        : anyone.post('/v1/accounts', { body: { ...terms, password: field('newPassword') } })),
    );
  }
  if (made) {
    const finish = (): Promise<void> => enter(made).then(() => go(made.space ? `/spaces/${made.space}` : next));
    return (
      <Doorway title={t.saveYourRecoveryKey}>
        <RecoveryKey username={made.username} recoveryKey={made.recoveryKey} token={made.token} onSaved={finish} />
      </Doorway>
    );
  }
  return (
    <Doorway title={t.createAnAccount} text={byPasskey ? t.passkeyIsOnlyWayIn : text}>
      {login && <Notice>{t.thisLogsOut(login.username)}</Notice>}
      <Form submit={byPasskey ? t.createWithPasskey : t.createAccount} onSubmit={signUp}>
        <UsernameField value={username} onChange={setUsername} />
        {!byPasskey && <NewPassword label={t.password} username={username} />}
      </Form>
      <div className="links">
        {hasPasskeys && (
          <Link onPress={() => setByPasskey(!byPasskey)}>{byPasskey ? t.signUpWithPassword : t.signUpWithPasskey}</Link>
        )}
        {children}
      </div>
    </Doorway>
  );
}

export default function SignUpPage(): ReactNode {
  const signup = useServer().data?.signup ?? 'open';
  const back = <Link href={hrefInside(useView().query.next)}>{t.logInInstead}</Link>;
  if (signup === 'open') return <SignUp text={t.yourKeychainIsEncryptedWithKey}>{back}</SignUp>;
  return (
    <Doorway title={t.signUpIsByInvitation} text={t.askWhoeverRunsThisServer}>
      <div className="links">{back}</div>
    </Doorway>
  );
}
