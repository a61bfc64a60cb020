// What a view shows in place of its contents: a notice, a failure, a wait, or nothing yet.
import type { UseQueryResult } from '@tanstack/react-query';
import { CircleCheck, Info, type LucideIcon, TriangleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { describeProblem, type Tone } from './problem-text';

interface NoticeProps {
  tone?: Tone;
  icon?: LucideIcon;
  title?: string;
  action?: ReactNode;
  role?: 'alert' | 'status';
  children?: ReactNode;
}

const ICONS = { info: Info, good: CircleCheck, warning: TriangleAlert, danger: TriangleAlert };

export function Notice({
  tone = 'info',
  icon: Icon = ICONS[tone],
  title,
  action,
  role,
  children,
}: NoticeProps): ReactNode {
  return (
    <div className={`notice ${tone}`} role={role}>
      <Icon />
      <div>
        {title && <strong>{title}</strong>}
        {children}
      </div>
      {action}
    </div>
  );
}

export function Problem({
  error,
  retry,
  isChange,
}: {
  error: unknown;
  retry?: () => unknown;
  isChange?: boolean;
}): ReactNode {
  const { detail, ...looks } = describeProblem(error, isChange);
  return (
    <Notice {...looks} role="alert" action={retry && <Button onPress={() => void retry()}>{t.tryAgain}</Button>}>
      {detail}
    </Notice>
  );
}

export function Loading(): ReactNode {
  return (
    <div className="loading" role="status" aria-label={t.loading}>
      <i />
      <i />
      <i />
    </div>
  );
}

/** Shows a query's answer once it has one. A failed refresh keeps the last answer, and any form in it, on screen. */
export function Loaded<Data>({
  query,
  children,
}: {
  query: UseQueryResult<Data>;
  children: (data: Data) => ReactNode;
}): ReactNode {
  if (query.data !== undefined) return children(query.data);
  return query.error ? <Problem error={query.error} retry={query.refetch} /> : <Loading />;
}

export function Empty({
  icon: Icon,
  title,
  text,
  children,
}: {
  icon: LucideIcon;
  title: string;
  text?: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <span className="emblem">
        <Icon />
      </span>
      <strong>{title}</strong>
      {text && <p>{text}</p>}
      {children && <div className="actions">{children}</div>}
    </div>
  );
}
