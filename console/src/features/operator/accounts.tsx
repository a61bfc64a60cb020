import type { Client, Row as RowOf } from 'keyloft/client';
import { Ban, CircleCheck, HardDrive, RefreshCw, UserRound, Users } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Page, refresh, usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Check, Field } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { Badge, Section } from '../../components/layout';
import { Filter, List, Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Empty } from '../../components/states';
import { useView } from '../../navigation/places';
import { accessTexts } from '../../texts/access';
import { formatDistance, formatSize } from '../../texts/formats';
import { t } from '../../texts/texts';

type Account = RowOf<'/v1/admin/accounts'>;
const MIB = 1024 ** 2;

function AccountRow({ admin, account, name }: { admin: Client; account: Account; name: string }): ReactNode {
  const { accountId, usageBytes, quotaBytes, sessions, pausedTokens, lastLoginAt, suspended } = account;
  const change = (body: {
    suspended?: boolean;
    keepSpaceTokens?: boolean;
    quotaBytes?: number | null;
  }): Promise<unknown> =>
    admin.patch('/v1/admin/accounts/{username}', { path: { username: accountId }, query: { by: 'id' }, body });
  function setQuota(field: Fields): Promise<unknown> {
    const typed = field('quotaBytes').trim();
    if (!/^\d*$/.test(typed)) throw fault('quotaBytes', t.giveWholeNumber);
    return change({ quotaBytes: typed ? Number(typed) * MIB : null });
  }
  const quota = (
    <FormDialog title={t.setTheQuota} submit={t.save} onSubmit={async (field) => setQuota(field)}>
      <Field
        label={t.quotaInMib}
        name="quotaBytes"
        inputMode="numeric"
        defaultValue={String(Math.round(quotaBytes / MIB))}
        hint={t.leaveItEmptyForServersDefault}
        autoFocus
      />
    </FormDialog>
  );
  const facts = [
    t.sizeOfTotal(formatSize(usageBytes), formatSize(quotaBytes)),
    t.count.sessions(sessions),
    pausedTokens > 0 && accessTexts.pausedTokens(pausedTokens),
    lastLoginAt && t.loggedInWhen(formatDistance(lastLoginAt)),
  ];
  const suspend = (): void =>
    show(
      <FormDialog
        isDanger
        title={t.askSuspendName(name)}
        submit={t.suspend}
        onSubmit={(field) => change({ suspended: true, keepSpaceTokens: !!field('keepSpaceTokens') })}
      >
        <p>{t.itsSessionsAndTokensEnd}</p>
        <Check name="keepSpaceTokens" label={accessTexts.keepSpaceTokens} hint={accessTexts.otherwiseTheyArePaused} />
      </FormDialog>,
    );
  return (
    <Row
      icon={UserRound}
      isCode
      title={name}
      badge={suspended && <Badge tone="danger">{t.suspended}</Badge>}
      detail={facts.filter(Boolean).join(' · ')}
    >
      <Menu
        isInRow
        label={t.moreForName(name)}
        choices={[
          { name: t.setTheQuota, icon: HardDrive, run: () => show(quota) },
          suspended
            ? { name: t.liftTheSuspension, icon: CircleCheck, run: () => change({ suspended: false }) }
            : { name: t.suspend, icon: Ban, isDanger: true, run: suspend },
        ]}
      />
    </Row>
  );
}

/** A whole username, or else the start of an id. */
async function findAccounts(admin: Client, q: string | undefined, cursor: string | undefined): Promise<Page<Account>> {
  const named = cursor && q ? undefined : await admin.get('/v1/admin/accounts', { query: { username: q, cursor } });
  if (named && (!q || named.data.length > 0 || !/^[\da-f-]+$/i.test(q))) return named;
  const { data, next } = await admin.get('/v1/admin/accounts', { query: { cursor, limit: 1000 } });
  return { data: data.filter(({ accountId }) => accountId.startsWith(`${q}`.toLowerCase())), next };
}

export function Accounts({ admin }: { admin: Client }): ReactNode {
  const { q } = useView().query;
  const pages = usePages(['operator', 'accounts', q], (cursor) => findAccounts(admin, q, cursor));
  return (
    <Section title={t.accounts} text={t.serverKeepsNoUsernames}>
      <div className="toolbar">
        <Filter label={t.findByUsername} />
        <Button icon={RefreshCw} label={t.refresh} isPending={pages.isRefetching} onPress={refresh} />
      </div>
      <List
        label={t.accounts}
        pages={pages}
        empty={<Empty icon={Users} title={t.noAccountsYet} text={t.inviteFirstPersonBelow} />}
      >
        {(account) => (
          <AccountRow
            key={account.accountId}
            admin={admin}
            account={account}
            name={q && !account.accountId.startsWith(q.toLowerCase()) ? q : account.accountId}
          />
        )}
      </List>
    </Section>
  );
}
