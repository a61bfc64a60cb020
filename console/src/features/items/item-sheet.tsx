import { useQuery } from '@tanstack/react-query';
import { Pencil, Send, StickyNote } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Box } from '../../api/boxes';
import { useChangeCount } from '../../api/following';
import { type Item, readItem, textOf } from '../../api/items';
import { hasCode, over, SECRET } from '../../api/queries';
import { ActionButton, Button, LinkButton } from '../../components/buttons';
import { Dialog, Outcome, show } from '../../components/dialogs';
import { Difference } from '../../components/difference';
import { DropDialog } from '../../components/drop-dialog';
import { Badge, Time } from '../../components/layout';
import { Row } from '../../components/lists';
import { Secret } from '../../components/secrets';
import { Loaded, Notice, Problem } from '../../components/states';
import { toast } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { changeTexts } from '../../texts/changes';
import { t } from '../../texts/texts';
import { ItemFacts, NotesDialog, Readers } from './item-facts';

function Changes({ box, name, from, to }: { box: Box; name: string; from: number; to: number }): ReactNode {
  const values = useQuery({
    queryKey: [box.id, 'changes', name, from, to],
    queryFn: () => Promise.all([readItem(box, name, from), readItem(box, name, to)]),
    ...SECRET,
  });
  const side = ({ version, value }: Item): { label: string; text: string } => ({
    label: t.versionVersion(version),
    text: textOf(value),
  });
  return (
    <Outcome title={t.whatChanged}>
      <Loaded query={values}>{([before, after]) => <Difference before={side(before)} after={side(after)} />}</Loaded>
    </Outcome>
  );
}

/** An item and its history. Opening it reads no value. */
export function ItemSheet({ box, name }: { box: Box; name: string }): ReactNode {
  const view = useView();
  const path = { name };
  const changeCount = useChangeCount(box, name);
  const history = useQuery({
    queryKey: [box.id, 'history', name],
    queryFn: () => box.routes().get('/v1/history/{name}', { path }),
  });
  async function rollBack(version: number, current: number): Promise<void> {
    const now = await box.routes().post('/v1/history/{name}', { path, body: { version }, headers: over(current) });
    toast(t.rolledBackToVersionVersion(version), () =>
      box.routes().post('/v1/history/{name}', { path, body: { version: current }, headers: over(now.version) }),
    );
  }
  return (
    <Dialog isSheet title={name} onClose={() => view.open({ item: undefined })}>
      {hasCode(history.error, 'not_found') ? (
        <Problem error={history.error} />
      ) : (
        <Loaded query={history}>
          {({ data: versions, data: [newest] }) =>
            newest &&
            (newest.deletedAt ? (
              <Notice
                action={
                  box.mayWrite && (
                    <ActionButton run={() => box.routes().post('/v1/trash/{name}', { path })}>{t.putBack}</ActionButton>
                  )
                }
              >
                {t.thisItemIsInTrash}
              </Notice>
            ) : (
              <>
                <div className="copyable">
                  <Secret
                    key={`${newest.version} ${changeCount}`}
                    name={t.theValue}
                    source={async () => textOf((await readItem(box, name)).value)}
                  />
                </div>
                <ItemFacts key={changeCount} box={box} name={name} current={newest} />
                <div className="actions">
                  {box.mayWrite && (
                    <LinkButton tone="primary" icon={Pencil} href={view.hrefWith({ edit: name })}>
                      {t.edit}
                    </LinkButton>
                  )}
                  {box.mayWrite && (
                    <Button
                      icon={StickyNote}
                      onPress={() => show(<NotesDialog box={box} name={name} current={newest} />)}
                    >
                      {changeTexts.notes.edit}
                    </Button>
                  )}
                  <Button
                    icon={Send}
                    onPress={() => show(<DropDialog read={async () => (await readItem(box, name)).value} />)}
                  >
                    {t.sendAsDrop}
                  </Button>
                </div>
                <h3>{t.history}</h3>
                <ul className="rows" aria-label={t.history}>
                  {versions.map(({ version, updatedAt, updatedBy }) => (
                    <Row
                      key={version}
                      title={t.versionVersion(version)}
                      badge={version === newest.version && <Badge tone="good">{t.current}</Badge>}
                      detail={
                        <>
                          <Time at={updatedAt} />
                          {updatedBy && (
                            <>
                              {' '}
                              · <bdi>{updatedBy}</bdi>
                            </>
                          )}
                        </>
                      }
                    >
                      {version !== newest.version && (
                        <>
                          <Button
                            onPress={() => show(<Changes box={box} name={name} from={version} to={newest.version} />)}
                          >
                            {t.compare}
                          </Button>
                          {box.mayWrite && (
                            <ActionButton run={() => rollBack(version, newest.version)}>{t.rollBack}</ActionButton>
                          )}
                        </>
                      )}
                    </Row>
                  ))}
                </ul>
                {box.space && box.isAdmin && <Readers box={box} name={name} />}
              </>
            ))
          }
        </Loaded>
      )}
    </Dialog>
  );
}
