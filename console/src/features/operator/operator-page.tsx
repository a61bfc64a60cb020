// The admin token is held in this component's state and nowhere else, so a reload or leaving the page forgets it.
import type { Client } from 'keyloft/client';
import { Download, Link2, Lock } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Link } from 'react-aria-components';
import { hasCode, queryClient, usePages } from '../../api/queries';
import { saveResponse } from '../../api/saving';
import { ActionButton, Button } from '../../components/buttons';
import { confirm, dialogs, FormDialog, Outcome, show } from '../../components/dialogs';
import { Lifetime, MaskedField } from '../../components/fields';
import { fault, type Fields, Form } from '../../components/form';
import { Brand, Doorway, PageHead, Section } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { Copyable } from '../../components/secrets';
import { linkOf } from '../../navigation/places';
import { idleness } from '../../session/idle';
import { anyone, session } from '../../session/session';
import { formatDistance, formatTime } from '../../texts/formats';
import { t } from '../../texts/texts';
import { Accounts } from './accounts';

function SignUpInvitations({ admin }: { admin: Client }): ReactNode {
  const pages = usePages(['operator', 'invitations'], (cursor) =>
    admin.get('/v1/admin/invitations', { query: { cursor } }),
  );
  async function invite(field: Fields): Promise<ReactNode> {
    const invitation = await admin.post('/v1/admin/invitations', { body: { ttlSeconds: Number(field('ttlSeconds')) } });
    return (
      <Outcome isShownOnce title={t.yourInvitationIsReady}>
        <Copyable label={t.link} text={linkOf('invitation', invitation)} />
        <p>{t.itLetsInOnePerson}</p>
      </Outcome>
    );
  }
  const add = (): void =>
    show(
      <FormDialog title={t.inviteByLink} submit={t.makeTheLink} onSubmit={invite}>
        <Lifetime days={[1, 7, 30]} initial={7} />
      </FormDialog>,
    );
  const revoke = (id: string): void =>
    confirm(t.askRevokeThisInvitation, t.itsLinkStopsWorking, t.revoke, () =>
      admin.delete('/v1/admin/invitations/{id}', { path: { id } }),
    );
  return (
    <Section
      title={t.invitations}
      text={t.eachAllowsOneSignUp}
      action={
        <Button icon={Link2} onPress={add}>
          {t.inviteByLink}
        </Button>
      }
    >
      <List label={t.invitations} pages={pages} empty={<p className="none">{t.noInvitationIsWaiting}</p>}>
        {({ id, createdAt, expiresAt }) => (
          <Row
            key={id}
            icon={Link2}
            title={t.madeTime(formatTime(createdAt))}
            detail={t.expiresWhen(formatDistance(expiresAt))}
          >
            <Button onPress={() => revoke(id)}>{t.revoke}</Button>
          </Row>
        )}
      </List>
    </Section>
  );
}

export default function OperatorPage(): ReactNode {
  const [admin, setAdmin] = useState<Client>();
  useEffect(() => {
    if (!admin) return;
    // An open dialog holds the token too.
    return () => {
      queryClient.removeQueries({ queryKey: ['operator'] });
      dialogs.set([]);
    };
  }, [admin]);
  useEffect(() => session.subscribe(() => session.get().login ?? setAdmin(undefined)), []);
  useEffect(() => idleness.subscribe(() => setAdmin(undefined)), []);
  async function open(field: Fields): Promise<void> {
    const client = anyone.as(field('token').trim());
    await client.get('/v1/admin/accounts', { query: { limit: 1 } }).catch((error: unknown) => {
      throw hasCode(error, 'invalid_token') ? fault('token', t.thatIsNotAdminToken) : error;
    });
    setAdmin(client);
  }
  if (!admin)
    return (
      <Doorway title={t.operator} text={t.forWhoeverRunsThisServer}>
        <Form submit={t.open} onSubmit={open}>
          <MaskedField label={t.adminToken} name="token" hint={t.itIsHeldInMemoryOnly} isRequired autoFocus />
        </Form>
        <div className="links">
          <Link href="/">{t.goToYourKeychain}</Link>
        </div>
      </Doorway>
    );
  const snapshot = async (): Promise<void> =>
    saveResponse(
      `keyloft-snapshot-${new Date().toISOString().slice(0, 10)}.tar`,
      await admin.download('/v1/admin/snapshot'),
    );
  return (
    <main className="stack alone">
      <Brand />
      <PageHead
        title={t.operator}
        action={
          <Button icon={Lock} onPress={() => setAdmin(undefined)}>
            {t.lock}
          </Button>
        }
      />
      <Accounts admin={admin} />
      <SignUpInvitations admin={admin} />
      <Section
        title={t.snapshot}
        text={t.copyOfWholeStoreAtOne}
        action={
          <ActionButton icon={Download} run={snapshot}>
            {t.downloadASnapshot}
          </ActionButton>
        }
      />
    </main>
  );
}
