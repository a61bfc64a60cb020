// Doing something with many contacts at once.
import { useMutation } from '@tanstack/react-query';
import { Download, Eye, EyeOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { ActionButton, Button } from '../../components/buttons';
import { show } from '../../components/dialogs';
import { toast, toastProblem } from '../../components/toasts';
import { api } from '../../session/session';
import { contactTexts } from '../../texts/contacts';
import { t } from '../../texts/texts';
import { ExportDialog } from './export-dialog';

/** The ids of the chosen contacts, each with whether it sees its owner now. */
export type Selection = ReadonlyMap<string, boolean>;

const texts = contactTexts.many;
const MAX_IDS_A_REQUEST = 10_000;

async function setVisibility(ids: string[], seesMe: boolean): Promise<void> {
  for (let at = 0; at < ids.length; at += MAX_IDS_A_REQUEST)
    await api().patch('/v1/contacts', { body: { ids: ids.slice(at, at + MAX_IDS_A_REQUEST), seesMe } });
}

/** All that the search finds, also beyond the rows on screen. */
async function allMatching(q: string | undefined): Promise<Selection> {
  const all = new Map<string, boolean>();
  for await (const { id, seesMe } of api().list('/v1/contacts', { query: { q, limit: 1000 } })) all.set(id, seesMe);
  return all;
}

interface Props {
  selection: Selection;
  q: string | undefined;
  /** With nothing, selecting ends. */
  onChange: (selection?: Selection) => void;
}

export function SelectionBar({ selection, q, onChange }: Props): ReactNode {
  const selectAll = useMutation({
    mutationFn: () => allMatching(q),
    onSuccess: (all) => onChange(all),
    onError: toastProblem,
    meta: { onlyReads: true },
  });
  async function apply(seesMe: boolean): Promise<void> {
    await setVisibility([...selection.keys()], seesMe);
    const changed = [...selection].filter(([, before]) => before !== seesMe).map(([id]) => id);
    toast((seesMe ? texts.shown : texts.hidden)(selection.size), () => setVisibility(changed, !seesMe));
    onChange();
  }
  const isDisabled = selection.size === 0 || selectAll.isPending;
  return (
    <div className="action-bar" role="group" aria-label={texts.label}>
      <div className="actions">
        <strong role="status">{texts.selected(selection.size)}</strong>
        <Button tone="quiet" isPending={selectAll.isPending} onPress={() => selectAll.mutate()}>
          {texts.all}
        </Button>
        <Button tone="quiet" onPress={() => onChange()}>
          {t.cancel}
        </Button>
      </div>
      <div className="actions">
        <ActionButton icon={Eye} isDisabled={isDisabled} run={() => apply(true)}>
          {texts.show}
        </ActionButton>
        <ActionButton icon={EyeOff} isDisabled={isDisabled} run={() => apply(false)}>
          {texts.hide}
        </ActionButton>
        <Button
          icon={Download}
          isDisabled={isDisabled}
          onPress={() => show(<ExportDialog ids={[...selection.keys()]} />)}
        >
          {t.export}
        </Button>
      </div>
    </div>
  );
}
