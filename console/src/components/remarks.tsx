import type { ReactNode } from 'react';
import { t } from '../texts/texts';
import { sentenceOf } from './problem-text';
import { Notice } from './states';

export interface Remark {
  /** 0 for the file as a whole. */
  row: number;
  message: string;
}
const MAX_LISTED = 100;

function RemarkList({ remarks }: { remarks: Remark[] }): ReactNode {
  // A long list scrolls, and what scrolls has to be within reach of the keyboard.
  return (
    <ul className="remarks" tabIndex={remarks.length > 1 ? 0 : undefined}>
      {remarks.slice(0, MAX_LISTED).map(({ row, message }, at) => (
        <li key={at}>{row ? t.entryRow(row, sentenceOf(message)) : sentenceOf(message)}</li>
      ))}
      {remarks.length > MAX_LISTED && <li>{t.andMore(remarks.length - MAX_LISTED)}</li>}
    </ul>
  );
}

/** What an import says about the rows of its file. */
export function Remarks({ errors = [], warnings }: { errors?: Remark[]; warnings: Remark[] }): ReactNode {
  return (
    <>
      {errors.length > 0 && (
        <Notice tone="danger" title={t.theseCannotBeImported}>
          <RemarkList remarks={errors} />
        </Notice>
      )}
      {warnings.length > 0 && (
        <Notice tone="warning">
          <RemarkList remarks={warnings} />
        </Notice>
      )}
    </>
  );
}
