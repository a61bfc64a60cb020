import { type ReactNode, useState } from 'react';
import { t } from '../texts/texts';
import { takeFocus } from './repeats';

type Send<Report> = (terms: { dryRun: boolean; asOf?: string }) => Promise<Report>;

/**
 * For a form that previews first. `submit` makes a preview and gives undefined, or carries out the one on screen and gives the
 * result. The server refuses that if the preview no longer holds. After any attempt, or a new `choice`, it takes a new preview.
 */
export function usePreview<Report extends { asOf?: string }>(
  choice: unknown,
): [preview: Report | undefined, submit: (send: Send<Report>) => Promise<Report | undefined>] {
  const [last, setLast] = useState<{ choice: unknown; report: Report }>();
  const preview = last && last.choice === choice ? last.report : undefined;
  async function submit(send: Send<Report>): Promise<Report | undefined> {
    if (preview) return send({ dryRun: false, asOf: preview.asOf }).finally(() => setLast(undefined));
    setLast({ choice, report: await send({ dryRun: true }) });
    return undefined;
  }
  return [preview, submit];
}

/** A preview takes the focus as it appears, so that another Enter does not carry it out unread. */
export function Previewed({ children }: { children: ReactNode }): ReactNode {
  return (
    <div className="stack" role="group" aria-label={t.preview} tabIndex={-1} ref={takeFocus}>
      {children}
    </div>
  );
}
