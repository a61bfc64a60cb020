// Adding a member, and changing one. Neither can turn into the other, whatever has happened since the list was fetched.
import type { Input, Row } from 'keyloft/client';
import type { ReactNode } from 'react';
import type { Role } from '../../api/boxes';
import { collect } from '../../api/queries';
import { FormDialog } from '../../components/dialogs';
import { Field, Select } from '../../components/fields';
import type { Fields } from '../../components/form';
import { FoldersField, foldersIn, MembershipField } from '../../components/limits';
import { inWords } from '../../components/problem-text';
import { api } from '../../session/session';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';

export type Member = Row<'/v1/spaces/{id}/members'>;
export const ROLES = ['reader', 'writer', 'admin'] as const;
const MEMBER = '/v1/spaces/{id}/members/{username}';
const texts = teamTexts.limits;

export const membersOf = (id: string): Promise<Member[]> =>
  collect(api().list('/v1/spaces/{id}/members', { path: { id }, query: { limit: 1000 } }));

/** As the server compares usernames. */
export const folded = (username: string): string =>
  username.trim().normalize('NFKC').toLowerCase().toUpperCase().toLowerCase().normalize('NFKC');

export const changeMember = (
  id: string,
  username: string,
  body: Input<'put', typeof MEMBER>['body'],
): Promise<unknown> =>
  api()
    .put(MEMBER, { path: { id, username }, body, headers: { 'If-Match': '*' } })
    .catch(inWords({ version_mismatch: texts.isNoMember }));

export function MemberTerms(): ReactNode {
  return (
    <>
      <Select
        label={t.roleText}
        name="role"
        defaultValue="writer"
        options={ROLES.map((role) => [role, t.roleMeans[role]])}
      />
      <FoldersField />
      <MembershipField />
    </>
  );
}

export function NewMember({ id }: { id: string }): ReactNode {
  function add(field: Fields): Promise<unknown> {
    const body = {
      role: field('role') as Role,
      prefixes: foldersIn(field),
      ttlSeconds: Number(field('memberTtlSeconds')) || undefined,
    };
    return api()
      .put(MEMBER, { path: { id, username: field('username') }, body, headers: { 'If-None-Match': '*' } })
      .catch(inWords({ version_mismatch: texts.isMember, not_found: texts.noSuchUser }, 'username'));
  }
  return (
    <FormDialog title={t.addAMember} submit={t.add} onSubmit={add}>
      <Field label={t.username} name="username" hint={t.theyNeedAccountOnThisServer} isRequired autoFocus />
      <MemberTerms />
    </FormDialog>
  );
}

export function MemberLimits({ id, member: { username, prefixes } }: { id: string; member: Member }): ReactNode {
  function save(field: Fields): Promise<unknown> {
    const [folders, seconds] = [foldersIn(field, prefixes), field('memberTtlSeconds')];
    return changeMember(id, username, {
      prefixes: String(folders) === String(prefixes) ? undefined : (folders ?? null),
      ttlSeconds: seconds === '' ? undefined : Number(seconds) || null,
    });
  }
  return (
    <FormDialog title={texts.editOf(username)} submit={t.save} onSubmit={save}>
      <FoldersField initial={prefixes} />
      <MembershipField mayKeep />
    </FormDialog>
  );
}
