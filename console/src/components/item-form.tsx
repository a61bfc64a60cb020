import { type ReactNode, useRef, useState } from 'react';
import type { Box } from '../api/boxes';
import { createItem, type Item, readItem, textOf } from '../api/items';
import { over, queryClient, unless } from '../api/queries';
import { discardDrafts } from '../session/drafts';
import { changeTexts } from '../texts/changes';
import { t } from '../texts/texts';
import { Conflict } from './conflict';
import { fault, Form } from './form';
import { isSame, type Merged, merged } from './merging';
import { inWords, isUnanswered } from './problem-text';
import { toast } from './toasts';

interface Props {
  box: Box;
  name: string;
  /** For a new item: the name to take if the first is not free. */
  otherName?: string;
  /** What the screen calls it, if not by its name. */
  title?: string;
  /** The version that the edit began from. A new item has none. */
  version: number | undefined;
  /** The value that it began from, and how a stored value is put in that form. */
  base: unknown;
  shape?: (value: unknown) => unknown;
  /** Gives what to store, or throws a `fault`. */
  value: () => unknown;
  /** The value is then a template's text. */
  isTemplate?: boolean;
  onClose: () => void;
  children: ReactNode;
}

const bodyOf = (value: unknown, isTemplate?: boolean): Parameters<typeof createItem>[2] =>
  isTemplate ? { template: String(value) } : { value };
const explained = (isTemplate?: boolean): ((error: unknown) => never) =>
  inWords(isTemplate ? { invalid_request: changeTexts.template.refused } : {}, 'value');

/** Saves an item without overwriting a change that its editor has not seen. Changes to different fields both stay. */
export function ItemForm(props: Props): ReactNode {
  const { box, name, otherName, title = name, version, base, value, isTemplate, onClose, children } = props;
  const { shape = (stored) => stored } = props;
  /** The name of a new item that may have been stored, although no answer came. */
  const unanswered = useRef<string>(undefined);
  const [conflict, setConflict] = useState<{ theirs: Item | undefined; mine: unknown }>();

  const mergedWith = (theirs: Item, mine: unknown): Merged =>
    merged(base, theirs.template ?? shape(theirs.value), mine);

  /** As after a save whose answer was lost. */
  const holds = (stored: Item | undefined, mine: unknown): boolean =>
    !!stored && isSame(stored.template ?? stored.value, mine);

  /** False if the item is no longer at that version. */
  async function put(whole: unknown, headers: Record<string, string>, isTemplate?: boolean): Promise<boolean> {
    const stored = box.routes().put('/v1/items/{name}', { path: { name }, body: bodyOf(whole, isTemplate), headers });
    return (await stored.catch(unless('version_mismatch')).catch(explained(isTemplate))) !== undefined;
  }

  async function create(mine: unknown): Promise<void> {
    const names = otherName ? [name, otherName] : [name];
    const tried = names.find((one) => one === unanswered.current);
    if (tried && holds(await readItem(box, tried).catch(unless('not_found')), mine)) return;
    let cause: string | undefined;
    for (const as of names) {
      try {
        cause = await createItem(box, as, bodyOf(mine, isTemplate)).catch(explained(isTemplate));
        if (!cause) return;
      } catch (error) {
        if (isUnanswered(error)) unanswered.current = as;
        throw error;
      }
    }
    throw fault('name', cause ?? '');
  }

  async function save(): Promise<void> {
    const mine = value();
    const putOver = (theirs: Item | undefined): Promise<boolean> => {
      const whole = theirs ? mergedWith(theirs, mine).value : mine;
      const isTheirs = theirs && whole !== mine && typeof whole === 'string';
      return put(whole, over(theirs?.version), isTheirs ? theirs.template !== undefined : isTemplate);
    };
    let said = t.savedName(title);
    if (version === undefined) await create(mine);
    else if (!(await (conflict ? putOver(conflict.theirs) : put(mine, over(version), isTemplate)))) {
      const theirs = await readItem(box, name).catch(unless('not_found'));
      if (!holds(theirs, mine)) {
        if (!theirs || mergedWith(theirs, mine).clash || !(await putOver(theirs))) return setConflict({ theirs, mine });
        said = t.savedWithChangeMadeMeanwhile(title);
      }
    }
    discardDrafts();
    queryClient.removeQueries({ queryKey: [box.id, 'item', name], type: 'inactive' });
    toast(said);
    onClose();
  }

  const clash = conflict?.theirs && mergedWith(conflict.theirs, conflict.mine).clash;
  return (
    <Form submit={conflict ? t.saveMineAnyway : t.save} onSubmit={save} onCancel={onClose}>
      {children}
      {conflict && (
        <Conflict
          theirs={conflict.theirs ? textOf(clash?.theirs ?? conflict.theirs.value) : null}
          mine={textOf(clash?.mine ?? conflict.mine)}
          isSecret
          consequence={t.ifYouSaveYours}
        />
      )}
    </Form>
  );
}
