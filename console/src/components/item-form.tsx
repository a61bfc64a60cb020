import { type ReactNode, useState } from 'react';
import type { Box } from '../api/boxes';
import { type Item, readItem, textOf } from '../api/items';
import { hasCode, over, queryClient } from '../api/queries';
import { discardDrafts } from '../session/drafts';
import { t } from '../texts/texts';
import { Conflict } from './conflict';
import { fault, Form } from './form';
import { toast } from './toasts';

interface Props {
  box: Box;
  name: string;
  /** The version that the edit began from. A new item has none. */
  version: number | undefined;
  /** Gives what to store, or throws a `fault`. */
  value: () => unknown;
  /** The value is then a template's text. */
  isTemplate?: boolean;
  onClose: () => void;
  children: ReactNode;
}

/** Saves an item without overwriting a change that its editor has not seen. */
export function ItemForm({ box, name, version, value, isTemplate, onClose, children }: Props): ReactNode {
  const [conflict, setConflict] = useState<{ theirs: Item | undefined; mine: unknown }>();

  async function save(): Promise<void> {
    const mine = value();
    const headers = over(conflict ? conflict.theirs?.version : version);
    const body = isTemplate ? { template: String(mine) } : { value: mine };
    try {
      await box.routes().put('/v1/items/{name}', { path: { name }, body, headers });
    } catch (error) {
      if (!hasCode(error, 'version_mismatch')) throw error;
      if (version === undefined) throw fault('name', t.somethingHasThisNameAlready);
      const theirs = await readItem(box, name).catch((failure: unknown) => {
        if (!hasCode(failure, 'not_found')) throw failure;
        return undefined;
      });
      return setConflict({ theirs, mine });
    }
    discardDrafts();
    queryClient.removeQueries({ queryKey: [box.id, 'item', name], type: 'inactive' });
    toast(t.savedName(name));
    onClose();
  }

  return (
    <Form submit={conflict ? t.saveMineAnyway : t.save} onSubmit={save} onCancel={onClose}>
      {children}
      {conflict && (
        <Conflict
          theirs={conflict.theirs ? (conflict.theirs.template ?? textOf(conflict.theirs.value)) : null}
          mine={textOf(conflict.mine)}
          consequence={t.ifYouSaveYours}
        />
      )}
    </Form>
  );
}
