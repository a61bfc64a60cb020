// The one way to prove who you are. A password, a key or a passkey is right if the identity that it stands for opens
// its slot in the keychain. Nothing else is stored of it. What is inside then checks the second factor, or the passkey's signature.
import { CLOCK_SLACK_MS } from '../clock.js';
import { profileOf } from '../engine/profile.js';
import type { Runtime } from '../engine/runtime.js';
import { Share } from '../engine/share.js';
import {
  checkThrottles,
  clearFailures,
  clearWrongCodes,
  codeThrottles,
  countFailedLogin,
  countFailure,
  loginThrottles,
  sessionThrottles,
  shareOfAddress,
} from '../engine/throttle.js';
import { damaged, KeyloftError, unless } from '../errors.js';
import { readChallenge } from '../formats/login-challenges.js';
import { lastStepAt, stepOfCode } from '../formats/login-codes.js';
import {
  type Assertion,
  challengeIn,
  passkeyIdOf,
  type PublicCredential,
  refusedPasskey,
  relyingPartyOf,
  verifyAssertion,
} from '../formats/webauthn.js';
import type { Database } from '../sqlite/addon.js';
import { one, run } from '../sqlite/statements.js';
import type { AccountRow } from '../store/catalog.js';
import { findAccount, nameHashOf } from '../store/names.js';
import { findSlot, isSpent, slotsOf, spendChallenge } from '../store/queries.js';
import type { Caller } from './caller.js';
import { command, type Managing, type Proof } from './command.js';
import { type AgeIdentity, newIdentity, recipientOf, seal } from './crypto/age.js';
import { identityOfKey, identityOfPassword, newCosts } from './crypto/identities.js';
import { sha256Hex } from './crypto/secrets.js';
import { Box } from './dispatch.js';
import type { Credential, Role } from './holders.js';
import type { Owner } from './sessions.js';
import { openSlot } from './slots.js';

export type Secret =
  /** With `isAlone`, no second factor is asked for. That is enough for what makes no new way into the account. */
  | { password: string; isAccountKey?: boolean; code?: string | undefined; isAlone?: boolean }
  | { recoveryKey: AgeIdentity }
  | { assertion: Assertion; prf: string };

/** A live session that confirms who it is, or someone who has none. A passkey needs no username. */
export type Claimant = { caller: Caller } | Stranger;
type Stranger = { username?: string; clientAddress?: string | undefined };

type Who = [by: 'id' | 'name_hash', value: string];

export interface Proven extends Proof, Owner {
  account: AccountRow;
  /** The way in by that secret, or the caller's own. */
  keychain: Box;
}

export type PasswordColumns = Pick<
  AccountRow,
  `argon2_${'salt' | 'memory_kib' | 'passes' | 'checksum'}` | 'pepper_hash'
>;

export function checksumOfCosts(columns: Omit<PasswordColumns, 'argon2_checksum'>): string {
  const { argon2_salt, argon2_memory_kib, argon2_passes, pepper_hash } = columns;
  return sha256Hex([argon2_salt, argon2_memory_kib, argon2_passes, pepper_hash ?? []].flat().join(':'));
}

/** Throws `invalid_credentials`, or for a session `wrong_password`; then `suspended`, `code_required` or `invalid_code`. */
export async function prove(runtime: Runtime, claimant: Claimant, secret: Secret): Promise<Proven> {
  const { store } = runtime;
  const { caller, username = '', clientAddress }: { caller?: Caller } & Stranger = claimant;
  const who: Who = caller ? ['id', caller.requireAccount().accountId] : ['name_hash', nameHashOf(store, username)];
  const holderId = 'prf' in secret ? passkeyIdOf(secret.assertion.id) : 'password' in secret ? 'password' : 'recovery';
  // Recoveries are counted apart from logins, since whoever tries one has usually just failed at those.
  const purpose = holderId === 'password' ? 'login' : 'recovery';
  const throttles = caller
    ? sessionThrottles(runtime, caller.id)
    : 'prf' in secret
      ? []
      : await loginThrottles(runtime, purpose, who[1], clientAddress);
  const share = caller?.share ?? shareOfAddress(runtime, clientAddress);
  const refuse = (cause?: string): Error => refusalOf(secret, caller !== undefined, cause);

  let hasFailures = false;
  async function openSlotBySecret(): Promise<{ account: AccountRow; credential: Credential }> {
    // Guesses that were sent together have waited for their turn together.
    hasFailures = await checkThrottles(runtime, throttles);
    const opened = await tryOnce(runtime, who, holderId, secret, refuse);
    if (opened) return opened;
    if (throttles.length > 0)
      await store.transaction(async (catalog) => {
        if (!caller) await countFailedLogin(catalog, ...who);
        await countFailure(catalog, throttles, runtime.now());
      });
    await caller?.live();
    throw refuse();
  }
  const queue = 'isAccountKey' in secret ? 'locks' : 'passwords';
  const attempt = (): ReturnType<typeof openSlotBySecret> =>
    'prf' in secret ? openSlotBySecret() : share.queued(queue, openSlotBySecret);

  await checkThrottles(runtime, throttles);
  const { account, ...first } = await attempt();
  refuseIfSuspended(account);
  let { credential } = first;
  const keychain =
    caller?.keychain ??
    new Box(runtime, account.id, new Share(runtime, account.id), async (detour) => {
      // Another login may have hashed the same password anew.
      const again = detour && (await attempt());
      if (again && again.account.id !== account.id) throw refuse();
      if (again && again.credential.unlocked?.checksum === credential.unlocked?.checksum)
        throw damaged('a keychain and the catalog disagree');
      return (credential = again ? { ...again.credential, actor: credential.actor } : credential);
    });

  const isAlone = 'password' in secret && secret.isAlone === true;
  // A damaged keychain cannot say how its owner spelled their name, and may yet be rebuilt.
  const excuse = 'recoveryKey' in secret ? unless('data_damaged') : undefined;
  const inside = isAlone ? undefined : await keychain.run(checkInside, secret).catch(excuse);
  credential.actor = inside?.name ?? caller?.contents.username ?? username;
  if (hasFailures) await store.transaction((catalog) => clearFailures(catalog, throttles));
  const { hasFactor, spend } = inside ?? {};
  const passkeyId = 'prf' in secret ? holderId : undefined;
  const proof = { sessionId: caller?.id ?? null, isWhole: !isAlone, hasFactor, spend, passkeyId };
  return { ...proof, accountId: account.id, username: credential.actor, account, keychain };
}

