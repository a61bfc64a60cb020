import { Outlet } from '@tanstack/react-router';
import type { ReactNode } from 'react';
import { type Box, useBox, useSpaces, useSummary } from '../api/boxes';
import { useFollowing } from '../api/following';
import { LinkButton } from '../components/buttons';
import { NavLink, PageHead } from '../components/layout';
import { Loaded, Loading } from '../components/states';
import { Unaccepted } from '../features/spaces/leaving';
import { formatNumber } from '../texts/formats';
import { problemTexts } from '../texts/problems';
import { teamTexts } from '../texts/teams';
import { t } from '../texts/texts';

const CAUSES = {
  newer_format: t.newerKeyloftWroteIt,
  data_damaged: t.itsDataIsDamaged,
  second_factor_required: problemTexts.codes.second_factor_required,
};

function Tabs({ box }: { box: Box }): ReactNode {
  const counts = useSummary(box).data;
  const tab = (path: string, name: string, count?: number): ReactNode => (
    <NavLink href={`${box.path}/${path}`}>
      {name}
      {count ? (
        <span className="count" aria-hidden>
          {formatNumber(count)}
        </span>
      ) : null}
    </NavLink>
  );
  return (
    <nav className="tabs" aria-label={t.sections}>
      {box.space && tab('overview', teamTexts.overview.title)}
      {tab('items', t.items, counts?.items)}
      {tab('passwords', t.passwords)}
      {tab('files', t.files, counts?.files)}
      {tab('keys', t.keys, counts?.keys)}
      {tab('changes', t.changes)}
      {box.space && tab('members', t.members)}
      {box.space && box.isAdmin && tab('tokens', t.tokens)}
      {tab('audit', t.auditTrail)}
      {box.space && tab('settings', t.settings)}
    </nav>
  );
}

export default function BoxLayout(): ReactNode {
  const box = useBox();
  const spaces = useSpaces();
  const { space } = box;
  useFollowing(box);
  if (space && !spaces.data) return <Loaded query={spaces}>{() => null}</Loaded>;
  if (space && !space.role) {
    if (spaces.isFetching) return <Loading />;
    return (
      <>
        <PageHead title={t.thisSpaceCannotBeOpened} text={space.problem ? CAUSES[space.problem] : t.itWasDeleted} />
        <div className="actions">
          <LinkButton href="/spaces">{t.seeYourSpaces}</LinkButton>
        </div>
      </>
    );
  }
  const roles = { reader: t.youAreReader, writer: t.youAreWriter, admin: t.youAreAdminOfThisSpace };
  return (
    <>
      <PageHead
        title={box.name}
        tabTitle={space ? t.space : box.name}
        text={space?.role ? roles[space.role] : t.yoursAlone}
      />
      {space?.accepted === false && <Unaccepted box={box} />}
      <Tabs box={box} />
      <Outlet key={box.id} />
    </>
  );
}
