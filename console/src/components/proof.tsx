// What it takes to make a way into the account: the password, and the second factor's code if that is on.
import type { ReactNode } from 'react';
import { useAccount } from '../api/account';
import { CodeField, ConfirmingPassword } from './fields';
import type { Fields } from './form';

export function Proof({ autoFocus }: { autoFocus?: boolean }): ReactNode {
  const hasSecondFactor = useAccount().data?.totp;
  return (
    <>
      <ConfirmingPassword autoFocus={autoFocus} />
      {hasSecondFactor && <CodeField />}
    </>
  );
}

export function proofIn(field: Fields): { password: string; code: string | undefined } {
  return { password: field('password'), code: field('code') || undefined };
}
