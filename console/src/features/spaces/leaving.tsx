// Coming into a space, and going: by one's own choice, or by an admin's.
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import type { Output } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import type { Box } from '../../api/boxes';
import { ActionButton, Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Check } from '../../components/fields';
import { announceUnforeseen, Names } from '../../components/names';
import { Loaded, Notice } from '../../components/states';
import { hrefOf, useGo } from '../../navigation/places';
import { api, useLogin } from '../../session/session';
import { accessTexts } from '../../texts/access';
import { t } from '../../texts/texts';

export type Removed = Output<'delete', '/v1/spaces/{id}/members/{username}'>;

export const removeMember = (
  { id }: Box,
  username: string,
  query: Partial<Record<'dryRun' | 'keepTokens' | 'keepInvitations', boolean>>,
): Promise<Removed> => api().delete('/v1/spaces/{id}/members/{username}', { path: { id, username }, query });

export function Unaccepted({ box }: { box: Box }): ReactNode {
  const actions = (
    <div className="actions">
      <ActionButton tone="primary" run={() => api().post('/v1/spaces/{id}/accept', { path: { id: box.id } })}>
        {t.accept}
      </ActionButton>
      <Button onPress={() => show(<Removal box={box} />)}>{t.leave}</Button>
    </div>
  );
  return (
    <Notice title={t.addedByAddedYouToThis(box.space?.addedBy ?? '')} action={actions}>
      {t.itsMembersSeeWhatYouPut}
    </Notice>
  );
}

/** Shows what a removal will end before it does it. Without `member`, the user leaves. */
export function Removal({ box, member, staysHere }: { box: Box; member?: string; staysHere?: boolean }): ReactNode {
  const [go, own] = [useGo(), useLogin()?.username ?? ''];
  const [keepTokens, setKeepTokens] = useState(false);
  const [keepInvitations, setKeepInvitations] = useState(false);
  const remove = (dryRun: boolean): Promise<Removed> =>
    removeMember(box, member ?? own, { dryRun, keepTokens, keepInvitations });
  const plan = useQuery({
    queryKey: [box.id, 'removal', member, keepTokens, keepInvitations],
    queryFn: () => remove(true),
    staleTime: 'static',
    gcTime: 0,
    placeholderData: keepPreviousData,
  });
  async function submit(): Promise<void> {
    announceUnforeseen(plan.data, await remove(false));
    if (!staysHere) go(member ? hrefOf(`${box.path}/members/seen`, { member }) : '/spaces');
  }
  return (
    <FormDialog
      isDanger
      isDisabled={!plan.data}
      title={member ? t.askRemoveMember(member) : t.askLeaveName(box.name)}
      submit={member ? t.remove : t.leave}
      onSubmit={submit}
    >
      <p>{member ? t.theirAccessEndsAtOnce : t.youLoseAccessToEverything}</p>
      <Loaded query={plan}>
        {({ endedTokens, endedInvitations, addedMembers, signingKeys, remainingTokens, remainingInvitations }) => (
          <>
            <Names title={t.tokensThatEnd} entries={endedTokens} />
            {member && (keepTokens || endedTokens.some(({ owner }) => owner === 'space')) && (
              <Check
                label={t.takeOverTokensThatSpaceOwns}
                hint={t.theyKeepWorking}
                checked={keepTokens}
                onChange={setKeepTokens}
              />
            )}
            <Names title={accessTexts.invitationsThatEnd} entries={endedInvitations} />
            {member && (keepInvitations || endedInvitations.some(({ issuedBy }) => issuedBy !== member)) && (
              <Check
                label={accessTexts.keepInvitations}
                hint={accessTexts.theyCouldComeBack}
                checked={keepInvitations}
                onChange={setKeepInvitations}
              />
            )}
            {member && (
              <Names
                title={accessTexts.membersTheyAdded}
                entries={addedMembers.map(({ accountId, username }) => ({ id: accountId, label: username }))}
              />
            )}
            <Names
              title={accessTexts.signingKeysStay}
              entries={signingKeys.map((name) => ({ id: name, label: name }))}
            />
            {member && <Names title={t.tokensThatLiveOn} entries={remainingTokens} />}
            {member && <Names title={t.invitationsThatLiveOn} entries={remainingInvitations} />}
          </>
        )}
      </Loaded>
    </FormDialog>
  );
}
