import type { Row as RowOf } from 'keyloft/client';
import { Eye, ScrollText } from 'lucide-react';
import type { ReactNode } from 'react';
import { Link } from 'react-aria-components';
import { useBox } from '../../api/boxes';
import { usePages } from '../../api/queries';
import { LinkButton } from '../../components/buttons';
import { Select } from '../../components/fields';
import { Monogram } from '../../components/layout';
import { Filter, List, Row } from '../../components/lists';
import { Empty } from '../../components/states';
import { useView } from '../../navigation/places';
import { auditTexts as texts } from '../../texts/audit';
import { formatDuration, formatTime } from '../../texts/formats';
import { t } from '../../texts/texts';

type Event = RowOf<'/v1/audit'>;

/** An id, such as a contact's, tells a person nothing, and nor do the API's names of fields. An item may well be named like an id. */
const isForMachines = ({ action, target }: Event): boolean =>
  ['contacts.update', 'settings.update'].includes(action) ||
  (!/^(item|file|key|trash)\./.test(action) && /^[\da-f-]{32,}$/.test(target ?? ''));
const reasonOf = ({ action, reason = '' }: Event): string | undefined =>
  action === 'exposure.dismiss' ? reason : texts.reasons[reason];

export default function AuditPage(): ReactNode {
  const [box, view] = [useBox(), useView()];
  const { actor, target: q, days } = view.query;
  const kind = (['access', 'change'] as const).find((one) => one === view.query.kind);
  const pages = usePages([box.id, 'audit', kind, actor, q, days], (cursor) => {
    const since = Number(days) ? new Date(Date.now() - Number(days) * 86_400_000).toISOString() : undefined;
    return box.routes().get('/v1/audit', { query: { kind, actor, q, since, cursor } });
  });
  // Entries have no id, and two may be alike in every field.
  let position = 0;
  return (
    <>
      <div className="toolbar wrapping">
        <Filter label={t.who} name="actor" />
        <Filter label={t.byName} name="target" />
        <Select
          isLabelHidden
          label={t.kindText}
          value={kind ?? ''}
          onChange={(kind) => view.replace({ kind })}
          options={[
            ['', t.allEvents],
            ['access', t.access],
            ['change', t.changes],
          ]}
        />
        <Select
          isLabelHidden
          label={t.period}
          value={days ?? ''}
          onChange={(days) => view.replace({ days })}
          options={[
            ['', t.anyTime],
            ...[1, 7, 30].map((count) => [count, t.lastPeriod(formatDuration(count * 86_400))] as const),
          ]}
        />
        {box.isAdmin && (
          <LinkButton icon={Eye} href={`${box.path}/audit/reads`}>
            {texts.reads.title}
          </LinkButton>
        )}
      </div>
      <List
        label={t.auditTrail}
        pages={pages}
        empty={
          <Empty icon={ScrollText} title={t.noEventsMatch}>
            <LinkButton href={`${box.path}/audit`}>{t.clearTheFilters}</LinkButton>
          </Empty>
        }
      >
        {(event) => (
          <Row
            key={position++}
            picture={<Monogram name={event.actor} />}
            title={texts.actions[event.action] ?? texts.otherAction}
            badge={
              event.target &&
              !isForMachines(event) && (
                <Link className="code" href={view.hrefWith({ target: event.target.slice(0, 200) })}>
                  <bdi>{event.target}</bdi>
                </Link>
              )
            }
            detail={
              <>
                <bdi>{event.actor}</bdi> · {formatTime(event.at)}
                {reasonOf(event) && ` · ${reasonOf(event)}`}
              </>
            }
          />
        )}
      </List>
    </>
  );
}
