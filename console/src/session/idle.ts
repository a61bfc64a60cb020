// Locks after a time in which no tab was used. The time of the last use is in localStorage, where all tabs see it.
import { anyone, api, catchUpWithLocks, lock, session } from './session';
import { createStore } from './store';

const LIMIT_KEY = 'keyloft.idleSeconds';
const USE_KEY = 'keyloft.usedAt';
const DEFAULT_SECONDS = 1800;
const CHECK_MS = 5000;
/** How often the server is told of use that makes no request, such as typing. */
const REPORT_SECONDS = 60;

export const idleSeconds = (): number => Number(localStorage.getItem(LIMIT_KEY)) || DEFAULT_SECONDS;
export const setIdleSeconds = (seconds: number): void => localStorage.setItem(LIMIT_KEY, String(seconds));

/**
 * The `idleSeconds` of a new login. A browser may keep a closed tab's token on its disk, so the server must end it soon
 * after the console would have locked. The server learns of use a little late, and the margin covers that.
 */
export async function idleSecondsOfLogin(): Promise<number> {
  const { limits } = await anyone.get('/v1/server');
  return Math.min(idleSeconds() + 2 * REPORT_SECONDS, limits.sessionIdleSeconds);
}

let reportedAt = Date.now();

function reportUse(): void {
  if (!session.get().login || Math.abs(Date.now() - reportedAt) < REPORT_SECONDS * 1000) return;
  reportedAt = Date.now();
  api()
    .get('/v1/session')
    .catch(() => {});
}

const idleMs = (): number => Date.now() - Number(localStorage.getItem(USE_KEY) ?? Date.now());
/** The server takes any request for use, so a tab that nobody looks after must not go on making them. */
export const isResting = (): boolean => idleMs() > 300_000;
const stamp = (): void => localStorage.setItem(USE_KEY, String(Date.now()));

/** Counts the times that the idle limit was found to have passed, for whoever holds a secret without a login. */
export const idleness = createStore(0);

function check(): void {
  catchUpWithLocks();
  if (idleMs() <= idleSeconds() * 1000) return;
  idleness.set(idleness.get() + 1);
  // A tab without a login locks too. Otherwise using it would count as use for a sleeping tab that has one.
  lock('idle');
}

/** Counts as use. It checks first, so that the touch which wakes a sleeping computer does not keep it unlocked. */
export function noteUse(): void {
  check();
  if (Math.abs(idleMs()) > 1000 || !localStorage.getItem(USE_KEY)) stamp();
  reportUse();
}

export function lockWhenIdle(): void {
  check();
  session.subscribe(() => session.get().login && stamp());
  for (const event of ['pointerdown', 'keydown', 'wheel'])
    addEventListener(event, noteUse, { capture: true, passive: true });
  document.addEventListener('visibilitychange', check);
  setInterval(check, CHECK_MS);
}
