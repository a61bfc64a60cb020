import { useQuery } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { type ReactNode, useId } from 'react';
import { FormDialog } from '../../components/dialogs';
import { Check } from '../../components/fields';
import { announceUnforeseen, Names } from '../../components/names';
import { Refusal } from '../../components/problem-text';
import { Loaded } from '../../components/states';
import { accessTexts } from '../../texts/access';
import { t } from '../../texts/texts';

type Revoked = Output<'delete', '/v1/sessions/{id}'> & Partial<Output<'post', '/v1/sessions/reset'>>;

interface RevocationProps {
  title: string;
  text: string;
  submit: string;
  revoke: (query: { dryRun?: boolean; keepTokens?: boolean }) => Promise<Revoked>;
}

/** Asks before sessions or a passkey are revoked, and shows the tokens and invitations that would end with them. */
export function Revocation({ title, text, submit, revoke }: RevocationProps): ReactNode {
  const plan = useQuery({
    queryKey: ['revocation', useId()],
    queryFn: () => revoke({ dryRun: true }),
    staleTime: 'static',
    gcTime: 0,
  });
  return (
    <FormDialog
      isDanger
      isDisabled={plan.isPending || plan.error instanceof Refusal}
      title={title}
      submit={submit}
      onSubmit={async (field) => announceUnforeseen(plan.data, await revoke({ keepTokens: !!field('keepTokens') }))}
    >
      <p>{text}</p>
      <Loaded query={plan}>
        {({ endedTokens, endedInvitations, remainingTokens = [], remainingInvitations = [] }) => (
          <>
            <Names title={t.tokensThatEnd} entries={endedTokens} />
            {endedTokens.length > 0 && (
              <Check name="keepTokens" label={accessTexts.keepTheseTokens} hint={accessTexts.onlyIfYouMadeThem} />
            )}
            <Names title={accessTexts.invitationsThatEnd} entries={endedInvitations} />
            <Names title={t.tokensThatLiveOn} entries={remainingTokens} />
            <Names title={t.invitationsThatLiveOn} entries={remainingInvitations} />
          </>
        )}
      </Loaded>
    </FormDialog>
  );
}
