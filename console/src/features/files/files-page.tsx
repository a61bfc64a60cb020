import { Download, File as FileIcon, FileUp, FolderPlus, Trash2, Upload } from 'lucide-react';
import type { ReactNode } from 'react';
import { useBox } from '../../api/boxes';
import { over, usePages, useServer } from '../../api/queries';
import { Button } from '../../components/buttons';
import { confirm, FormDialog, show } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { DropArea, PickButton, type Picked } from '../../components/file-picking';
import { Time } from '../../components/layout';
import { Filter, Folders, List, Row, useBrowsing } from '../../components/lists';
import { Empty, Problem } from '../../components/states';
import { useView } from '../../navigation/places';
import { useStore } from '../../session/store';
import { formatSize } from '../../texts/formats';
import { t } from '../../texts/texts';
import { downloadFile, transfers, upload } from './transfers';

function Transfers({ boxId }: { boxId: string }): ReactNode {
  const running = useStore(transfers).filter(({ box }) => box.id === boxId);
  if (running.length === 0) return null;
  return (
    <ul className="rows" aria-label={t.transfers}>
      {running.map(({ id, name, isUpload, size, done, error, dismiss }) => (
        <Row
          key={id}
          icon={isUpload ? Upload : Download}
          title={name}
          detail={
            error ? (
              <Problem error={error} />
            ) : (
              <>
                <progress aria-label={name} value={done} max={size || 1} />
                {t.sizeOfTotal(formatSize(done), formatSize(size))}
              </>
            )
          }
        >
          <Button onPress={dismiss}>{error ? t.dismiss : t.cancel}</Button>
        </Row>
      ))}
    </ul>
  );
}

export default function FilesPage(): ReactNode {
  const [box, view, browsing] = [useBox(), useView(), useBrowsing()];
  const { prefix } = browsing;
  const limit = useServer().data?.limits.maxFileBytes ?? Infinity;
  const pages = usePages([box.id, 'files', browsing], (cursor) =>
    box.routes().get('/v1/files', { query: { ...browsing, cursor } }),
  );
  const onPick = (files: Picked[]): void => files.forEach(({ path, file }) => upload(box, prefix + path, file, limit));
  const newFolder = (): void =>
    show(
      <FormDialog
        title={t.newFolder}
        submit={t.openIt}
        onSubmit={async (field) => view.open({ folder: `${prefix}${field('name').replace(/\/+$/, '')}/` })}
      >
        <Field label={t.name} name="name" hint={t.folderLastsForAsLong} isRequired autoFocus />
      </FormDialog>,
    );
  const remove = (name: string, version: number): void =>
    confirm(t.askDeleteName(name), t.filesDoNotGoToTrash, t.delete, () =>
      box.routes().delete('/v1/files/{name}', { path: { name }, headers: over(version) }),
    );
  return (
    <DropArea hint={t.dropFilesOrFoldersToUpload} onPick={box.mayWrite ? onPick : undefined}>
      <div className="toolbar">
        <Filter label={t.searchFiles} />
        {box.mayWrite && (
          <>
            <PickButton tone="primary" isMultiple onPick={onPick}>
              {t.upload}
            </PickButton>
            <Button icon={FolderPlus} label={t.newFolder} onPress={newFolder} />
          </>
        )}
      </div>
      <Folders root={t.allFiles} />
      <Transfers boxId={box.id} />
      <List
        label={t.files}
        pages={pages}
        empty={
          <Empty
            icon={FileUp}
            title={prefix ? t.thisFolderIsEmpty : t.noFilesYet}
            text={box.mayWrite ? t.dropFilesOrFoldersHere : t.whatWritersAddWillAppearHere}
          >
            {box.mayWrite && (
              <PickButton isMultiple onPick={onPick}>
                {t.chooseFiles}
              </PickButton>
            )}
          </Empty>
        }
      >
        {({ name, size, version, updatedAt }) => (
          <Row
            key={name}
            icon={FileIcon}
            title={name.slice(prefix.length) || name}
            detail={
              <>
                {formatSize(size)} · <Time at={updatedAt} />
              </>
            }
          >
            <Button
              tone="quiet"
              icon={Download}
              label={t.downloadName(name)}
              onPress={() => downloadFile(box, name, size)}
            />
            {box.mayWrite && (
              <Button tone="quiet" icon={Trash2} label={t.deleteName(name)} onPress={() => remove(name, version)} />
            )}
          </Row>
        )}
      </List>
    </DropArea>
  );
}