/** Has a session show who it is. The proof stays good inside a box's lock, since a password change ends every login. */
export async function confirm(caller: Caller, secret: Secret, role: Role = 'admin'): Promise<Proof> {
  await caller.require(role);
  const { spend, ...proof } = await prove(caller.runtime, { caller }, secret);
  if (spend) await caller.runtime.store.transaction(spend);
  return proof;
}

function refusalOf(secret: Secret, isSession: boolean, cause?: string): KeyloftError {
  if ('prf' in secret) return refusedPasskey(cause);
  const what = 'recoveryKey' in secret ? 'recovery key' : secret.isAccountKey ? 'account key' : 'password';
  const own = isSession
    ? `this is not the account's ${what}; the session is still valid`
    : `the username or the ${what} is wrong; check both`;
  return new KeyloftError(isSession ? 'wrong_password' : 'invalid_credentials', cause ?? own);
}

/** Only someone who has shown the account's password or key should get this far. */
export function refuseIfSuspended(account: Pick<AccountRow, 'suspended'> | undefined): void {
  if (account?.suspended) throw new KeyloftError('suspended', 'the operator has suspended this account; ask them why');
}

async function identityOf(
  runtime: Runtime,
  account: AccountRow | undefined,
  secret: Secret,
  refuse: (cause: string) => Error,
): Promise<AgeIdentity> {
  if (!('password' in secret)) return 'prf' in secret ? identityOfKey('passkey', secret.prf) : secret.recoveryKey;
  if (secret.isAccountKey) return identityOfKey('account key', secret.password);
  // Damage must not be taken for a wrong password, nor demand a terabyte of memory.
  if (account && checksumOfCosts(account) !== account.argon2_checksum) throw damaged("an account's salt is altered");
  // An unknown user, or one who has no password, costs the same work as a wrong password.
  if (!account?.argon2_passes) return identityOfPassword(secret.password, newCosts(runtime.config));
  const { argon2_salt, argon2_memory_kib: memoryKib, argon2_passes: passes, pepper_hash } = account;
  const pepper = runtime.peppers.find(({ hash }) => hash === pepper_hash);
  if (pepper || pepper_hash === null)
    return identityOfPassword(secret.password, { salt: Buffer.from(argon2_salt, 'base64'), memoryKib, passes }, pepper);
  throw refuse(
    "the server lacks the pepper that this account's password needs; ask the operator, or set a password with the recovery key",
  );
}

/** Undefined if the secret is wrong. */
async function tryOnce(
  runtime: Runtime,
  who: Who,
  holderId: string,
  secret: Secret,
  refuse: (cause?: string) => Error,
): Promise<{ account: AccountRow; credential: Credential } | undefined> {
  const { store } = runtime;
  const [ofPasskey] =
    'prf' in secret && who[0] !== 'id' ? await store.query((catalog) => slotsOf(catalog, holderId)) : [];
  const find = (): Promise<AccountRow | undefined> =>
    ofPasskey ? findAccount(store, 'id', ofPasskey.box_id) : findAccount(store, ...who);
  for (let account = await find(); ;) {
    const identity = await identityOf(runtime, account, secret, refuse);
    const slot = await store.query((catalog) => findSlot(catalog, account?.id ?? '', holderId));
    const key = slot ? await openSlot(slot, identity) : void (await seal('', await recipientOf(newIdentity())));
    if (account && slot && key) {
      const claim = { boxId: account.id, kind: 'keychain', holderId, sessionId: null, ceiling: 'admin' } as const;
      return {
        account,
        credential: { ...claim, identity, actor: '', refuse, unlocked: { checksum: slot.checksum, key } },
      };
    }
    // The salt changes with the costs too, and then this may be the right password after all.
    const [before, after] = [account, (account = await find())];
    if (after?.argon2_salt !== before?.argon2_salt) continue;
    if (after && !slot && !('prf' in secret)) throw damaged('a keychain has lost a slot');
    return undefined;
  }
}

