import { Plus, UserMinus, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { boxOf, useSpaces } from '../../api/boxes';
import { queryClient } from '../../api/queries';
import { Button, LinkButton } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Field } from '../../components/fields';
import type { Fields } from '../../components/form';
import { Badge, Monogram, PageHead } from '../../components/layout';
import { Row } from '../../components/lists';
import { Empty, Loaded } from '../../components/states';
import { useGo } from '../../navigation/places';
import { api } from '../../session/session';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';

function NewSpace(): ReactNode {
  const go = useGo();
  async function make(field: Fields): Promise<void> {
    const { id } = await api().post('/v1/spaces', { body: { name: field('name') } });
    await queryClient.invalidateQueries({ queryKey: ['spaces'] });
    go(`/spaces/${id}/items`);
  }
  return (
    <FormDialog title={t.newSpace} submit={t.makeTheSpace} onSubmit={make}>
      <Field label={t.name} name="name" hint={t.suchAsTeamOrProject} isRequired autoFocus />
    </FormDialog>
  );
}

export default function SpacesPage(): ReactNode {
  const spaces = useSpaces();
  const add = (): void => show(<NewSpace />);
  return (
    <>
      <PageHead
        title={t.spaces}
        text={t.secretsThatYouShare}
        action={
          <div className="actions">
            {spaces.data?.some(({ role }) => role === 'admin') && (
              <LinkButton icon={UserMinus} href="/spaces/leaver">
                {teamTexts.leaver.title}
              </LinkButton>
            )}
            <Button tone="primary" icon={Plus} onPress={add}>
              {t.newSpace}
            </Button>
          </div>
        }
      />
      <Loaded query={spaces}>
        {(spaces) =>
          spaces.length === 0 ? (
            <Empty icon={Users} title={t.noSpacesYet} text={t.makeOneForYourTeam}>
              <Button onPress={add}>{t.makeFirstSpace}</Button>
            </Empty>
          ) : (
            <ul className="rows" aria-label={t.spaces}>
              {spaces.map(boxOf).map(({ id, name, path, space }) => (
                <Row
                  key={id}
                  picture={<Monogram name={name} />}
                  title={name}
                  href={path}
                  detail={space?.createdBy && t.madeByCreatedBy(space.createdBy)}
                  badge={space?.accepted === false && <Badge tone="warning">{t.notAcceptedYet}</Badge>}
                >
                  {space?.role ? <Badge>{t.role[space.role]}</Badge> : <Badge tone="danger">{t.cannotBeOpened}</Badge>}
                </Row>
              ))}
            </ul>
          )
        }
      </Loaded>
    </>
  );
}
