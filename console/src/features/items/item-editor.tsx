import type { ReactNode } from 'react';
import type { Box } from '../../api/boxes';
import { type Item, textOf, useItem } from '../../api/items';
import { Dialog } from '../../components/dialogs';
import { Check, Field } from '../../components/fields';
import { fault } from '../../components/form';
import { GenerateButton } from '../../components/generator';
import { ItemForm } from '../../components/item-form';
import { Loaded } from '../../components/states';
import { useDraft } from '../../session/drafts';
import { t } from '../../texts/texts';

interface Props {
  box: Box;
  item?: Item;
  prefix?: string;
  onClose: () => void;
}

export function ItemEditor({ box, item, prefix = '', onClose }: Props): ReactNode {
  const [draft, change] = useDraft(`${box.id} item ${item?.name ?? ''}`, {
    name: item?.name ?? prefix,
    version: item?.version,
    base: item?.template ?? item?.value,
    text: item ? (item.template ?? textOf(item.value)) : '',
    isTemplate: item?.template !== undefined,
    isJson: item !== undefined && typeof item.value !== 'string',
  });
  return (
    <ItemForm
      box={box}
      name={draft.name}
      version={draft.version}
      base={draft.base}
      value={() => (draft.isJson ? parseValue(draft.text) : draft.text)}
      isTemplate={draft.isTemplate}
      onClose={onClose}
    >
      {!item && (
        <Field
          label={t.name}
          name="name"
          hint={t.slashMakesFolder}
          value={draft.name}
          onChange={(name) => change({ name })}
          isCode
          isRequired
          autoFocus
        />
      )}
      <Field
        label={t.value}
        name="value"
        rows={6}
        value={draft.text}
        onChange={(text) => change({ text })}
        isCode
        autoFocus={!!item}
      >
        <GenerateButton onUse={(text) => change({ text, isJson: false, isTemplate: false })} />
      </Field>
      <Check
        label={t.storeAsJson}
        hint={t.forANumber}
        checked={draft.isJson}
        onChange={(isJson) => change({ isJson, isTemplate: false })}
      />
      <Check
        label={t.storeAsTemplate}
        hint={t.templateIsFilledIn}
        checked={draft.isTemplate}
        onChange={(isTemplate) => change({ isTemplate, isJson: false })}
      />
    </ItemForm>
  );
}

/** The browser would round a long number without a word, before the server could refuse it. */
function parseValue(text: string): unknown {
  let isRounded = false;
  let value: unknown;
  try {
    value = JSON.parse(text, (_key, part: unknown) => {
      isRounded ||= typeof part === 'number' && Math.abs(part) > Number.MAX_SAFE_INTEGER;
      return part;
    });
  } catch {
    throw fault('value', t.thisIsNotValidJson);
  }
  if (isRounded) throw fault('value', t.numberHereIsTooLong);
  return value;
}

export function EditItem({ box, name, onClose }: Props & { name: string }): ReactNode {
  return (
    <Dialog isSheet title={t.editName(name)} onClose={onClose}>
      <Loaded query={useItem(box, name, 'edit')}>
        {(item) => <ItemEditor box={box} item={item} onClose={onClose} />}
      </Loaded>
    </Dialog>
  );
}
