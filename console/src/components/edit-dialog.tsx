import { type ReactNode, useState } from 'react';
import { textOf } from '../api/items';
import { t } from '../texts/texts';
import { Conflict } from './conflict';
import { FormDialog, STAY_OPEN } from './dialogs';
import type { Fields, FormProps } from './form';
import { isSame, type Merged, merged } from './merging';

interface Props<Value> extends Pick<FormProps, 'isLong' | 'children'> {
  title: string;
  /** What the form began with, what it has now, and what the server has now. */
  base: Value;
  mine: (field: Fields) => Value;
  theirs: () => Promise<Value>;
  /** What the screen calls each field. */
  labels: Record<keyof Value, string>;
  /** It gets the fields that must change, each with both edits, and what the server has now. */
  save: (changed: Partial<Value>, stored: Value) => Promise<unknown>;
}

/** Edits something that has no version. Someone else's change to another field stays, and one to the same field is shown first. */
export function EditDialog<Value extends object>({
  base,
  mine,
  theirs,
  labels,
  save,
  ...form
}: Props<Value>): ReactNode {
  const [clash, setClash] = useState<Merged['clash']>();
  async function submit(field: Fields): Promise<unknown> {
    const [edited, stored] = [mine(field), await theirs()];
    const { value: both, clash: found } = merged(base, stored, edited);
    if (found && !isSame(found.theirs, clash?.theirs)) return (setClash(found), STAY_OPEN);
    const changed = Object.entries(both as Value).filter(([key, value]) => !isSame(value, stored[key as keyof Value]));
    return changed.length > 0 && save(Object.fromEntries(changed) as Partial<Value>, stored);
  }
  const linesOf = (side: unknown): string =>
    Object.entries(side as Value)
      .map(([key, value]) => `${labels[key as keyof Value]}: ${textOf(value ?? '')}`)
      .join('\n');
  return (
    <FormDialog {...form} submit={clash ? t.saveMineAnyway : t.save} onSubmit={submit}>
      {form.children}
      {clash && (
        <Conflict theirs={linesOf(clash.theirs)} mine={linesOf(clash.mine)} consequence={t.ifYouSaveTheirsIsLost} />
      )}
    </FormDialog>
  );
}