/** Gives the owner's name. It goes ahead of whatever a stolen session of theirs has queued. */
const checkInside = command({
  name: 'proof.check',
  needs: 'reader',
  isUrgent: true,
  async manage(box, secret: Secret): Promise<Pick<Proof, 'hasFactor' | 'spend'> & { name: string }> {
    const { name } = await box.read(profileOf);
    if (box.credential.sessionId === null) box.credential.actor = name;
    const spend = 'prf' in secret ? await checkAssertion(box, secret.assertion) : undefined;
    const factor = 'password' in secret && (await box.read(secondFactorIn));
    if (!factor || !factor.isOn) return { name, hasFactor: 'prf' in secret, spend };
    if (secret.code?.trim()) return spendCode(box, factor.secret, secret.code).then(() => ({ name, hasFactor: true }));
    const cure = 'send the `code` from its authenticator app too, or recover with the recovery key';
    throw new KeyloftError('code_required', `this account has a second factor; ${cure}`);
  },
});

export function secondFactorIn(db: Database): { secret: string; isOn: number } | undefined {
  return one(db, 'SELECT secret, is_on AS isOn FROM second_factor');
}

/**
 * Accepts a code once, or throws `invalid_code` or `rate_limited`. The keychain's lock makes guesses take turns, on all
 * nodes. The used step is in the catalog, which can still be written when the keychain cannot.
 */
export async function spendCode(box: Managing, secret: string, code: string): Promise<void> {
  const { runtime, now, id } = box;
  const isLogin = box.credential.sessionId === null;
  const throttles = codeThrottles(runtime, id, isLogin ? 'login' : 'session');
  await checkThrottles(runtime, throttles, box);
  const step = await stepOfCode(secret, code, now);
  // A right code and a wrong one both need this commit. If the store cannot count a guess, it does not answer it either.
  const isAccepted = await box.transaction(async (catalog, lockRows) => {
    await lockRows('accounts', [id]);
    const account = catalog.updateTable('accounts').set({ code_step: step }).where('id', '=', id).returning('id');
    // A step that lies in the future was stored while the clock was ahead, and must not shut the owner out until then.
    const unspent = account.where((eb) =>
      eb('code_step', '<', step ?? 0).or('code_step', '>', lastStepAt(runtime.clock.latest())),
    );
    if (step !== undefined && (await unspent.executeTakeFirst()))
      return clearWrongCodes(runtime, catalog, id).then(() => true);
    await countFailure(catalog, throttles, now);
    if (isLogin) await countFailedLogin(catalog, 'id', id);
    return false;
  });
  const cure = "wait for the app's next one, and check that its clock is right";
  if (!isAccepted) throw new KeyloftError('invalid_code', `this code is wrong, or has been used; ${cure}`);
}

/** Checks a passkey's signature of a challenge. It needs no code, since the authenticator has verified its user. */
async function checkAssertion(box: Managing, assertion: Assertion): Promise<Proof['spend']> {
  const { runtime, now } = box;
  const [party, id] = [relyingPartyOf(runtime), passkeyIdOf(assertion.id)];
  const challenge = readChallenge(runtime.store.salt, now, challengeIn(party, assertion.response, refusedPasskey));
  const select =
    'SELECT credential_id AS credentialId, public_key AS publicKey, counter, label FROM passkeys JOIN holders USING (id) WHERE id = ?';
  const passkey = await box.read((db) => one<PublicCredential & { label: string }>(db, select, id));
  if (!passkey) throw refusedPasskey();
  const counter = await verifyAssertion(party, assertion, passkey, refusedPasskey);
  const used = refusedPasskey('its challenge has been used');
  if (await box.query((catalog) => isSpent(catalog, challenge.id))) throw used;
  // The owner of a keychain that can take no write must still get in.
  const noted = box.write(({ db, audit }) => {
    run(db, 'UPDATE passkeys SET counter = ?, last_used_at = ? WHERE id = ?', counter, now, id);
    audit('passkey.use', passkey.label);
  });
  await noted.catch(unless('storage_full', 'data_damaged'));
  return async (catalog) => {
    if (!(await spendChallenge(catalog, box.id, challenge, runtime.clock.earliest() - CLOCK_SLACK_MS))) throw used;
  };
}
