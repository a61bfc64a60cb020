import { Link2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Role } from '../../api/boxes';
import { POLLED, usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { confirm, FormDialog, Outcome, show } from '../../components/dialogs';
import { Field, Lifetime } from '../../components/fields';
import type { Fields } from '../../components/form';
import { Badge, Section } from '../../components/layout';
import { foldersIn } from '../../components/limits';
import { List, Row } from '../../components/lists';
import { Copyable } from '../../components/secrets';
import { tokenName } from '../../components/tokens';
import { linkOf } from '../../navigation/places';
import { api } from '../../session/session';
import { formatDistance, formatDuration } from '../../texts/formats';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';
import { MemberTerms } from './membership';

export function Invitations({ id }: { id: string }): ReactNode {
  const pages = usePages(
    [id, 'invitations'],
    (cursor) => api().get('/v1/spaces/{id}/invitations', { path: { id }, query: { cursor } }),
    POLLED,
  );
  async function invite(field: Fields): Promise<ReactNode> {
    const body = {
      role: field('role') as Role,
      label: field('label') || undefined,
      prefixes: foldersIn(field),
      memberTtlSeconds: Number(field('memberTtlSeconds')) || undefined,
      ttlSeconds: Number(field('ttlSeconds')),
    };
    const invitation = await api().post('/v1/spaces/{id}/invitations', { path: { id }, body });
    return (
      <Outcome isShownOnce title={t.yourInvitationIsReady}>
        <Copyable label={t.link} text={linkOf('invitation', invitation)} />
        <p>{t.itLetsInOnePerson}</p>
      </Outcome>
    );
  }
  const open = (): void =>
    show(
      <FormDialog title={t.inviteByLink} submit={t.makeTheLink} onSubmit={invite}>
        <Field label={t.whoItIsFor} name="label" hint={t.optionalANoteForTheAdmins} autoFocus />
        <MemberTerms />
        <Lifetime days={[1, 7, 30]} initial={7} />
      </FormDialog>,
    );
  const revoke = (invitationId: string): void =>
    confirm(t.askRevokeThisInvitation, t.itsLinkStopsWorking, t.revoke, () =>
      api().delete('/v1/spaces/{id}/invitations/{invitationId}', { path: { id, invitationId } }),
    );
  return (
    <Section
      title={t.invitations}
      text={t.linkLetsInOnePerson}
      action={
        <Button icon={Link2} onPress={open}>
          {t.inviteByLink}
        </Button>
      }
    >
      <List label={t.invitations} pages={pages} empty={<p className="none">{t.noInvitationIsWaiting}</p>}>
        {(one) => (
          <Row
            key={one.id}
            icon={Link2}
            title={tokenName(one)}
            badge={<Badge>{t.role[one.role]}</Badge>}
            detail={[
              t.expiresWhen(formatDistance(one.expiresAt)),
              one.prefixes && teamTexts.limits.only(one.prefixes),
              one.memberTtlSeconds && teamTexts.limits.lasts(formatDuration(one.memberTtlSeconds)),
            ]
              .filter(Boolean)
              .join(' · ')}
          >
            <Button onPress={() => revoke(one.id)}>{t.revoke}</Button>
          </Row>
        )}
      </List>
    </Section>
  );
}
