import { Braces, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { useBox, useSummary } from '../../api/boxes';
import { over, POLLED, usePages } from '../../api/queries';
import { ActionButton, Button, LinkButton } from '../../components/buttons';
import { confirmCounted } from '../../components/counted-dialog';
import { confirm } from '../../components/dialogs';
import { Section } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { Empty } from '../../components/states';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';

export default function TrashPage(): ReactNode {
  const box = useBox();
  const pages = usePages([box.id, 'trash'], (cursor) => box.routes().get('/v1/trash', { query: { cursor } }), POLLED);
  const count = useSummary(box).data?.trash ?? 0;
  const empty = (): Promise<void> =>
    confirmCounted(box, {
      title: t.askEmptyTheTrash,
      submit: t.erase,
      body: (counts) => <p>{t.thisErasesItems(t.count.items(counts?.trash ?? count))}</p>,
      erase: (asOf) => box.routes().delete('/v1/trash', { query: { asOf } }),
    });
  const erase = (name: string, version: number): void =>
    confirm(t.askEraseName(name), t.itsValueAndAllItsEarlier, t.erase, () =>
      box.routes().delete('/v1/trash/{name}', { path: { name }, headers: over(version) }),
    );
  return (
    <Section
      title={t.trash}
      text={t.itemsStayHere}
      action={box.mayWrite && count > 0 && <ActionButton run={empty}>{t.emptyTheTrash}</ActionButton>}
    >
      <List
        label={t.trash}
        pages={pages}
        empty={
          <Empty icon={Trash2} title={t.trashIsEmpty}>
            <LinkButton href={`${box.path}/items`}>{t.backToItems}</LinkButton>
          </Empty>
        }
      >
        {({ name, version, deletedAt, deletedBy }) => (
          <Row
            key={name}
            icon={Braces}
            isCode
            title={name}
            detail={t.deletedWhenByDeletedBy(formatDistance(deletedAt), deletedBy)}
          >
            {box.mayWrite && (
              <>
                <ActionButton run={() => box.routes().post('/v1/trash/{name}', { path: { name } })}>
                  {t.putBack}
                </ActionButton>
                <Button tone="quiet" icon={Trash2} label={t.eraseName(name)} onPress={() => erase(name, version)} />
              </>
            )}
          </Row>
        )}
      </List>
    </Section>
  );
}
