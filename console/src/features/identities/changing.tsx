// Changing an identity's name and settings, and deleting it.
import type { ReactNode } from 'react';
import { type Identity, nameOfIdentity } from '../../api/identities';
import { hasCode } from '../../api/queries';
import { FormDialog, Outcome, show } from '../../components/dialogs';
import { EditDialog } from '../../components/edit-dialog';
import { Field } from '../../components/fields';
import { fault } from '../../components/form';
import { isSame } from '../../components/merging';
import { Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { api } from '../../session/session';
import { identityTexts } from '../../texts/identities';
import { t } from '../../texts/texts';

type Settings = Record<string, unknown>;
const { settings: texts, removal } = identityTexts;

const isObject = (value: unknown): value is Settings =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** The JSON merge patch from one object to another. It names only what differs, so a change made elsewhere stays. */
function patchBetween(before: Settings, after: Settings): Settings {
  const keys = [...new Set([...Object.keys(before), ...Object.keys(after)])];
  return Object.fromEntries(
    keys
      .filter((key) => !isSame(before[key], after[key]))
      .map((key) => {
        const [old, now] = [before[key], after[key]];
        return [key, isObject(old) && isObject(now) ? patchBetween(old, now) : (now ?? null)];
      }),
  );
}

function settingsIn(text: string): Settings {
  try {
    const value: unknown = JSON.parse(text.trim() || '{}');
    if (isObject(value)) return value;
  } catch {
    // Text that is not JSON gets the same answer as JSON that is no object.
  }
  throw fault('settings', texts.notAnObject);
}

export async function editIdentity({ did }: Identity): Promise<void> {
  const path = { did };
  async function read(): Promise<{ firstName: string; others: Settings }> {
    const { firstName, ...others } = await api().get('/v1/identities/{did}/settings', { path });
    return { firstName: typeof firstName === 'string' ? firstName : '', others };
  }
  const base = await read();
  async function save({ firstName = base.firstName, others = base.others }: Partial<typeof base>): Promise<void> {
    const body = patchBetween({ ...base.others, firstName: base.firstName }, { ...others, firstName });
    await api().patch('/v1/identities/{did}/settings', { path, body });
    toast(texts.saved);
  }
  show(
    <EditDialog
      title={identityTexts.sheet.edit}
      base={base}
      mine={(field) => ({ firstName: field('name').trim(), others: settingsIn(field('settings')) })}
      theirs={read}
      labels={{ firstName: t.name, others: texts.others }}
      save={save}
    >
      <Field label={t.name} name="name" defaultValue={base.firstName} maxLength={200} autoFocus />
      <Field
        label={texts.others}
        hint={texts.othersHint}
        name="settings"
        defaultValue={JSON.stringify(base.others, null, 2)}
        rows={6}
        isCode
      />
    </EditDialog>,
  );
}

/** Asks the server what a deletion would do, and says that before it is done. */
export async function askToDelete(identity: Identity, all: Identity[], onDeleted?: () => void): Promise<void> {
  const body = { dids: [identity.did] };
  async function destroy(): Promise<void> {
    await api().post('/v1/identities/delete', { body });
    onDeleted?.();
  }
  let dialog: ReactNode;
  try {
    const outcome = await api().post('/v1/identities/delete', { body, query: { dryRun: true } });
    const successor = all.find(({ did }) => did === outcome?.activeDid);
    const name = successor ? nameOfIdentity(successor) : (outcome?.activeDid ?? '');
    dialog = (
      <FormDialog isDanger title={removal.title(nameOfIdentity(identity))} submit={t.delete} onSubmit={destroy}>
        <p>
          {identity.active ? removal.successor(name) : removal.staysActive(name)} {removal.loss}
        </p>
        {!identity.hasBackedUpSeed && <Notice tone="warning">{removal.unsaved}</Notice>}
      </FormDialog>
    );
  } catch (error) {
    if (!hasCode(error, 'last_identity')) throw error;
    dialog = (
      <Outcome title={removal.lastTitle}>
        <p>{removal.lastText}</p>
      </Outcome>
    );
  }
  show(dialog);
}
