import type { ReactNode } from 'react';
import { useBox } from '../../api/boxes';
import { ActionButton, Button } from '../../components/buttons';
import { confirmCounted } from '../../components/counted-dialog';
import { FormDialog, show } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { fault, type Fields } from '../../components/form';
import { Section } from '../../components/layout';
import { toast } from '../../components/toasts';
import { Verify } from '../../components/verify';
import { useGo } from '../../navigation/places';
import { api } from '../../session/session';
import { formatDistance } from '../../texts/formats';
import { t } from '../../texts/texts';
import { Removal } from './leaving';

export default function SettingsPage(): ReactNode {
  const [box, go] = [useBox(), useGo()];
  const path = { id: box.id };
  const rename = (): void =>
    show(
      <FormDialog
        title={t.renameTheSpace}
        submit={t.rename}
        onSubmit={(field) => api().patch('/v1/spaces/{id}', { path, body: { name: field('name') } })}
      >
        <Field label={t.name} name="name" defaultValue={box.name} isRequired autoFocus />
      </FormDialog>,
    );
  async function erase(asOf: string | undefined, field: Fields): Promise<void> {
    if (field('name').trim().normalize() !== box.name.trim()) throw fault('name', t.thatIsNotNameOfThis);
    await api().delete('/v1/spaces/{id}', { path, query: { asOf } });
    go('/spaces');
  }
  const askToDelete = (): Promise<void> =>
    confirmCounted(box, {
      title: t.askDeleteName(box.name),
      submit: t.deleteForEveryone,
      erase,
      body: (counts) => (
        <>
          <p>
            {counts
              ? t.thisErasesItemsFilesAndKeysForEvery(
                  t.count.items(counts.items + counts.trash),
                  t.count.files(counts.files),
                  t.count.keys(counts.keys),
                )
              : t.everythingInItIsErased}
          </p>
          <Field label={t.typeItsNameToConfirm} name="name" isRequired autoFocus />
        </>
      ),
    });
  const rotate = (): Promise<void> =>
    api()
      .post('/v1/spaces/{id}/rotate', { path })
      .then(() => toast(t.spaceHasNewKey));
  return (
    <div className="settings">
      {box.isAdmin && (
        <Section title={t.name} text={<bdi>{box.name}</bdi>} action={<Button onPress={rename}>{t.rename}</Button>} />
      )}
      {box.isAdmin && (
        <Section
          title={t.encryptionKey}
          text={t.itChangesByItselfWheneverSomeone(formatDistance(box.space?.rotatedAt ?? ''))}
          action={<ActionButton run={rotate}>{t.rotateNow}</ActionButton>}
        />
      )}
      <Verify box={box} />
      <Section
        title={t.leaveThisSpace}
        text={t.itStays}
        action={<Button onPress={() => show(<Removal box={box} />)}>{t.leave}</Button>}
      />
      {box.isAdmin && (
        <Section
          title={t.deleteThisSpace}
          text={t.everythingInItIsErased}
          action={
            <ActionButton tone="danger" run={askToDelete}>
              {t.delete}
            </ActionButton>
          }
        />
      )}
    </div>
  );
}
