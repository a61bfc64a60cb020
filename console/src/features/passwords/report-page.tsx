import { useQuery } from '@tanstack/react-query';
import { RectangleEllipsis, ShieldCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { useBox } from '../../api/boxes';
import { collect } from '../../api/queries';
import { LinkButton } from '../../components/buttons';
import { Badge, Section } from '../../components/layout';
import { Row } from '../../components/lists';
import { Empty, Loaded } from '../../components/states';
import { hrefOf } from '../../navigation/places';
import { t } from '../../texts/texts';
import { folderOf } from './password';

export default function ReportPage(): ReactNode {
  const box = useBox();
  const report = useQuery({ queryKey: [box.id, 'report'], queryFn: () => box.routes().get('/v1/passwords/report') });
  const titles = useQuery({
    queryKey: [box.id, 'titles'],
    queryFn: async () =>
      new Map(
        (await collect(box.routes().list('/v1/passwords', { query: { limit: 1000 } }))).map(({ name, title }) => [
          name,
          title,
        ]),
      ),
  }).data;
  const row = (name: string, badge: ReactNode): ReactNode => (
    <Row
      key={name}
      icon={RectangleEllipsis}
      title={titles?.get(name) || name.slice(name.lastIndexOf('/') + 1)}
      detail={folderOf(name)}
      href={hrefOf(`${box.path}/passwords`, { item: name })}
    >
      {badge}
    </Row>
  );
  return (
    <Section title={t.weakAndReused} text={t.checkedOnThisServer}>
      <Loaded query={report}>
        {({ checked, weak, reused }) => (
          <>
            {weak.length + reused.length === 0 && (
              <Empty icon={ShieldCheck} title={t.nothingToFix} text={t.checkedPasswords(t.count.passwords(checked))}>
                <LinkButton href={`${box.path}/passwords`}>{t.backToPasswords}</LinkButton>
              </Empty>
            )}
            {weak.length > 0 && (
              <ul className="rows" aria-label={t.weak}>
                {weak.map((name) => row(name, <Badge tone="danger">{t.weak}</Badge>))}
              </ul>
            )}
            {reused.map((names) => (
              <ul key={names[0]} className="rows" aria-label={t.reused}>
                {names.map((name) => row(name, <Badge tone="warning">{t.usedCountTimes(names.length)}</Badge>))}
              </ul>
            ))}
          </>
        )}
      </Loaded>
    </Section>
  );
}
