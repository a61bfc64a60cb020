import { useLocation } from '@tanstack/react-router';
import { type ReactNode, useEffect, useId } from 'react';
import { Link } from 'react-aria-components';
import { formatDistance, formatTime } from '../texts/formats';
import type { Tone } from './problem-text';

/** Sets the tab's title. Browsers keep titles in their history, so this is never a user's own text. */
function useTitle(title: string): void {
  useEffect(() => void (document.title = `${title} · Keyloft`), [title]);
}

export function Brand(): ReactNode {
  return (
    <span className="brand">
      <img src="icon.svg" alt="" />
      Keyloft
    </span>
  );
}

interface HeadProps {
  title: string;
  text?: ReactNode;
  action?: ReactNode;
}

export function PageHead({ title, text, action, tabTitle = title }: HeadProps & { tabTitle?: string }): ReactNode {
  useTitle(tabTitle);
  return (
    <div className="head">
      <div>
        <h1>
          <bdi>{title}</bdi>
        </h1>
        {text && <p>{text}</p>}
      </div>
      {action}
    </div>
  );
}

export function Section({ title, text, action, children }: HeadProps & { children?: ReactNode }): ReactNode {
  const id = useId();
  return (
    <section className="stack section" aria-labelledby={id}>
      <div className="head">
        <div>
          <h2 id={id}>{title}</h2>
          {text && <p>{text}</p>}
        </div>
        {action}
      </div>
      {children}
    </section>
  );
}

/** A link that is marked while the view is at `href`, or below it. */
export function NavLink({
  href,
  className,
  children,
}: {
  href: string;
  className?: string;
  children: ReactNode;
}): ReactNode {
  const isHere = `${useLocation().pathname}/`.startsWith(`${href}/`);
  return (
    <Link href={href} className={className ?? ''} aria-current={isHere ? 'page' : undefined}>
      {children}
    </Link>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ReactNode }): ReactNode {
  return <span className={`badge ${tone ?? ''}`}>{children}</span>;
}

export function Time({ at }: { at: string }): ReactNode {
  return (
    <time dateTime={at} title={formatTime(at)}>
      {formatDistance(at)}
    </time>
  );
}

/** The first letter of a name, on a colour that the name picks. */
export function Monogram({ name }: { name: string }): ReactNode {
  const letters = [...name.trim()];
  const hue = letters.reduce((sum, letter) => (sum * 31 + (letter.codePointAt(0) ?? 0)) % 360, 7);
  return (
    <span
      className="monogram"
      aria-hidden
      data-letter={letters[0]?.toUpperCase()}
      style={{ background: `oklch(0.48 0.08 ${hue})` }}
    />
  );
}

/** The frame of the pages that need no login. */
export function Doorway({ title, text, children }: HeadProps & { children?: ReactNode }): ReactNode {
  return (
    <main className="doorway">
      <Brand />
      <div className="card stack">
        <PageHead title={title} text={text} />
        {children}
      </div>
    </main>
  );
}
