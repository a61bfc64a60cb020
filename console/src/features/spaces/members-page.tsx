import { Eye, FolderLock, ListChecks, Plus, UserMinus } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Role, useBox } from '../../api/boxes';
import { POLLED, usePages } from '../../api/queries';
import { Button, LinkButton } from '../../components/buttons';
import { show } from '../../components/dialogs';
import { Select } from '../../components/fields';
import { Badge, Monogram, Section } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { hrefOf, useGo } from '../../navigation/places';
import { api, useLogin } from '../../session/session';
import { formatDistance } from '../../texts/formats';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';
import { Invitations } from './invitations';
import { Removal } from './leaving';
import { type Member, MemberLimits, NewMember, ROLES } from './membership';
import { changeRole } from './role-change';

const texts = teamTexts.limits;

function detailOf({ addedAt, prefixes, expiresAt, accepted, secondFactor }: Member): string {
  const facts = [
    t.addedWhen(formatDistance(addedAt)),
    !accepted && t.notAcceptedYet,
    prefixes && texts.only(prefixes),
    expiresAt && texts.ends(formatDistance(expiresAt)),
    !secondFactor && texts.noSecondFactor,
  ];
  return facts.filter(Boolean).join(' · ');
}

export default function MembersPage(): ReactNode {
  const [box, login, go] = [useBox(), useLogin(), useGo()];
  const { id } = box;
  const pages = usePages(
    [id, 'members'],
    (cursor) => api().get('/v1/spaces/{id}/members', { path: { id }, query: { cursor } }),
    POLLED,
  );
  const add = (): void => show(<NewMember id={id} />);
  const seenBy = (member?: string): string => hrefOf(`${box.path}/members/seen`, { member });
  return (
    <>
      <Section
        title={t.members}
        text={box.isAdmin ? t.everyMemberCanReadEverySecret : t.onlyAdminCanChangeWho}
        action={
          box.isAdmin && (
            <Button tone="primary" icon={Plus} onPress={add}>
              {t.addMember}
            </Button>
          )
        }
      >
        <List label={t.members} pages={pages} empty={null}>
          {(member) => {
            const { accountId, username, role } = member;
            const isOwn = accountId === login?.accountId;
            return (
              <Row
                key={accountId}
                picture={<Monogram name={username} />}
                title={username}
                badge={isOwn && <Badge tone="good">{t.you}</Badge>}
                detail={detailOf(member)}
              >
                {box.isAdmin && !isOwn ? (
                  <>
                    <Select
                      isLabelHidden
                      label={t.roleOfUsername(username)}
                      value={role}
                      options={ROLES.map((one) => [one, t.role[one]])}
                      onChange={(next) => changeRole(id, member, next as Role)}
                    />
                    <Menu
                      isInRow
                      label={t.moreForName(username)}
                      choices={[
                        {
                          name: texts.edit,
                          icon: FolderLock,
                          run: () => show(<MemberLimits id={id} member={member} />),
                        },
                        { name: t.whatTheyHaveSeen, icon: Eye, run: () => go(seenBy(username)) },
                        {
                          name: t.remove,
                          icon: UserMinus,
                          isDanger: true,
                          run: () => show(<Removal box={box} member={username} />),
                        },
                      ]}
                    />
                  </>
                ) : (
                  <Badge>{t.role[role]}</Badge>
                )}
              </Row>
            );
          }}
        </List>
      </Section>
      {box.isAdmin && <Invitations id={id} />}
      {box.isAdmin && (
        <Section
          title={t.askSomeoneLeft}
          text={t.seeWhichOfSecretsThatThey}
          action={
            <LinkButton icon={ListChecks} href={seenBy()}>
              {t.openAChecklist}
            </LinkButton>
          }
        />
      )}
    </>
  );
}
