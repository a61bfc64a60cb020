// What a step needs for which a stolen session should not be enough: the password or, for an account that has none, a passkey.
import type { Input } from 'keyloft/client';
import type { ReactNode } from 'react';
import { useAccount } from '../api/account';
import { api } from '../session/session';
import { t } from '../texts/texts';
import { CodeField, MaskedField } from './fields';
import type { Fields } from './form';

/** Unless it `isAlone`, a password goes with the second factor's code, as all that makes a way into the account needs. */
export function Proof({ autoFocus, isAlone }: { autoFocus?: boolean; isAlone?: boolean }): ReactNode {
  const { logsInBy = 'password', totp } = useAccount().data ?? {};
  if (logsInBy !== 'password') return <p>{t.yourPasskeyConfirms}</p>;
  return (
    <>
      <MaskedField
        label={t.yourPassword}
        name="password"
        autoComplete="current-password"
        isRequired
        autoFocus={autoFocus}
      />
      {totp && !isAlone && <CodeField />}
    </>
  );
}

export async function proofIn(field: Fields): Promise<Input<'post', '/v1/account/recovery-key'>['body']> {
  return field('password')
    ? { password: field('password'), code: field('code') || undefined }
    : api().proveWithPasskey();
}
