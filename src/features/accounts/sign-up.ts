import { z } from 'zod';
import { createBox, type NewBox } from '../../core/access.js';
import { newIdentity, recipientOf, seal } from '../../core/crypto/age.js';
import { randomId } from '../../core/crypto/secrets.js';
import type { NewSession } from '../../core/sessions.js';
import type { Holder } from '../../engine/holder-rows.js';
import type { Runtime } from '../../engine/runtime.js';
import type { Share } from '../../engine/share.js';
import {
  checkThrottles,
  type Client,
  clientShape,
  countArrival,
  newcomerThrottles,
  shareOfAddress,
} from '../../engine/throttle.js';
import { KeyloftError, parse } from '../../errors.js';
import { usernameSchema } from '../../shapes.js';
import type { Catalog } from '../../store/catalog.js';
import { findAccount, findAccountByName, nameHashOf } from '../../store/names.js';
import { issuedOf, issuedSchema } from '../sessions/live-holders.js';
import { checkIdleSeconds, idleShape, loginOf } from '../sessions/logins.js';
import { codeSchema, redeem } from '../spaces/invitations.js';
import { admitNewcomer } from './invited.js';
import { chooseSecret, keyHolder, type NewPassword } from './passwords.js';
import { credentialsShape } from './proofs.js';
import { sealedNameOf } from './status.js';

export const signUpSchema = z.strictObject({
  username: usernameSchema,
  ...credentialsShape,
  invitation: codeSchema
    .optional()
    .describe("The code or link of the operator's invitation, or of a space's, which this also redeems"),
  ...idleShape,
});
export const newcomerSchema = signUpSchema.omit({ password: true, accountKey: true });
const clientSignUpSchema = signUpSchema.extend(clientShape);
export const newAccountSchema = issuedSchema.omit({ id: true }).extend({
  accountId: z.string(),
  username: z.string(),
  recoveryKey: z.string().describe('Shown only now. It resets a lost password, and opens backups'),
  space: z
    .string()
    .nullable()
    .optional()
    .describe("With a space's invitation: its id, or null if joining failed. Then accept the invitation again"),
});

export type SignUp = z.input<typeof signUpSchema> & Client;
export type NewAccount = z.infer<typeof newAccountSchema>;

function taken(): KeyloftError {
  return new KeyloftError('already_exists', 'this username is taken; log in, or choose another');
}

type Newcomer = z.output<typeof newcomerSchema> & { clientAddress?: string | undefined };

/** What an account first logs in by. */
export interface FirstWayIn extends NewPassword, Pick<NewBox, 'fill'> {
  passkey?: Holder;
  /** It runs in the transaction that makes the account. */
  check?(catalog: Catalog, accountId: string): Promise<void>;
}

export async function createAccount(
  runtime: Runtime,
  input: SignUp,
  by: 'operator' | 'newcomer' = 'operator',
): Promise<NewAccount> {
  const given = parse(clientSignUpSchema, input);
  return enrol(runtime, given, by, (share) => chooseSecret(runtime, share, given, ['password', 'accountKey']));
}

/** Throws what a sign-up under this name would, and makes nothing. */
export async function checkNewcomer(runtime: Runtime, { username, invitation }: Newcomer, share: Share): Promise<void> {
  await admitNewcomer(runtime, invitation, share);
  if (await findAccountByName(runtime.store, username)) throw taken();
}

/** Makes an account, its keychain and its first session, in one commit of the catalog. The operator needs no invitation. */
export async function enrol(
  runtime: Runtime,
  { username, invitation, idleSeconds, clientAddress }: Newcomer,
  by: 'operator' | 'newcomer',
  choose: (share: Share) => Promise<() => Promise<FirstWayIn>>,
): Promise<NewAccount> {
  checkIdleSeconds(runtime, idleSeconds);
  const { store } = runtime;
  const name_hash = nameHashOf(store, username);
  const share = shareOfAddress(runtime, clientAddress);
  const admission =
    by === 'operator' && invitation === undefined ? undefined : await admitNewcomer(runtime, invitation, share);
  // The operator's invitations skip the limit per address, since they are few and often go to one office. A space's
  // invitations do not, since anyone with a space can make more.
  const throttles = admission && !admission.toSpace ? [] : newcomerThrottles(runtime, 'account', clientAddress);
  await checkThrottles(runtime, throttles);
  store.checkRoom();
  const derive = await choose(share);
  if (await findAccount(store, 'name_hash', name_hash)) throw taken();
  const { holder, columns, passkey, fill, check } = await derive();

  const id = randomId();
  const now = runtime.now();
  const recoveryKey = newIdentity();
  const recovery = await keyHolder('recovery', recoveryKey, now);
  const sharingIdentity = newIdentity();
  const account = {
    id,
    name_hash,
    ...columns,
    sharing_recipient: await recipientOf(sharingIdentity),
    sealed_sharing_identity: await seal(sharingIdentity, recovery.recipient),
    recovery_serial: 1,
    saved_recovery_serial: 0,
    failed_logins: 0,
    created_at: now,
    last_login_at: now,
    suspended: 0,
    ...(await sealedNameOf(runtime.config, username)),
    code_step: 0,
  };
  const session = await createBox(runtime, {
    id,
    kind: 'keychain',
    profile: { name: username, createdBy: username, createdAt: now, rotatedAt: now, sharingIdentity },
    holders: [holder, recovery, ...(passkey ? [passkey] : [])],
    login: {
      ...loginOf({ accountId: id, username }, { idleSeconds, passkeyId: passkey?.id }),
      hasFactor: passkey !== undefined,
    },
    fill,
    async check(catalog) {
      await countArrival(runtime, catalog, throttles);
      const insert = catalog
        .insertInto('accounts')
        .values(account)
        .onConflict((conflict) => conflict.column('name_hash').doNothing());
      if (!(await insert.returning('id').executeTakeFirst())) throw taken();
      await admission?.spend(catalog, id);
      await check?.(catalog, id);
    },
  });
  const { id: sessionId, token, expiresAt } = issuedOf(session as NewSession);
  const created = { accountId: id, username, recoveryKey, token, expiresAt };
  if (!admission?.toSpace) return created;
  // The account exists now, and its recovery key is shown only once, so nothing that follows may fail the sign-up.
  return { ...created, space: await redeem(admission.toSpace, created, sessionId).catch(() => null) };
}
