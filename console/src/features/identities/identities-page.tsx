import { Check, IdCard, NotebookPen, PackageOpen, Pencil, Plus, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { activate, type Identity, nameOfIdentity, shortDid, useIdentities } from '../../api/identities';
import { Button, LinkButton } from '../../components/buttons';
import { show } from '../../components/dialogs';
import { Badge, Monogram, PageHead } from '../../components/layout';
import { Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Empty, Loaded } from '../../components/states';
import { useView } from '../../navigation/places';
import { identityTexts } from '../../texts/identities';
import { t } from '../../texts/texts';
import { askToDelete, editIdentity } from './changing';
import { IdentitySheet } from './identity-sheet';
import { NewIdentity } from './new-identity';
import { backUpWords } from './seed-backup';

const texts = identityTexts.list;

function IdentityRow({ identity, all }: { identity: Identity; all: Identity[] }): ReactNode {
  const view = useView();
  return (
    <Row
      picture={<Monogram name={identity.name ?? '?'} />}
      title={identity.name ?? texts.unnamed}
      href={view.hrefWith({ did: identity.did })}
      badge={
        <>
          {identity.active && <Badge tone="good">{texts.active}</Badge>}
          {!identity.hasBackedUpSeed && <Badge tone="warning">{texts.notBackedUp}</Badge>}
        </>
      }
      detail={<span className="code">{shortDid(identity.did)}</span>}
    >
      <Menu
        isInRow
        label={t.moreForName(nameOfIdentity(identity))}
        choices={[
          !identity.active && { name: texts.activate, icon: Check, run: () => activate(identity) },
          { name: identityTexts.sheet.edit, icon: Pencil, run: () => editIdentity(identity) },
          { name: identityTexts.seed.start, icon: NotebookPen, run: () => backUpWords(identity) },
          { name: t.delete, icon: Trash2, isDanger: true, run: () => askToDelete(identity, all) },
        ]}
      />
    </Row>
  );
}

export default function IdentitiesPage(): ReactNode {
  const [identities, { did }] = [useIdentities(), useView().query];
  const add = (): void => show(<NewIdentity identities={identities.data ?? []} />);
  const moveIn = (
    <LinkButton icon={PackageOpen} href="/identities/move-in">
      {texts.moveIn}
    </LinkButton>
  );
  return (
    <>
      <PageHead
        title={identityTexts.title}
        text={identityTexts.intro}
        action={
          !!identities.data?.length && (
            <Button tone="primary" icon={Plus} onPress={add}>
              {identityTexts.add.title}
            </Button>
          )
        }
      />
      <Loaded query={identities}>
        {(all) => (
          <>
            {all.length === 0 ? (
              <Empty icon={IdCard} title={texts.emptyTitle} text={texts.emptyText}>
                <Button tone="primary" onPress={add}>
                  {texts.makeFirst}
                </Button>
                {moveIn}
              </Empty>
            ) : (
              <>
                <ul className="rows" aria-label={identityTexts.title}>
                  {all.map((identity) => (
                    <IdentityRow key={identity.did} identity={identity} all={all} />
                  ))}
                </ul>
                <div className="actions">{moveIn}</div>
              </>
            )}
            {did && <IdentitySheet key={did} did={did} identities={all} />}
          </>
        )}
      </Loaded>
    </>
  );
}
