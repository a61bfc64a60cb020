import type { Row as RowOf } from 'keyloft/client';
import {
  Braces,
  Columns2,
  CopyPlus,
  Download,
  History as HistoryIcon,
  Pencil,
  Plus,
  Send,
  TextCursorInput,
  Trash2,
  Upload,
} from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { type Box, useBox } from '../../api/boxes';
import { useChangeCount } from '../../api/following';
import { readItem, textOf, trashItem } from '../../api/items';
import { usePages } from '../../api/queries';
import { Button, LinkButton } from '../../components/buttons';
import { Dialog, show } from '../../components/dialogs';
import { DropDialog } from '../../components/drop-dialog';
import { DropArea, type Picked } from '../../components/file-picking';
import { Filter, Folders, List, Row, useBrowsing } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Secret } from '../../components/secrets';
import { Empty } from '../../components/states';
import { toastProblem } from '../../components/toasts';
import { hrefOf, useGo, useView } from '../../navigation/places';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';
import { EnvDownload, EnvImport, readEnvFile } from './env';
import { EditItem, ItemEditor } from './item-editor';
import { ItemSheet } from './item-sheet';
import { CopyDialog, RenameDialog } from './moving';

type Listed = RowOf<'/v1/items'>;

function ItemRow({ box, item, prefix }: { box: Box; item: Listed; prefix: string }): ReactNode {
  const view = useView();
  const { name, version } = item;
  const changeCount = useChangeCount(box, name);
  const read = async (): Promise<unknown> => (await readItem(box, name)).value;
  return (
    <Row
      icon={Braces}
      isCode
      title={name.slice(prefix.length) || name}
      href={view.hrefWith({ item: name })}
      detail={t.changedWhen(formatDistance(item.updatedAt))}
    >
      <Secret key={`${version} ${changeCount}`} name={name} source={() => read().then(textOf)} />
      <Menu
        isInRow
        label={t.moreForName(name)}
        choices={[
          box.mayWrite && { name: t.edit, icon: Pencil, run: () => view.open({ edit: name }) },
          { name: t.history, icon: HistoryIcon, run: () => view.open({ item: name }) },
          box.mayWrite && {
            name: t.rename,
            icon: TextCursorInput,
            run: () => show(<RenameDialog box={box} name={name} />),
          },
          { name: t.copyTo, icon: CopyPlus, run: () => show(<CopyDialog box={box} name={name} />) },
          { name: t.sendAsDrop, icon: Send, run: () => show(<DropDialog read={read} />) },
          box.mayWrite && {
            name: t.moveToTrash,
            icon: Trash2,
            isDanger: true,
            run: () => trashItem(box, name, version),
          },
        ]}
      />
    </Row>
  );
}

export default function ItemsPage(): ReactNode {
  const [box, view, go, browsing] = [useBox(), useView(), useGo(), useBrowsing()];
  const { prefix } = browsing;
  const { item, edit, add, env } = view.query;
  const pages = usePages([box.id, 'items', browsing], (cursor) =>
    box.routes().get('/v1/items', { query: { ...browsing, cursor } }),
  );
  const [dropped, setDropped] = useState<string | File>('');
  // Back may open the import again, and must not find the file's values there.
  useEffect(() => (env ? () => setDropped('') : undefined), [env]);
  const close = (): void => view.open({ edit: undefined, add: undefined, env: undefined });
  // An edit that a checklist began leads back to that checklist.
  const closeEdit = (): void => (view.query.back ? go(view.query.back) : close());
  function importEnv(source: string | File): void {
    setDropped(source);
    view.open({ env: 'import' });
  }
  const onDrop = ([picked]: Picked[]): void => void (picked && readEnvFile(picked.file).then(importEnv, toastProblem));
  const addButton = (
    <LinkButton tone="primary" icon={Plus} href={view.hrefWith({ add: 'item' })}>
      {t.addItem}
    </LinkButton>
  );
  return (
    <>
      <DropArea hint={t.dropEnvFileToPreviewIt} onPick={box.mayWrite ? onDrop : undefined}>
        <div className="toolbar">
          <Filter label={t.searchItems} />
          {box.mayWrite && addButton}
          <Menu
            label={t.moreForTheseItems}
            choices={[
              box.mayWrite && { name: t.importEnvFile, icon: Upload, run: () => importEnv('') },
              { name: t.downloadAsEnv, icon: Download, run: () => show(<EnvDownload box={box} prefix={prefix} />) },
              {
                name: t.compare,
                icon: Columns2,
                run: () => go(hrefOf(`${box.path}/items/compare`, { folder: prefix })),
              },
              { name: t.trash, icon: Trash2, run: () => go(`${box.path}/items/trash`) },
            ]}
          />
        </div>
        <Folders root={t.allItems} />
        <List
          label={t.items}
          pages={pages}
          empty={
            <Empty
              icon={Braces}
              title={prefix ? t.thisFolderIsEmpty : t.noItemsYet}
              text={box.mayWrite ? t.itemIsSecretWithName : t.whatWritersAddWillAppearHere}
            >
              {box.mayWrite && (
                <>
                  <LinkButton tone="primary" href={view.hrefWith({ add: 'item' })}>
                    {t.addFirstItem}
                  </LinkButton>
                  <Button onPress={() => importEnv('')}>{t.importEnvFile}</Button>
                </>
              )}
            </Empty>
          }
        >
          {(one) => <ItemRow key={one.name} box={box} item={one} prefix={prefix} />}
        </List>
      </DropArea>
      {item && !edit && <ItemSheet key={item} box={box} name={item} />}
      {box.mayWrite && edit && <EditItem key={edit} box={box} name={edit} onClose={closeEdit} />}
      {box.mayWrite && add && (
        <Dialog isSheet title={t.addItem} onClose={close}>
          <ItemEditor box={box} prefix={prefix} onClose={close} />
        </Dialog>
      )}
      {box.mayWrite && env && <EnvImport box={box} prefix={prefix} source={dropped} onClose={close} />}
    </>
  );
}
