// One person, in all the spaces where the user is an admin.
import { useQueries, useQuery } from '@tanstack/react-query';
import { UserMinus } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Box, boxOf, type Space, useSpaces } from '../../api/boxes';
import { SECRET, unless } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { Form } from '../../components/form';
import { PageHead, Section } from '../../components/layout';
import { announceUnforeseen, Names } from '../../components/names';
import { describeProblem, Refusal } from '../../components/problem-text';
import { Loaded, Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { useLogin } from '../../session/session';
import { accessTexts } from '../../texts/access';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';
import { Checklist } from './checklist';
import { exposureQuery } from './exposure';
import { Removal, type Removed, removeMember } from './leaving';
import { folded, membersOf } from './membership';

const texts = teamTexts.leaver;

function RemovalFromAll({ boxes, member }: { boxes: Box[]; member: string }): ReactNode {
  const plans = useQuery({
    queryKey: ['removal from all', member],
    queryFn: () => Promise.all(boxes.map((box) => removeMember(box, member, { dryRun: true }))),
    ...SECRET,
  });
  async function remove(): Promise<void> {
    // One space that fails must not leave them in the others.
    const problems = await Promise.all(
      boxes.map((box, at) =>
        removeMember(box, member, {})
          .then((result) => announceUnforeseen(plans.data?.[at], result))
          .catch(unless('not_found'))
          .then(
            () => [],
            (error: unknown) => [texts.failedIn(box.name, describeProblem(error, true).detail)],
          ),
      ),
    );
    if (problems.flat().length > 0) throw new Refusal(problems.flat().join(' '));
    toast(texts.removed(member));
  }
  const named = (title: string, pick: (plan: Removed) => { id: string; label: string | null }[]): ReactNode => (
    <Names
      title={title}
      entries={(plans.data ?? []).flatMap((plan, at) =>
        pick(plan).map(({ id, label }) => ({ id: `${at} ${id}`, label, spaceName: boxes[at]?.name })),
      )}
    />
  );
  return (
    <FormDialog isDanger isDisabled={!plans.data} title={t.askRemoveMember(member)} submit={t.remove} onSubmit={remove}>
      <Names title={t.spaces} entries={boxes.map(({ id, name }) => ({ id, label: name }))} />
      <Loaded query={plans}>
        {() => (
          <>
            {named(t.tokensThatEnd, (plan) => plan.endedTokens)}
            {named(accessTexts.invitationsThatEnd, (plan) => plan.endedInvitations)}
            {named(accessTexts.membersTheyAdded, (plan) =>
              plan.addedMembers.map(({ accountId: id, username: label }) => ({ id, label })),
            )}
            {named(accessTexts.signingKeysStay, (plan) => plan.signingKeys.map((id) => ({ id, label: id })))}
            {named(t.tokensThatLiveOn, (plan) => plan.remainingTokens)}
          </>
        )}
      </Loaded>
    </FormDialog>
  );
}

function Everywhere({ spaces, member }: { spaces: Space[]; member: string }): ReactNode {
  const isOwn = folded(member) === folded(useLogin()?.username ?? '');
  const boxes = spaces.map(boxOf).filter(({ isAdmin }) => isAdmin);
  const others = spaces.map(boxOf).filter(({ isAdmin }) => !isAdmin);
  const exposures = useQueries({ queries: boxes.map((box) => exposureQuery(box, member)) });
  const rosters = useQueries({
    queries: boxes.map(({ id }) => ({ queryKey: [id, 'all members'], queryFn: () => membersOf(id), staleTime: 0 })),
  });
  const stillIn = boxes.filter(
    (_, at) => !isOwn && rosters[at]?.data?.some(({ username }) => folded(username) === folded(member)),
  );
  return (
    <>
      {others.length > 0 && <Notice>{texts.notAdmin(others.map(({ name }) => name).join(', '))}</Notice>}
      {exposures.every(({ data }) => data?.known === false) && <Notice tone="warning">{texts.nowhere(member)}</Notice>}
      {stillIn.length > 0 && rosters.every(({ data }) => data) && (
        <div className="actions">
          <Button
            tone="danger"
            icon={UserMinus}
            onPress={() => show(<RemovalFromAll boxes={stillIn} member={member} />)}
          >
            {texts.removeFromAll(stillIn.length)}
          </Button>
        </div>
      )}
      {boxes.map((box, at) => {
        const [exposure, roster] = [exposures[at], rosters[at]];
        if (!exposure || !roster || exposure.data?.known === false) return null;
        const remove = (
          <Button
            label={texts.removeHere(box.name)}
            onPress={() => show(<Removal box={box} member={member} staysHere />)}
          >
            {t.remove}
          </Button>
        );
        return (
          <Section key={box.id} title={box.name}>
            <Loaded query={roster}>
              {() =>
                stillIn.includes(box) && (
                  <Notice tone="warning" action={remove}>
                    {texts.stillMember}
                  </Notice>
                )
              }
            </Loaded>
            <Loaded query={exposure}>{(found) => <Checklist box={box} member={member} exposure={found} />}</Loaded>
          </Section>
        );
      })}
      <p>{t.thisListsWhatServerShowedThem}</p>
    </>
  );
}

export default function LeaverPage(): ReactNode {
  const [view, spaces] = [useView(), useSpaces()];
  const { member } = view.query;
  return (
    <>
      <PageHead title={texts.title} text={texts.text} />
      <Form key={member} submit={texts.look} onSubmit={async (field) => view.open({ member: field('member').trim() })}>
        <Field label={t.theirUsername} name="member" defaultValue={member} isRequired autoFocus={!member} />
      </Form>
      {member && <Loaded query={spaces}>{(all) => <Everywhere spaces={all} member={member} />}</Loaded>}
    </>
  );
}
