// What a password change and a recovery share: one rotation that shuts out whoever knew the old password.
import { z } from 'zod';
import type { Managing, Rotation } from '../../core/command.js';
import { isToken } from '../../core/holders.js';
import type { Owner } from '../../core/sessions.js';
import { type Holder, listHolders } from '../../engine/holder-rows.js';
import { clearWrongCodes } from '../../engine/throttle.js';
import { invalidRequest } from '../../errors.js';
import type { Catalog, SessionRow } from '../../store/catalog.js';
import { issuedBy } from '../../store/queries.js';
import { issuedSchema } from '../sessions/live-holders.js';
import { loginOf, rotateAndLogIn } from '../sessions/logins.js';
import { livePasskeys, passkeySchema } from './passkeys.js';
import type { NewPassword } from './passwords.js';
import { noteLogin } from './status.js';

const endedTokenSchema = z.object({
  id: z.string(),
  label: z.string().nullable().describe("Null for a space's token, whose label is in that space's audit trail"),
  space: z.string().nullable(),
});
export const renewedSchema = issuedSchema.extend({
  endedTokens: z.array(endedTokenSchema),
  endedPasskeys: z.array(passkeySchema.pick({ id: true, label: true })),
  remainingTokens: z
    .array(endedTokenSchema)
    .describe('Those that the account issued and that live on. Revoke any that you do not know'),
});
export type Renewed = z.infer<typeof renewedSchema>;

export async function bumpRecoverySerial(catalog: Catalog, accountId: string): Promise<void> {
  const account = catalog.updateTable('accounts').where('id', '=', accountId);
  await account.set((eb) => ({ recovery_serial: eb('recovery_serial', '+', 1) })).execute();
}

/** Notes that the owner has presented their current recovery key, and so has saved it. */
export async function noteRecoveryKeySaved(catalog: Catalog, accountId: string): Promise<void> {
  const account = catalog.updateTable('accounts').where('id', '=', accountId);
  await account.set((eb) => ({ saved_recovery_serial: eb.ref('recovery_serial') })).execute();
}

interface Change<Output> extends Pick<Rotation<Output>, 'afresh' | 'write' | 'commit'> {
  owner: Owner;
  event: 'password_change' | 'recovery';
  action: string;
  password: NewPassword;
  /** The holder for a new recovery key. A keychain rebuilt from a backup has no holders, and passes its current one. */
  recovery?: Holder;
  idleSeconds: number | null | undefined;
  keepTokens?: boolean;
  keepPasskeys?: readonly string[];
}

/** A mistyped id would otherwise end the very passkey that its owner meant to keep. */
function checkKept(ids: readonly string[], passkeys: { id: string }[]): void {
  const unknown = ids.findIndex((id) => !passkeys.some((passkey) => passkey.id === id));
  if (unknown >= 0) throw invalidRequest(`keepPasskeys.${unknown}`, "is not one of this account's passkeys; list them");
}

export async function setPassword<Output>(box: Managing, change: Change<Output>): Promise<Renewed> {
  const { owner, event, action, password, recovery, keepTokens = false, keepPasskeys = [], afresh, write } = change;
  const passkeys = afresh ? [] : await livePasskeys(box);
  checkKept(keepPasskeys, passkeys);
  const labels = new Map(afresh ? [] : (await box.read(listHolders)).map(({ id, label }) => [id, label]));
  let [ended, remaining]: [SessionRow[], SessionRow[]] = [[], []];
  const issued = await rotateAndLogIn(box, loginOf(owner, { idleSeconds: change.idleSeconds }), {
    ...{ action, afresh, write },
    event: { reason: event, keepTokens, keepPasskeys },
    put: recovery ? [password.holder, recovery] : [password.holder],
    async commit(catalog, lockRows, output, rows) {
      await noteLogin(catalog, box.runtime.config, box.id, owner.username, box.now);
      await catalog.updateTable('accounts').set(password.columns).where('id', '=', box.id).execute();
      await (recovery && !afresh ? bumpRecoverySerial : noteRecoveryKeySaved)(catalog, box.id);
      [ended, remaining] = [rows, await issuedBy(catalog, box.id)];
      // Wrong second-factor codes came from someone who knew the old password, so they must not throttle the new one.
      await clearWrongCodes(box.runtime, catalog, box.id);
      await change.commit?.(catalog, lockRows, output, rows);
    },
  });
  const tokensAmong = (rows: SessionRow[]): Renewed['endedTokens'] =>
    rows
      .filter(({ kind, expires_at }) => isToken(kind) && expires_at > box.now)
      .toSorted(
        (a, b) =>
          Number(b.box_id === box.id) - Number(a.box_id === box.id) || (a.created_at ?? 0) - (b.created_at ?? 0),
      )
      .map(({ id, box_id }) => ({ id, label: labels.get(id) ?? null, space: box_id === box.id ? null : box_id }));
  return {
    ...issued,
    endedTokens: tokensAmong(ended),
    endedPasskeys: passkeys.filter(({ id }) => !keepPasskeys.includes(id)).map(({ id, label }) => ({ id, label })),
    remainingTokens: tokensAmong(remaining),
  };
}
