import { Outlet } from '@tanstack/react-router';
import { Lock, Search } from 'lucide-react';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import { Button } from '../components/buttons';
import { lossInDialogs } from '../components/dialogs';
import { Brand, Monogram } from '../components/layout';
import { Notice } from '../components/states';
import { SeedReminder } from '../features/identities/seed-backup';
import { Switcher } from '../features/identities/switcher';
import { Palette } from '../features/search/palette';
import { RecoveryReminder } from '../features/security/recovery';
import { failedLogins, lock, useLogin } from '../session/session';
import { useStore } from '../session/store';
import { t } from '../texts/texts';
import { Navigation } from './navigation';

function FailedLogins(): ReactNode {
  const count = useStore(failedLogins);
  if (count === 0) return null;
  return (
    <Notice
      tone="warning"
      role="status"
      title={t.failedLoginsSinceYouWereLast(t.count.failedLogins(count))}
      action={<Button onPress={() => failedLogins.set(0)}>{t.dismiss}</Button>}
    >
      {t.ifThatWasNotYou}
    </Notice>
  );
}

/** What surrounds every view after a login: a sidebar, which on a phone is a bar above and a bar below. */
export default function Shell(): ReactNode {
  const username = useLogin()?.username ?? '';
  const main = useRef<HTMLElement>(null);
  const [isSearching, setSearching] = useState(false);
  useEffect(() => {
    function onKey(event: KeyboardEvent): void {
      if (event.key !== 'k' || !(event.ctrlKey || event.metaKey)) return;
      event.preventDefault();
      // A result on another page would close the dialogs.
      if (!lossInDialogs()) setSearching(true);
    }
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  }, []);
  return (
    <div className="shell">
      <header className="sidebar">
        <button className="skip" onClick={() => main.current?.focus()}>
          {t.skipToContent}
        </button>
        <Brand />
        <Switcher />
        <button className="search-button" aria-keyshortcuts="Control+K Meta+K" onClick={() => setSearching(true)}>
          <Search />
          <span>{t.search}</span>
          <kbd aria-hidden>{/Mac/.test(navigator.platform) ? '⌘ K' : 'Ctrl K'}</kbd>
        </button>
        <Navigation />
        <div className="account">
          <Monogram name={username} />
          <bdi>{username}</bdi>
          <Button icon={Lock} tone="quiet" onPress={() => lock('asked')}>
            {t.lock}
          </Button>
        </div>
      </header>
      <main ref={main} tabIndex={-1} className="stack">
        <FailedLogins />
        <RecoveryReminder />
        <SeedReminder />
        <Outlet />
      </main>
      {isSearching && <Palette onClose={() => setSearching(false)} />}
    </div>
  );
}
