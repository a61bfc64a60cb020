// The login of this tab. Its token is in sessionStorage, which survives a reload and goes with the tab. Tabs hand the
// token to each other, and lock together.
import { type Client, createClient } from 'keyloft/client';
import { createStore, useStore } from './store';

export interface Login {
  token: string;
  accountId: string;
  username: string;
  /** The browser's last lock before this login. A later one ends it. */
  lastLock: string | null;
  /** By version: the keys to what this device keeps for a party. Null for one that the keychain no longer has. */
  deviceKeys?: Record<string, string | null>;
}
export type LockReason = 'asked' | 'idle' | 'ended' | 'deleted' | 'passwordChanged';
type Message =
  | { type: 'ask' }
  | { type: 'login'; login: Login }
  | { type: 'lock'; reason: LockReason }
  | { type: 'ended'; token: string };

/** The console is at `/console/`, one step below the API's prefix. */
export const serverUrl = new URL('..', location.href).href.replace(/\/$/, '');
const KEY = `keyloft.login ${serverUrl}`;
const LOCK_KEY = `keyloft.lastLock ${serverUrl}`;
/** How long a new tab waits for an open one before it shows the login form. A later answer still counts. */
const ANSWER_MS = 120;

const channel = new BroadcastChannel(KEY);
const tell = (message: Message): void => channel.postMessage(message);
const stored = (): Login | undefined => JSON.parse(sessionStorage.getItem(KEY) ?? 'null') ?? undefined;

export const session = createStore<{ login?: Login; reason?: LockReason }>({ login: stored() });
/** The failures that the last login reported, until their notice is dismissed. */
export const failedLogins = createStore(0);
export const anyone = createClient({ url: serverUrl });

let isRenewing = false;

function keep(login: Login): void {
  sessionStorage.setItem(KEY, JSON.stringify(login));
  session.set({ login });
}

function forget(reason: LockReason): void {
  sessionStorage.removeItem(KEY);
  if (session.get().login) session.set({ reason });
}

/** The server no longer knows this token. A tab that has a newer one, or is about to, goes on. */
function end(token: string): void {
  if (!isRenewing && token === session.get().login?.token) forget('ended');
}

function logOut(token: string): void {
  const client = createClient({
    url: serverUrl,
    token,
    fetch: (url, init) => fetch(url, { ...init, keepalive: true }),
  });
  client.delete('/v1/session').catch(() => {});
}

/** The client of the present login. When the server no longer knows its token, the tab locks. */
export function api(send: (url: string, init: RequestInit) => Promise<Response> = fetch): Client {
  const token = session.get().login?.token;
  return createClient({
    url: serverUrl,
    token,
    async fetch(url, init) {
      const response = await send(url, init);
      const problem =
        response.status === 401
          ? await response
              .clone()
              .json()
              .catch(() => undefined)
          : undefined;
      if (problem?.code === 'invalid_token' && token && !isRenewing) {
        end(token);
        tell({ type: 'ended', token });
      }
      return response;
    },
  });
}

export async function enter(answer: { token: string; failedLogins?: number }): Promise<void> {
  const { token } = answer;
  const { accountId, username } = await anyone.as(token).get('/v1/session');
  const login = {
    token,
    accountId: accountId ?? '',
    username: username ?? '',
    lastLock: localStorage.getItem(LOCK_KEY),
  };
  const before = session.get().login;
  if (before) logOut(before.token);
  failedLogins.set(answer.failedLogins ?? 0);
  keep(login);
  tell({ type: 'login', login });
}

export function addDeviceKey(accountId: string, version: string, key: string | null): void {
  const { login } = session.get();
  // The console may have locked while the key was on its way.
  if (login?.accountId === accountId) keep({ ...login, deviceKeys: { ...login.deviceKeys, [version]: key } });
}

/** Runs a request that may trade this login's token for a new one. Meanwhile a refusal of the old one does not lock. */
export async function renew<Answer extends { token?: string }>(request: () => Promise<Answer>): Promise<Answer> {
  isRenewing = true;
  try {
    const answer = await request();
    const before = session.get().login;
    if (!answer.token) return answer;
    if (!before) {
      // The console locked meanwhile, and knew only the old token.
      logOut(answer.token);
      return answer;
    }
    const login = { ...before, token: answer.token };
    keep(login);
    tell({ type: 'login', login });
    return answer;
  } finally {
    isRenewing = false;
  }
}

/** Logs out in every tab. The token is forgotten first, so this locks even while the server is down. */
export function lock(reason: LockReason): void {
  const { login } = session.get();
  forget(reason);
  tell({ type: 'lock', reason });
  if (login && reason !== 'deleted') logOut(login.token);
  localStorage.setItem(LOCK_KEY, String(Date.now()));
}

const isOutdated = ({ lastLock = null }: Login): boolean => lastLock !== localStorage.getItem(LOCK_KEY);

/**
 * A tab hears of no lock while it is frozen, closed or on another site, and comes back with its token. If the lock
 * happened without a network, that token is still good. So each lock also leaves a mark, which such a tab finds here.
 */
export function catchUpWithLocks(): void {
  const { login } = session.get();
  if (!login || !isOutdated(login)) return;
  forget('asked');
  logOut(login.token);
}

/** Starts to follow the other tabs. Resolves once it is known whether one of them is logged in. */
export async function joinTabs(): Promise<void> {
  channel.onmessage = ({ data }: MessageEvent<Message>) => {
    if (data.type === 'lock') return forget(data.reason);
    catchUpWithLocks();
    const { login } = session.get();
    if (data.type === 'ask' && login) tell({ type: 'login', login });
    if (data.type === 'login' && data.login.token !== login?.token && !isOutdated(data.login)) keep(data.login);
    if (data.type === 'ended') end(data.token);
  };
  // A page that Back brings out of the browser's cache may have slept through a lock.
  addEventListener('pageshow', ({ persisted }) => {
    if (!persisted) return;
    document.body.replaceChildren();
    location.reload();
  });
  if (session.get().login) return;
  tell({ type: 'ask' });
  await new Promise((resolve) => setTimeout(resolve, ANSWER_MS));
}

export function useLogin(): Login | undefined {
  return useStore(session).login;
}
