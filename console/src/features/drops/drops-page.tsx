import { Plus, Send } from 'lucide-react';
import type { ReactNode } from 'react';
import { POLLED, usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { confirm, show } from '../../components/dialogs';
import { DropDialog } from '../../components/drop-dialog';
import { PageHead } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { Empty } from '../../components/states';
import { api } from '../../session/session';
import { formatDistance, formatTime } from '../../texts/formats';
import { t } from '../../texts/texts';

export default function DropsPage(): ReactNode {
  const pages = usePages(['drops'], (cursor) => api().get('/v1/drops', { query: { cursor } }), POLLED);
  const add = (): void => show(<DropDialog />);
  const remove = (id: string): void =>
    confirm(t.askDeleteThisDrop, t.itsLinkStopsWorking, t.delete, () =>
      api().delete('/v1/drops/{id}', { path: { id } }),
    );
  return (
    <>
      <PageHead
        title={t.drops}
        text={t.handOneSecretToAnyone}
        action={
          <Button tone="primary" icon={Plus} onPress={add}>
            {t.newDrop}
          </Button>
        }
      />
      <List
        label={t.drops}
        pages={pages}
        empty={
          <Empty icon={Send} title={t.noDropIsWaiting} text={t.dropLeavesThisListOnce}>
            <Button onPress={add}>{t.sendASecret}</Button>
          </Empty>
        }
      >
        {({ id, createdAt, expiresAt, viewsLeft }) => (
          <Row
            key={id}
            icon={Send}
            title={t.madeTime(formatTime(createdAt))}
            detail={t.viewsLeftExpiresWhen(t.count.views(viewsLeft), formatDistance(expiresAt))}
          >
            <Button onPress={() => remove(id)}>{t.delete}</Button>
          </Row>
        )}
      </List>
    </>
  );
}
