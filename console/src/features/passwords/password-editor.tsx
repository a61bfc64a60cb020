import { Plus, X } from 'lucide-react';
import type { ReactNode } from 'react';
import type { Box } from '../../api/boxes';
import { type Item, useItem } from '../../api/items';
import { Button } from '../../components/buttons';
import { Dialog } from '../../components/dialogs';
import { Check, Field, MaskedField, Select } from '../../components/fields';
import { GenerateButton } from '../../components/generator';
import { ItemForm } from '../../components/item-form';
import { Loaded } from '../../components/states';
import { useDraft } from '../../session/drafts';
import { t } from '../../texts/texts';
import { folderFor, KINDS, nameFor, type Password, passwordOf } from './password';

interface Props {
  box: Box;
  item?: Item;
  prefix?: string;
  onClose: () => void;
}

export function PasswordEditor({ box, item, prefix = '', onClose }: Props): ReactNode {
  const [{ entry, base, version, folder }, changeDraft] = useDraft(`${box.id} password ${item?.name ?? ''}`, {
    entry: passwordOf(item?.value),
    base: passwordOf(item?.value),
    version: item?.version,
    folder: folderFor(prefix),
  });
  const change = (part: Partial<Password>): void => changeDraft({ entry: { ...entry, ...part } });
  const bound = (
    key: 'title' | 'username' | 'password' | 'totp' | 'notes',
  ): { value: string; onChange: (text: string) => void } => ({
    value: entry[key],
    onChange: (text) => change({ [key]: text }),
  });
  const { fields } = entry;
  const name = item?.name ?? nameFor(folder, entry.title);
  return (
    <ItemForm
      box={box}
      name={name}
      otherName={entry.username.trim() && nameFor(folder, `${entry.title.trim()} (${entry.username.trim()})`)}
      title={entry.title}
      version={version}
      base={base}
      shape={passwordOf}
      value={() => ({ ...entry, urls: entry.urls.filter((url) => url.trim()) })}
      onClose={onClose}
    >
      <div className="pair">
        <Field
          label={t.title}
          name="name"
          {...bound('title')}
          hint={item && entry.title !== base.title && t.staysStoredAs(name)}
          isRequired
          autoFocus
        />
        <Select
          label={t.kindText}
          value={entry.kind}
          options={KINDS.map((kind) => [kind, t.kind[kind]])}
          onChange={(kind) => change({ kind: kind as Password['kind'] })}
        />
      </div>
      {!item && (
        <Field
          label={t.folder}
          hint={t.folderOfPassword}
          value={folder}
          onChange={(folder) => changeDraft({ folder })}
        />
      )}
      {entry.kind === 'login' && (
        <>
          <Field label={t.username} {...bound('username')} />
          <MaskedField label={t.password} autoComplete="new-password" {...bound('password')}>
            <GenerateButton onUse={(password) => change({ password })} />
          </MaskedField>
          <Field
            label={t.websites}
            hint={t.oneOnEachLine}
            rows={2}
            value={entry.urls.join('\n')}
            onChange={(text) => change({ urls: text.split('\n') })}
          />
          <MaskedField label={t.seedForOneTimeCodes} hint={t.theSetupKey} {...bound('totp')} />
        </>
      )}
      <Field label={t.notes} rows={3} {...bound('notes')} />
      {fields.map((field, at) => {
        const edit = (part: Partial<typeof field>): void => change({ fields: fields.with(at, { ...field, ...part }) });
        // An input of one line would drop the line breaks of an imported value.
        const isLong = field.value.includes('\n');
        return (
          <div key={at} className="card stack" role="group" aria-label={t.fieldNumber(at + 1)}>
            <Field label={t.fieldName} value={field.name} onChange={(name) => edit({ name })}>
              <Button icon={X} label={t.removeThisField} onPress={() => change({ fields: fields.toSpliced(at, 1) })} />
            </Field>
            <Field
              label={t.value}
              rows={isLong ? 3 : undefined}
              type={field.hidden && !isLong ? 'password' : 'text'}
              value={field.value}
              onChange={(value) => edit({ value })}
            />
            <Check label={t.maskIt} checked={field.hidden} onChange={(hidden) => edit({ hidden })} />
          </div>
        );
      })}
      <div className="actions">
        <Button icon={Plus} onPress={() => change({ fields: [...fields, { name: '', value: '', hidden: false }] })}>
          {t.addAField}
        </Button>
      </div>
    </ItemForm>
  );
}

export function EditPassword({ box, name, onClose }: Props & { name: string }): ReactNode {
  return (
    <Dialog isSheet title={t.editPassword} onClose={onClose}>
      <Loaded query={useItem(box, name, 'edit')}>
        {(item) => <PasswordEditor box={box} item={item} onClose={onClose} />}
      </Loaded>
    </Dialog>
  );
}
