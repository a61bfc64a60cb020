import type { Output } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { useServer } from '../../api/queries';
import { UsernameField } from '../../components/fields';
import { Form } from '../../components/form';
import { Doorway } from '../../components/layout';
import { NewPassword } from '../../components/new-password';
import { RecoveryKey } from '../../components/recovery-key';
import { hrefInside, useGo, useView } from '../../navigation/places';
import { idleSecondsOfLogin } from '../../session/idle';
import { anyone, enter } from '../../session/session';
import { t } from '../../texts/texts';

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
  if (made) {
    const finish = (): Promise<void> => enter(made).then(() => go(made.space ? `/spaces/${made.space}` : next));
    return (
      <Doorway title={t.saveYourRecoveryKey}>
        <RecoveryKey username={made.username} recoveryKey={made.recoveryKey} onSaved={finish} />
      </Doorway>
    );
  }
  return (
    <Doorway title={t.createAnAccount} text={text}>
      <Form
        submit={t.createAccount}
        onSubmit={async (field) => {
          const body = {
            username,
            password: field('newPassword'),
            invitation,
            idleSeconds: await idleSecondsOfLogin(),
          };
          setMade(await anyone.post('/v1/accounts', { body }));
        }}
      >
        <UsernameField value={username} onChange={setUsername} />
        <NewPassword label={t.password} username={username} />
      </Form>
      <div className="links">{children}</div>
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
