import { Download, Plus, RectangleEllipsis, ShieldAlert, Timer, Upload, UserRound } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-aria-components';
import { useBox } from '../../api/boxes';
import { usePages } from '../../api/queries';
import { Button, LinkButton } from '../../components/buttons';
import { Dialog, show } from '../../components/dialogs';
import { Badge, Monogram } from '../../components/layout';
import { Filter, Folders, List, Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { CopyButton } from '../../components/secrets';
import { Empty } from '../../components/states';
import { useGo, useView } from '../../navigation/places';
import { t } from '../../texts/texts';
import { ExportDialog, ImportDialog } from './import-export';
import { folderOf, readCode, readPassword } from './password';
import { EditPassword, PasswordEditor } from './password-editor';
import { PasswordSheet } from './password-sheet';

export default function PasswordsPage(): ReactNode {
  const [box, view, go] = [useBox(), useView(), useGo()];
  const { q, folder: prefix, item, edit, add } = view.query;
  const pages = usePages([box.id, 'passwords', q, prefix], (cursor) =>
    box.routes().get('/v1/passwords', { query: { q, prefix, cursor } }),
  );
  const close = (): void => view.open({ edit: undefined, add: undefined });
  const closeEdit = (): void => (view.query.back ? go(view.query.back) : close());
  const startImport = (): void => show(<ImportDialog box={box} />);
  return (
    <>
      <div className="toolbar">
        <Filter label={t.searchPasswords} />
        {box.mayWrite && (
          <LinkButton tone="primary" icon={Plus} href={view.hrefWith({ add: 'password' })}>
            {t.addPassword}
          </LinkButton>
        )}
        <Menu
          label={t.moreForThesePasswords}
          choices={[
            { name: t.weakAndReused, icon: ShieldAlert, run: () => go(`${box.path}/passwords/report`) },
            box.mayWrite && { name: t.import, icon: Upload, run: startImport },
            { name: t.export, icon: Download, run: () => show(<ExportDialog box={box} />) },
          ]}
        />
      </div>
      <Folders root={t.allPasswords} />
      <List
        label={t.passwords}
        pages={pages}
        empty={
          <Empty
            icon={RectangleEllipsis}
            title={t.noPasswordsYet}
            text={box.mayWrite ? t.bringThemFromBitwarden : t.whatWritersAddWillAppearHere}
          >
            {box.mayWrite && (
              <Button tone="primary" onPress={startImport}>
                {t.importPasswords}
              </Button>
            )}
          </Empty>
        }
      >
        {({ name, kind, title: given, username, urls, hasTotp }) => {
          const title = given || name;
          return (
            <Row
              key={name}
              picture={<Monogram name={title} />}
              title={title}
              href={view.hrefWith({ item: name })}
              badge={
                <>
                  {kind !== 'login' && <Badge>{t.kind[kind]}</Badge>}
                  {folderOf(name) && (
                    <Link
                      className="folder-link"
                      href={view.hrefWith({ folder: name.slice(0, name.lastIndexOf('/') + 1) })}
                    >
                      <bdi>{folderOf(name)}</bdi>
                    </Link>
                  )}
                </>
              }
              detail={<bdi>{username || urls[0]}</bdi>}
            >
              {hasTotp && (
                <CopyButton
                  icon={Timer}
                  label={t.copyCodeOfTitle(title)}
                  source={async () => (await readCode(box, name)).code}
                />
              )}
              {username && <CopyButton icon={UserRound} label={t.copyUsernameOfTitle(title)} source={username} />}
              {kind === 'login' && (
                <CopyButton
                  label={t.copyPasswordOfTitle(title)}
                  source={async () => (await readPassword(box, name)).password}
                />
              )}
            </Row>
          );
        }}
      </List>
      {item && !edit && <PasswordSheet key={item} box={box} name={item} />}
      {box.mayWrite && edit && <EditPassword key={edit} box={box} name={edit} onClose={closeEdit} />}
      {box.mayWrite && add && (
        <Dialog isSheet title={t.addPassword} onClose={close}>
          <PasswordEditor box={box} prefix={prefix} onClose={close} />
        </Dialog>
      )}
    </>
  );
}
