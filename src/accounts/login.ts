import { z } from 'zod';
import { Box, type Credential, type Writing } from '../boxes/box.js';
import { profileOf } from '../boxes/box-file.js';
import { endAccess } from '../boxes/ending.js';
import type { LockedBox } from '../boxes/locked-box.js';
import type { Runtime } from '../boxes/runtime.js';
import { damaged, KeyloftError, parse, unless } from '../errors.js';
import { checkIdleSeconds, idleShape, loginOf, rotateAndLogIn } from '../keychain/logins.js';
import {
  countFailedLogin,
  hashPassword,
  isOutdated,
  type NewPassword,
  type Proof,
  prove,
} from '../keychain/passwords.js';
import { checkSecondFactor, proofSchema } from '../keychain/second-factor.js';
import { clearFailures, type Client, clientShape, loginThrottles, networkOf } from '../keychain/throttle.js';
import { nameHashOf, usernameSchema } from '../keychain/usernames.js';
import { labelSchema } from '../resources/shapes.js';
import { grantSession, issuedOf, issuedSchema } from '../sessions/grants.js';
import type { NewSession } from '../sessions/session-file.js';
import type { Catalog } from '../store/catalog.js';
import type { RowLock } from '../store/store.js';
import { noteLogin, refuseIfSuspended } from './status.js';

export const loginSchema = z.strictObject({
  username: usernameSchema,
  ...proofSchema.shape,
  label: labelSchema.optional(),
  ...idleShape,
});
export const loggedInSchema = issuedSchema.extend({ failedLogins: z.int().describe('Failures since the last login') });

const clientLoginSchema = loginSchema.extend(clientShape);

export type Login = z.input<typeof loginSchema> & Client;
export type LoggedIn = z.infer<typeof loggedInSchema>;

export function invalidCredentials(secret = 'password'): KeyloftError {
  return new KeyloftError('invalid_credentials', `the username or the ${secret} is wrong; check both`);
}

class SlotChanged extends KeyloftError {}

/**
 * The way into a keychain by its password, its recovery key or a passkey. `actor` stands until the keychain says its
 * owner's name.
 */
export function keychainBy(
  { boxes }: Runtime,
  { account, identity, unlocked }: Proof,
  holderId: string,
  refuse: () => Error,
  actor = '',
): { keychain: Box; readUsername(): Promise<string> } {
  refuseIfSuspended(account);
  const { id } = account;
  const credential: Credential = {
    ...{ boxId: id, kind: 'keychain', holderId, sessionId: null, ceiling: 'admin' },
    ...{ identity, unlocked, actor, asker: id, refuse },
  };
  const keychain = new Box(id, id, (task) => boxes.run(credential, task));
  const readUsername = async (): Promise<string> =>
    (credential.actor = await keychain.unopened('admin', async (box) => (await box.read(profileOf)).name));
  return { keychain, readUsername };
}

/** What one way of logging in adds to the start of a session. */
interface Extras {
  /** The password, hashed as today's are. It takes a rotation, since old copies of the weaker slot would open the same key. */
  upgrade?: NewPassword | undefined;
  /** Runs in the transaction that gives the session access. */
  commit(catalog: Catalog): Promise<void>;
  /** Runs in the write that lists the session, unless there is an `upgrade` or the keychain takes no write. */
  write?(box: Writing): void;
}

/** Every login ends here, once its password and code, or its passkey, have been checked. */
export async function startSession(
  runtime: Runtime,
  box: LockedBox,
  login: NewSession,
  extras: Extras,
): Promise<LoggedIn> {
  const { upgrade, write } = extras;
  let failedLogins = 0;
  async function commit(catalog: Catalog, lockRows: RowLock, columns?: NewPassword['columns']): Promise<void> {
    await lockRows('accounts', [box.id]);
    const account = await catalog
      .selectFrom('accounts')
      .select('failed_logins')
      .where('id', '=', box.id)
      .executeTakeFirst();
    if (!account) throw invalidCredentials();
    await noteLogin(catalog, runtime.config, box.id, login.issuer.username, box.now);
    await extras.commit(catalog);
    failedLogins = account.failed_logins;
    await catalog
      .updateTable('accounts')
      .set({ failed_logins: 0, ...columns })
      .where('id', '=', box.id)
      .execute();
    const logins = catalog.selectFrom('sessions').selectAll().where('box_id', '=', box.id).where('kind', '=', 'login');
    const live = await logins
      .where('expires_at', '>', box.now)
      .orderBy('last_used_at', 'desc')
      .orderBy('ends_at', 'desc')
      .execute();
    const evicted = live.slice(runtime.config.maxSessions - 1);
    await endAccess(catalog, lockRows, evicted, { reason: 'evicted', by: box.id, at: box.now });
  }
  // A keychain that cannot rotate keeps its weaker slot for now, and its owner still gets in.
  const upgraded =
    upgrade &&
    (await rotateAndLogIn(runtime, box, login, {
      action: 'login',
      target: login.label,
      put: [upgrade.holder],
      commit: (catalog, lockRows) => commit(catalog, lockRows, upgrade.columns),
    }).catch(unless('storage_full', 'data_damaged')));
  const issued =
    upgraded ??
    issuedOf(await grantSession(runtime, box, login, (catalog, lockRows) => commit(catalog, lockRows), write));
  return { ...issued, failedLogins };
}

/** Throws `invalid_credentials` for an unknown user and a wrong password alike; then `code_required` or `invalid_code`. */
export async function logIn(runtime: Runtime, input: Login): Promise<LoggedIn> {
  const { username: typed, password, code, label, idleSeconds, clientAddress } = parse(clientLoginSchema, input);
  checkIdleSeconds(runtime, idleSeconds);
  const nameHash = nameHashOf(runtime.store, typed);
  const throttles = await loginThrottles(runtime, 'login', nameHash, clientAddress);
  const asker = networkOf(clientAddress);
  let triedSlot: string | undefined;

  async function attempt(): Promise<LoggedIn> {
    const proof = await prove(runtime, {
      by: 'name_hash',
      account: nameHash,
      asker,
      throttles,
      isFirstFactor: true,
      secret: { password },
    });
    if (!proof) throw invalidCredentials();
    const { account, unlocked } = proof;
    if (unlocked.checksum === triedSlot) throw damaged('a keychain and the catalog disagree');
    triedSlot = unlocked.checksum;
    const upgrade = isOutdated(runtime, account) ? await hashPassword(runtime, asker, password, account) : undefined;
    const { keychain, readUsername } = keychainBy(runtime, proof, 'password', () => new SlotChanged('conflict', ''));
    const username = await readUsername();
    const login = loginOf({ accountId: account.id, username }, { label, idleSeconds });
    // An account's owner gets in ahead of whatever a stolen session of theirs has queued.
    return keychain.unopened('admin', async (box) => {
      await checkSecondFactor(box, code, (catalog) => countFailedLogin(catalog, nameHash));
      return startSession(runtime, box, login, { upgrade, commit: (catalog) => clearFailures(catalog, throttles) });
    });
  }

  // The password's slot changed while this login waited. Another login may only have upgraded it, so try again.
  for (;;) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof SlotChanged)) throw error;
    }
  }
}
