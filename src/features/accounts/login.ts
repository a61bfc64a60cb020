import { z } from 'zod';
import { endAccess, grant, newSessionIn } from '../../core/access.js';
import { command } from '../../core/command.js';
import { type PasswordColumns, prove, secondFactorIn } from '../../core/prove.js';
import type { SessionTerms } from '../../core/sessions.js';
import type { Runtime } from '../../engine/runtime.js';
import { type Client, clientShape, shareOfAddress } from '../../engine/throttle.js';
import { parse, unless } from '../../errors.js';
import { labelSchema, usernameSchema } from '../../shapes.js';
import type { Catalog } from '../../store/catalog.js';
import type { RowLock } from '../../store/store.js';
import { issuedOf, issuedSchema } from '../sessions/live-holders.js';
import { checkIdleSeconds, idleShape, loginOf, rotateAndLogIn } from '../sessions/logins.js';
import { hashPassword, isOutdated, type NewPassword } from './passwords.js';
import { credentialsShape, proofSchema, secretIn } from './proofs.js';
import { noteLogin } from './status.js';

export const loginSchema = z.strictObject({
  username: usernameSchema,
  ...credentialsShape,
  code: proofSchema.shape.code,
  label: labelSchema.optional(),
  ...idleShape,
});
export const loggedInSchema = issuedSchema.extend({ failedLogins: z.int().describe('Failures since the last login') });

const clientLoginSchema = loginSchema.extend(clientShape);

export type Login = z.input<typeof loginSchema> & Client;
export type LoggedIn = z.infer<typeof loggedInSchema>;

interface Order {
  login: SessionTerms;
  /**
   * The password, hashed again with the current costs and pepper. Storing it takes a rotation, since an old copy of the
   * weaker slot would otherwise still open the current key.
   */
  upgrade?: NewPassword | undefined;
}

/**
 * The last step of a login by password, account key or passkey. It is urgent, so that the owner gets in ahead of
 * whatever a stolen session of theirs has queued.
 */
export const startSession = command({
  name: 'login',
  needs: 'admin',
  proof: 'whole',
  isUrgent: true,
  async manage(box, { login, upgrade }: Order): Promise<LoggedIn> {
    const { id, now, runtime } = box;
    let failedLogins = 0;
    const codes = !(await box.read(secondFactorIn))?.isOn && { code_step: 0 };
    async function commit(catalog: Catalog, lockRows: RowLock, columns?: PasswordColumns): Promise<void> {
      ({ failed_logins: failedLogins } = await noteLogin(catalog, runtime.config, id, login.issuer.username, now));
      await catalog
        .updateTable('accounts')
        .set({ failed_logins: 0, ...codes, ...columns })
        .where('id', '=', id)
        .execute();
      const logins = catalog.selectFrom('sessions').selectAll().where('box_id', '=', id).where('kind', '=', 'login');
      const live = await logins
        .where('expires_at', '>', now)
        .orderBy('last_used_at', 'desc')
        .orderBy('ends_at', 'desc')
        .execute();
      await endAccess(catalog, lockRows, live.slice(runtime.config.maxSessions - 1), {
        reason: 'evicted',
        by: id,
        at: now,
      });
    }
    // A keychain that cannot rotate keeps its weaker slot for now, and its owner still gets in.
    const upgraded =
      upgrade &&
      (await rotateAndLogIn(box, login, {
        action: 'login',
        target: login.label,
        put: [upgrade.holder],
        commit: (catalog, lockRows) => commit(catalog, lockRows, upgrade.columns),
      }).catch(unless('storage_full', 'data_damaged')));
    if (upgraded) return { ...upgraded, failedLogins };
    const session = await newSessionIn(box, login);
    await grant(box, [session.holder], { write: ({ audit }) => audit('login', login.label), commit });
    return { ...issuedOf(session), failedLogins };
  },
});

/** Throws `invalid_credentials` for an unknown user and a wrong password alike; then `code_required` or `invalid_code`. */
export async function logIn(runtime: Runtime, input: Login): Promise<LoggedIn> {
  const { username, label, idleSeconds, clientAddress, ...given } = parse(clientLoginSchema, input);
  checkIdleSeconds(runtime, idleSeconds);
  const proven = await prove(runtime, { username, clientAddress }, secretIn(given));
  const { account, keychain } = proven;
  const share = shareOfAddress(runtime, clientAddress);
  const upgrade =
    given.password !== undefined && isOutdated(runtime, account)
      ? await hashPassword(runtime, share, given.password, account)
      : undefined;
  return keychain.run(startSession, { login: loginOf(proven, { label, idleSeconds }), upgrade }, proven);
}
