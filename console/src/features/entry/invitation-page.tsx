import { useQuery } from '@tanstack/react-query';
import { useParams } from '@tanstack/react-router';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { useSpaces } from '../../api/boxes';
import { hasCode, SECRET } from '../../api/queries';
import { Form } from '../../components/form';
import { Doorway } from '../../components/layout';
import { Loaded, Notice } from '../../components/states';
import { useGo } from '../../navigation/places';
import { anyone, api, useLogin } from '../../session/session';
import { t } from '../../texts/texts';
import { LoginForm } from './login-page';
import { SignUp } from './sign-up-page';

function Joining({ code, spaceId, username }: { code: string; spaceId: string | null; username: string }): ReactNode {
  const [go, spaces] = [useGo(), useSpaces()];
  const role = spaces.data?.find(({ id }) => id === spaceId)?.role;
  async function accept(): Promise<void> {
    const { id } = await api().post('/v1/invitations/accept', { body: { code } });
    go(`/spaces/${id}`);
  }
  return (
    <Loaded query={spaces}>
      {() => (
        <Form submit={role ? t.openTheSpace : t.joinAsUsername(username)} onSubmit={accept}>
          {role && <Notice>{t.youAreMemberAlready(t.role[role].toLowerCase())}</Notice>}
        </Form>
      )}
    </Loaded>
  );
}

export default function InvitationPage(): ReactNode {
  const { code } = useParams({ strict: false }) as { code: string };
  const login = useLogin();
  const [hasAccount, setHasAccount] = useState(false);
  const look = useQuery({
    queryKey: ['invitation', code],
    queryFn: () => anyone.post('/v1/invitations/look', { body: { code } }),
    ...SECRET,
  });
  const home = (
    <div className="links">
      <Link href="/">{t.goToYourKeychain}</Link>
    </div>
  );
  if (hasCode(look.error, 'not_found'))
    return (
      <Doorway title={t.thisInvitationDoesNotWork} text={t.itWasUsedOrRevoked}>
        {home}
      </Doorway>
    );
  if (!look.data)
    return (
      <Doorway title={t.invitation}>
        <Loaded query={look}>{() => null}</Loaded>
      </Doorway>
    );

  const { space, spaceId, invitedBy, role, maySignUp } = look.data;
  const text =
    space && role
      ? t.invitedByInvitesYouToSpace(invitedBy ?? '', space, t.role[role].toLowerCase())
      : t.youAreInvitedToMakeAccount;
  if (!space || (!login && maySignUp && !hasAccount))
    return (
      <SignUp invitation={code} text={text}>
        {space && <Link onPress={() => setHasAccount(true)}>{t.iHaveAccount}</Link>}
      </SignUp>
    );
  if (!login)
    return (
      <Doorway title={t.logInToJoin} text={text}>
        <LoginForm />
      </Doorway>
    );

  return (
    <Doorway title={t.joinASpace} text={text}>
      <Joining code={code} spaceId={spaceId} username={login.username} />
      {home}
    </Doorway>
  );
}
