import { useQuery } from '@tanstack/react-query';
import { Archive, ArchiveRestore, BookUser, Download, KeyRound, NotebookPen, Plus, Trash2, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-aria-components';
import { collect } from '../../api/queries';
import { ActionButton, Button } from '../../components/buttons';
import { confirm, show } from '../../components/dialogs';
import { Badge, PageHead, Time } from '../../components/layout';
import { Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Empty, Loaded, Notice } from '../../components/states';
import { useView } from '../../navigation/places';
import { api } from '../../session/session';
import { backupTexts as texts } from '../../texts/backups';
import { formatDistance, formatNumber, formatSize } from '../../texts/formats';
import { t } from '../../texts/texts';
import { type Backup, downloadBackup, NewBackup } from './new-backup';
import { RestoreDialog } from './restore-dialog';

type Tab = keyof typeof texts.tabs;

const TABS = Object.keys(texts.tabs) as Tab[];
const ICONS = { full: KeyRound, contacts: BookUser, seed: NotebookPen, space: Users };
const REFRESH_MS = 5 * 60_000;
const OLD_MS = 30 * 86_400_000;

/** Each backup is under All and under exactly one other tab, so the counts add up. */
const isUnder = (tab: Tab, { type }: Backup): boolean =>
  tab === 'all' || tab === (type === 'contacts' || type === 'seed' ? type : 'other');

function Reminder({ backups }: { backups: Backup[] }): ReactNode {
  const last = backups.find(({ type }) => type === 'full');
  if (backups.length === 0 || (last && Date.now() - Date.parse(last.createdAt) < OLD_MS)) return null;
  return (
    <Notice
      tone="warning"
      title={last ? texts.reminder.old(formatDistance(last.createdAt)) : texts.reminder.never}
      action={<Button onPress={() => show(<NewBackup />)}>{texts.reminder.action}</Button>}
    >
      {texts.reminder.text}
    </Notice>
  );
}

function BackupRow({ backup }: { backup: Backup }): ReactNode {
  const { id, fileName, type, size, createdAt, stale } = backup;
  const askToDelete = (): void =>
    confirm(t.askDeleteName(fileName), texts.list.deleteLoss, t.delete, () =>
      api().delete('/v1/backups/{id}', { path: { id } }),
    );
  return (
    <Row
      icon={ICONS[type]}
      title={backup.space ? texts.make.space(backup.space.name) : texts.types[type]}
      badge={stale && <Badge tone="warning">{texts.list.stale}</Badge>}
      detail={
        <>
          {formatSize(size)} · <Time at={createdAt} />
          <br />
          {fileName}
        </>
      }
    >
      <ActionButton tone="quiet" icon={Download} label={t.downloadName(fileName)} run={() => downloadBackup(backup)} />
      <Menu
        isInRow
        label={t.moreForName(fileName)}
        choices={[
          { name: texts.restore.action, icon: ArchiveRestore, run: () => show(<RestoreDialog backup={backup} />) },
          { name: t.delete, icon: Trash2, isDanger: true, run: askToDelete },
        ]}
      />
    </Row>
  );
}

function Backups({ backups, tab, onNew }: { backups: Backup[]; tab: Tab; onNew: () => void }): ReactNode {
  const view = useView();
  const shown = backups.filter((backup) => isUnder(tab, backup));
  return (
    <>
      <Reminder backups={backups} />
      <nav className="tabs" aria-label={texts.tabsLabel}>
        {TABS.map((one) => (
          <Link
            key={one}
            href={view.hrefWith({ tab: one === 'all' ? undefined : one })}
            aria-current={one === tab ? 'page' : undefined}
          >
            {texts.tabs[one]}{' '}
            <span className="count">{formatNumber(backups.filter((backup) => isUnder(one, backup)).length)}</span>
          </Link>
        ))}
      </nav>
      {shown.length === 0 ? (
        <Empty
          icon={Archive}
          title={backups.length === 0 ? texts.list.emptyTitle : texts.list.emptyTabTitle}
          text={texts.list.emptyText}
        >
          <Button tone="primary" onPress={onNew}>
            {texts.list.makeFirst}
          </Button>
        </Empty>
      ) : (
        <ul className="rows" aria-label={texts.title}>
          {shown.map((backup) => (
            <BackupRow key={backup.id} backup={backup} />
          ))}
        </ul>
      )}
      {shown.some(({ stale }) => stale) && <small>{texts.list.staleMeans}</small>}
    </>
  );
}

export default function BackupsPage(): ReactNode {
  const { query } = useView();
  const tab = TABS.find((one) => one === query.tab) ?? 'all';
  const backups = useQuery({
    queryKey: ['keychain', 'backups'],
    queryFn: () => collect(api().list('/v1/backups', { query: { limit: 1000 } })),
    refetchOnMount: 'always',
    refetchInterval: REFRESH_MS,
  });
  const make = (): void => show(<NewBackup initial={tab === 'contacts' || tab === 'seed' ? tab : undefined} />);
  return (
    <>
      <PageHead
        title={texts.title}
        text={texts.intro}
        action={
          <div className="actions">
            <Button icon={ArchiveRestore} onPress={() => show(<RestoreDialog />)}>
              {texts.restore.fromFile}
            </Button>
            <Button tone="primary" icon={Plus} onPress={make}>
              {texts.make.title}
            </Button>
          </div>
        }
      />
      <Loaded query={backups}>{(all) => <Backups backups={all} tab={tab} onNew={make} />}</Loaded>
    </>
  );
}
