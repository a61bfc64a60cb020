import type { Row } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import { useBoxes } from '../../api/boxes';
import { type Identity, useIdentities } from '../../api/identities';
import { attachmentNameOf, saveResponse } from '../../api/saving';
import { FormDialog } from '../../components/dialogs';
import { optionsOf, Select } from '../../components/fields';
import type { Fields } from '../../components/form';
import { toast, toastProblem } from '../../components/toasts';
import { api } from '../../session/session';
import { backupTexts } from '../../texts/backups';
import { Proof, proofIn } from '../../components/proof';

export type Backup = Row<'/v1/backups'>;
const texts = backupTexts.make;
const OWN_TYPES = ['full', 'contacts', 'seed'] as const;

/** The server knows only that it has sent a backup, and not that the browser has saved it. */
const query = { markBackedUp: false };

export async function downloadBackup({ id, fileName }: Backup): Promise<void> {
  await saveResponse(fileName, await api().download('/v1/backups/{id}', { path: { id }, query }));
}

/** A browser does not tell whether a download was kept, so seed words count as saved only on the user's word. */
function askIfKept(fileName: string, unsaved: Identity[]): ReactNode {
  async function markBackedUp(): Promise<void> {
    for (const { did } of unsaved)
      await api().patch('/v1/identities/{did}', { path: { did }, body: { hasBackedUpSeed: true } });
  }
  return (
    unsaved.length > 0 && (
      <FormDialog title={texts.askKept} submit={texts.kept} cancel={texts.notKept} onSubmit={markBackedUp}>
        <p>{texts.keptMeans(fileName)}</p>
      </FormDialog>
    )
  );
}

export function NewBackup({ initial = 'full' }: { initial?: string }): ReactNode {
  const spaces = useBoxes().filter(({ space, isAdmin }) => space && isAdmin);
  /** One of the keychain's types, or the id of a space. */
  const [what, setWhat] = useState(initial);
  const type = OWN_TYPES.find((one) => one === what) ?? 'space';
  const holdsSeeds = type === 'full' || type === 'seed';
  const unsaved = (useIdentities().data ?? []).filter(({ hasBackedUpSeed }) => holdsSeeds && !hasBackedUpSeed);

  async function make(field: Fields): Promise<ReactNode> {
    const body = type === 'space' ? { space: what, ...(await proofIn(field)) } : { type };
    if (field('where') === 'download') {
      const response = await api().download('/v1/backups/stream', { body, query });
      const name = attachmentNameOf(response) ?? 'Keyloft-backup.tar.age';
      await saveResponse(name, response);
      toast(texts.done);
      return askIfKept(name, unsaved);
    }
    const backup = await api().post('/v1/backups', { body });
    toast(texts.done);
    if (field('where') !== 'both') return undefined;
    // The backup is stored by now, so a failed download must not offer to make it again.
    return downloadBackup(backup).then(
      () => askIfKept(backup.fileName, unsaved),
      (error: unknown) => void toastProblem(error),
    );
  }
  return (
    <FormDialog title={texts.title} submit={texts.submit} onSubmit={make}>
      <Select
        label={texts.what}
        hint={texts.holds[type]}
        value={what}
        onChange={setWhat}
        options={[
          ...OWN_TYPES.map((one) => [one, backupTexts.types[one]] as const),
          ...spaces.map(({ id, name }) => [id, texts.space(name)] as const),
        ]}
      />
      <Select label={texts.where} name="where" options={optionsOf(texts.places)} />
      {type === 'space' && <Proof isAlone />}
    </FormDialog>
  );
}
