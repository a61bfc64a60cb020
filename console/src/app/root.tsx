import { Outlet, useBlocker } from '@tanstack/react-router';
import { lazy, type ReactNode, Suspense, useEffect } from 'react';
import { RouterProvider as LinkProvider } from 'react-aria-components';
import { Button, LinkButton } from '../components/buttons';
import { Dialog, Dialogs, dialogs, lossInDialogs } from '../components/dialogs';
import { Doorway } from '../components/layout';
import { Toasts, toasts } from '../components/toasts';
import { LoginPage } from '../features/entry/login-page';
import { useGo } from '../navigation/places';
import { discardDrafts, hasDrafts } from '../session/drafts';
import { session, useLogin } from '../session/session';
import { t } from '../texts/texts';

// Verifications that wait on this device go out after a login, whichever view it leads to.
const Shell = lazy(async () => {
  const [shell, { keepSending }] = await Promise.all([import('./shell'), import('../features/parties/queue')]);
  keepSending();
  return shell;
});

/** Asks before a step that would lose unsaved work, or something that is shown only once. */
function UnsavedWork(): ReactNode {
  const blocker = useBlocker({
    shouldBlockFn({ action, current, next }) {
      // Another page closes all dialogs. While one is open, only the browser's own buttons can get there unmeant.
      const closesDialogs = action !== 'PUSH' && action !== 'REPLACE' && current.pathname !== next.pathname;
      return (hasDrafts() && !!session.get().login) || (closesDialogs && !!lossInDialogs());
    },
    enableBeforeUnload: () => hasDrafts() || !!lossInDialogs(),
    withResolver: true,
  });
  if (blocker.status !== 'blocked') return null;
  const { proceed, reset } = blocker;
  const isShownOnce = lossInDialogs() === 'shown';
  return (
    <Dialog title={isShownOnce ? t.askLeaveWithoutIt : t.askDiscardYourChanges} onClose={reset}>
      <p>{isShownOnce ? t.itCannotBeShownAgain : t.whatYouTypedHasNotBeen}</p>
      <div className="actions end">
        <Button onPress={reset}>{isShownOnce ? t.stayHere : t.keepEditing}</Button>
        <Button
          tone="danger"
          onPress={() => {
            discardDrafts();
            proceed();
          }}
        >
          {isShownOnce ? t.leave : t.discard}
        </Button>
      </div>
    </Dialog>
  );
}

export function Root(): ReactNode {
  return (
    <LinkProvider navigate={useGo()} useHref={(href) => `#${href}`}>
      <Outlet />
      <Dialogs />
      <UnsavedWork />
      <Toasts />
    </LinkProvider>
  );
}

/** An answer that was on its way during a lock may still open a dialog or a toast, with the account's data in it. */
function hideLateAnswers(): void {
  if (session.get().login) return;
  if (dialogs.get().length > 0) dialogs.set([]);
  // The login form's own failures are toasts too.
  const problems = toasts.get().filter(({ isProblem }) => isProblem);
  if (problems.length < toasts.get().length) toasts.set(problems);
}

function Locked(): ReactNode {
  useEffect(() => {
    hideLateAnswers();
    const stops = [dialogs, toasts].map((store) => store.subscribe(hideLateAnswers));
    return () => stops.forEach((stop) => stop());
  }, []);
  return <LoginPage />;
}

/** Shows the login form in place of a view, at that view's own URL, so a login leads to where one was going. */
export function Gate(): ReactNode {
  const login = useLogin();
  return login ? (
    <Suspense>
      <Shell key={login.accountId} />
    </Suspense>
  ) : (
    <Locked />
  );
}

/** Shown after a reload, at the alias of an address that held a code. */
export function Forgotten(): ReactNode {
  return (
    <Doorway title={t.openTheLinkAgain} text={t.linkHeldASecret}>
      <LinkButton href="/">{t.goToYourKeychain}</LinkButton>
    </Doorway>
  );
}

export function NotFound(): ReactNode {
  return (
    <Doorway title={t.thereIsNoSuchPage} text={t.linkMayHaveBeenCutShort}>
      <LinkButton tone="primary" href="/">
        {t.goToYourKeychain}
      </LinkButton>
    </Doorway>
  );
}
