// What a party leaves in localStorage outlasts the tab, so it is encrypted, under a named key of the account's keychain.
// A tab holds that key beside its token, and forgets both when it locks. The next login fetches it again. The cipher is
// not the browser's own, which plain HTTP lacks.
import { xchacha20poly1305 } from '@noble/ciphers/chacha.js';
import { managedNonce } from '@noble/ciphers/utils.js';
import { base64, utf8 } from '@scure/base';
import { hasCode } from '../../api/queries';
import { keep, noteChange, readKept, type Shelf } from '../../session/kept';
import { addDeviceKey, session } from '../../session/session';
import { partyTexts } from '../../texts/parties';
import { impatientApi, ownAccountId } from './network';
import { Refusal } from '../../components/problem-text';

const path = { name: 'keyloft-console' };
/** An entry is the version of its key, and its ciphertext. */
const SEALED = /^(\d+)\.(.*)$/;

const cipherOf = (key: string): ReturnType<typeof xchacha20poly1305> =>
  managedNonce(xchacha20poly1305)(base64.decode(key));
const ownKeys = (): Record<string, string | null> => session.get().login?.deviceKeys ?? {};
const newestKey = (): [version: string, key: string | null] | undefined =>
  Object.entries(ownKeys()).findLast(([, key]) => key);

/** Fetches the keys that this tab lacks: the newest, which is made at an account's first party, and those of its queue. */
export async function fetchDeviceKeys(): Promise<void> {
  const [accountId, client] = [ownAccountId(), impatientApi()];
  const get = (version?: number): Promise<{ version: number; key?: string } | undefined> =>
    client.get('/v1/keys/{name}', { path, query: { version } }).catch((error: unknown) => {
      if (!hasCode(error, 'not_found')) throw error;
      return undefined;
    });
  if (!newestKey()) {
    const newest =
      (await get()) ?? (await client.put('/v1/keys/{name}', { path, body: { exportable: true } }).then(() => get()));
    if (newest?.key) addDeviceKey(accountId, String(newest.version), newest.key);
    noteChange();
  }
  for (const [, text] of readKept('queue', accountId)) {
    const version = SEALED.exec(text)?.[1];
    if (!version || version in ownKeys()) continue;
    addDeviceKey(accountId, version, (await get(Number(version)))?.key ?? null);
    noteChange();
  }
}

/** Throws if the browser has no room, or this tab has no key. */
export function keepSealed(shelf: Shelf, id: string, value: object): void {
  const [version, key] = newestKey() ?? [];
  if (!key) throw new Refusal(partyTexts.queue.noKey(path.name));
  const sealed = cipherOf(key).encrypt(utf8.decode(JSON.stringify(value)));
  keep(shelf, ownAccountId(), id, `${version}.${base64.encode(sealed)}`);
}

function unseal<Value>(text: string): Value | undefined {
  const [, version, sealed] = SEALED.exec(text) ?? [];
  try {
    // Release 1.1.0 kept plain JSON, which may be the only copy of a verification.
    if (!version || !sealed) return JSON.parse(text);
    return JSON.parse(utf8.encode(cipherOf(ownKeys()[version] ?? '').decrypt(base64.decode(sealed))));
  } catch {
    return undefined;
  }
}

/** The logged-in account's entries that this tab can open. */
export function readSealed<Value>(shelf: Shelf, ...id: string[]): Value[] {
  return readKept(shelf, ownAccountId(), ...id).flatMap(([, text]) => unseal<Value>(text) ?? []);
}

/** The ids of the queue's entries whose key has been deleted from the keychain, or that are damaged. */
export function lostInQueue(): string[] {
  const isLost = (text: string): boolean => (SEALED.exec(text)?.[1] ?? '') in ownKeys() && !unseal(text);
  return readKept('queue', ownAccountId()).flatMap(([id, text]) => (isLost(text) ? id : []));
}
