// Changing a member's role. A step to or from admin changes more than the role, so it is asked first.
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Role } from '../../api/boxes';
import { collect, refresh, SECRET } from '../../api/queries';
import { FormDialog, show } from '../../components/dialogs';
import { Names } from '../../components/names';
import { Loaded } from '../../components/states';
import { toast, toastFailedChange } from '../../components/toasts';
import { api } from '../../session/session';
import { accessTexts } from '../../texts/access';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';
import { changeMember, folded, type Member } from './membership';

const texts = teamTexts.limits;

function AdminStep({
  id,
  member: { username, prefixes },
  role,
}: {
  id: string;
  member: Member;
  role: Role;
}): ReactNode {
  const ending = useQuery({
    queryKey: [id, 'invitations of', username],
    queryFn: async () =>
      (await collect(api().list('/v1/spaces/{id}/invitations', { path: { id } }))).filter(
        ({ issuedBy }) => role !== 'admin' && folded(issuedBy ?? '') === folded(username),
      ),
    ...SECRET,
  });
  const change = (): Promise<void> =>
    changeMember(id, username, { role }).then(() => toast(t.changedRoleOfUsername(username)));
  return (
    <FormDialog
      title={texts.askRole(username, t.role[role])}
      submit={t.change}
      isDisabled={!ending.data}
      onSubmit={change}
    >
      <p>
        {role === 'admin' ? texts.asAdmin : texts.noLongerAdmin} {role === 'admin' && prefixes && texts.lifted}
      </p>
      <Loaded query={ending}>{(entries) => <Names title={accessTexts.invitationsThatEnd} entries={entries} />}</Loaded>
    </FormDialog>
  );
}

export function changeRole(id: string, member: Member, role: Role): void {
  const { username, role: before } = member;
  if (role === 'admin' || before === 'admin') return show(<AdminStep id={id} member={member} role={role} />);
  const undo = (): Promise<unknown> => changeMember(id, username, { role: before });
  changeMember(id, username, { role })
    .then(() => toast(t.changedRoleOfUsername(username), undo), toastFailedChange)
    .finally(refresh);
}
