import { useRouter } from '@tanstack/react-router';
import { Fingerprint, Lock } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { hasCode, useServer } from '../../api/queries';
import { ActionButton } from '../../components/buttons';
import { hasWaitingDialogs } from '../../components/dialogs';
import { CodeField, MaskedField, UsernameField } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { Doorway } from '../../components/layout';
import { inWords } from '../../components/problem-text';
import { Notice } from '../../components/states';
import { hrefOf } from '../../navigation/places';
import { hasDrafts } from '../../session/drafts';
import { idleSecondsOfLogin } from '../../session/idle';
import { keptKeys } from '../../session/kept';
import { anyone, enter, session } from '../../session/session';
import { useStore } from '../../session/store';
import { t } from '../../texts/texts';

/** Names a session in its owner's list, such as "Firefox on Linux". */
export function sessionLabel(): string {
  const { userAgent } = navigator;
  const browser = ['Firefox', 'Edg', 'Chrome', 'Safari']
    .find((name) => userAgent.includes(name))
    ?.replace('Edg', 'Edge');
  const system = ['Android', 'iPhone', 'iPad', 'Windows', 'Mac', 'Linux'].find((name) => userAgent.includes(name));
  return browser && system ? t.browserOnSystem(browser, system) : t.console;
}

async function logInWithPasskey(): Promise<void> {
  const terms = { label: sessionLabel(), idleSeconds: await idleSecondsOfLogin() };
  await enter(await anyone.loginWithPasskey(terms).catch(inWords({ invalid_credentials: t.passkeyDidNotUnlock })));
}

export function LoginForm(): ReactNode {
  const [needsCode, setNeedsCode] = useState(false);
  const server = useServer().data;
  async function logIn(field: Fields): Promise<void> {
    const code = field('code').replaceAll(' ', '') || undefined;
    const terms = { label: sessionLabel(), idleSeconds: await idleSecondsOfLogin() };
    try {
      await enter(
        await anyone.post('/v1/sessions', {
          body: { username: field('username'), password: field('password'), code, ...terms },
        }),
      );
    } catch (error) {
      if (!hasCode(error, 'code_required')) throw error;
      setNeedsCode(true);
    }
  }
  return (
    <>
      <Form submit={t.logIn} onSubmit={logIn}>
        <UsernameField />
        <MaskedField label={t.password} name="password" autoComplete="current-password" isRequired />
        {needsCode && <CodeField autoFocus />}
      </Form>
      {server?.passkeys && (
        <ActionButton icon={Fingerprint} run={logInWithPasskey}>
          {t.useAPasskey}
        </ActionButton>
      )}
    </>
  );
}

export function LoginPage(): ReactNode {
  const { reason } = useStore(session);
  const queued = keptKeys('queue').length;
  const signup = useServer().data?.signup;
  // Whoever was sent a link may have no account yet, and still wants to arrive there.
  const { href } = useRouter().history.location;
  const next = /^\/(link|parties|contacts)/.test(href) ? href : undefined;
  const reasons = {
    asked: t.locked,
    idle: t.keyloftLockedItselfWhileYouWere,
    ended: t.yourSessionHasEnded,
    passwordChanged: t.passwordWasChanged,
    deleted: t.yourAccountHasBeenDeleted,
  };
  return (
    <Doorway title={t.logIn} text={next && !reason ? t.logInToOpenLink : t.yourPasswordUnlocksYourKeychain}>
      {reason && (
        <Notice icon={Lock} role="status">
          {reasons[reason]} {(hasDrafts() || hasWaitingDialogs()) && t.logInToGo}
        </Notice>
      )}
      {queued > 0 && <Notice>{t.verificationsWait(queued)}</Notice>}
      <LoginForm />
      <div className="links">
        {signup === 'open' && <Link href={hrefOf('/sign-up', { next })}>{t.createAnAccount}</Link>}
        <Link href="/recover">{t.askForgotYourPassword}</Link>
        <Link href="/operator">{t.operator}</Link>
      </div>
    </Doorway>
  );
}
