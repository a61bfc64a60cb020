import type { Row as RowOf } from 'keyloft/client';
import type { ReactNode } from 'react';
import { formatTime } from '../texts/formats';
import { t } from '../texts/texts';
import { Monogram } from './layout';
import { Row } from './lists';

export function ReadRow({ read, isNamed }: { read: RowOf<'/v1/reads'>; isNamed?: boolean }): ReactNode {
  const { actor, kind, name, version, at } = read;
  return (
    <Row
      picture={<Monogram name={actor} />}
      title={actor}
      badge={isNamed && <bdi className="code">{name}</bdi>}
      detail={[...(isNamed ? [t.kind[kind]] : []), t.versionVersion(version), formatTime(at)].join(' · ')}
    />
  );
}
