// Giving an item another name, or a copy elsewhere.
import type { ReactNode } from 'react';
import { type Box, useBoxes } from '../../api/boxes';
import { readItem } from '../../api/items';
import { hasCode, over } from '../../api/queries';
import { FormDialog } from '../../components/dialogs';
import { Field, Select } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { toast } from '../../components/toasts';
import { t } from '../../texts/texts';

function refuseTakenName(error: unknown): never {
  throw hasCode(error, 'version_mismatch') || hasCode(error, 'already_exists')
    ? fault('name', t.somethingHasThisNameAlready)
    : error;
}

function move(box: Box, from: string, to: string): Promise<unknown> {
  return box.routes().post('/v1/move', { body: { from, to } });
}

export function RenameDialog({ box, name }: { box: Box; name: string }): ReactNode {
  async function rename(field: Fields): Promise<void> {
    const to = field('name');
    if (to === name) return;
    await move(box, name, to).catch(refuseTakenName);
    toast(t.renamedToTo(to), () => move(box, to, name));
  }
  return (
    <FormDialog title={t.rename} submit={t.rename} onSubmit={rename}>
      <Field
        label={t.newName}
        name="name"
        defaultValue={name}
        hint={t.itsEarlierVersionsGoWithIt}
        isCode
        isRequired
        autoFocus
      />
    </FormDialog>
  );
}

export function CopyDialog({ box, name }: { box: Box; name: string }): ReactNode {
  const targets = useBoxes().filter(({ mayWrite }) => mayWrite);
  async function copyItem(field: Fields): Promise<void> {
    const target = targets.find(({ id }) => id === field('box')) ?? box;
    const { value, template } = await readItem(box, name);
    // What a template uses is in its own box.
    const body = template !== undefined && target.id === box.id ? { template } : { value };
    await target
      .routes()
      .put('/v1/items/{name}', { path: { name: field('name') }, body, headers: over(undefined) })
      .catch(refuseTakenName);
    toast(t.copiedToName(target.name));
  }
  return (
    <FormDialog title={t.copyAnItem} submit={t.copy} onSubmit={copyItem}>
      <Select
        label={t.to}
        name="box"
        defaultValue={box.id}
        options={targets.map((target) => [target.id, target.name])}
      />
      <Field label={t.name} name="name" defaultValue={name} isCode isRequired />
    </FormDialog>
  );
}
