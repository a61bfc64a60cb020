// Giving an item another name, or a copy elsewhere.
import type { Output } from 'keyloft/client';
import type { ReactNode } from 'react';
import { type Box, useBoxes } from '../../api/boxes';
import { createItem, readItem } from '../../api/items';
import { FormDialog } from '../../components/dialogs';
import { Field, Select } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { inWords } from '../../components/problem-text';
import { toast } from '../../components/toasts';
import { t } from '../../texts/texts';

function move(box: Box, from: string, to: string): Promise<Output<'post', '/v1/move'>> {
  return box.routes().post('/v1/move', { body: { from, to } });
}

export function RenameDialog({ box, name }: { box: Box; name: string }): ReactNode {
  async function rename(field: Fields): Promise<void> {
    if (field('name') === name) return;
    const taken = inWords({ already_exists: t.somethingHasThisNameAlready }, 'name');
    // A name that ends in a slash is the folder to move it into.
    const { to = '' } = (await move(box, name, field('name')).catch(taken)).moved[0] ?? {};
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
    const taken = await createItem(target, field('name'), body);
    if (taken) throw fault('name', taken);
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
