// Items as the variables of a .env file.
import type { Output } from 'keyloft/client';
import type { ReactNode } from 'react';
import type { Box } from '../../api/boxes';
import { asFolder } from '../../api/items';
import { saveBlob } from '../../api/saving';
import { CharsetField } from '../../components/charset-field';
import { Dialog, FormDialog } from '../../components/dialogs';
import { Check, Field, Select } from '../../components/fields';
import { DropArea, PickButton, type Picked } from '../../components/file-picking';
import { fault, type Fields, Form } from '../../components/form';
import { Outcomes } from '../../components/outcomes';
import { Previewed, usePreview } from '../../components/previewing';
import { inWords, Refusal, sentenceOf } from '../../components/problem-text';
import { Notice } from '../../components/states';
import { toast, toastProblem } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { discardDrafts, useDraft } from '../../session/drafts';
import { t } from '../../texts/texts';

type Report = Output<'post', '/v1/env'>;
type Dialect = keyof typeof t.dialects | '';
const MAX_FILE_BYTES = 16 * 1024 ** 2;

/** The text, to edit. A file that is not Unicode stays as it is, since a wrong guess would change a secret. */
export async function readEnvFile(file: File): Promise<string | File> {
  if (file.size > MAX_FILE_BYTES) throw new Refusal(t.thisIsTooLargeForEnv);
  const bytes = new Uint8Array(await file.arrayBuffer());
  const encoding = { '255,254': 'utf-16le', '254,255': 'utf-16be' }[bytes.subarray(0, 2).join()] ?? 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    return file;
  }
}

function EnvPreview({ report }: { report: Report }): ReactNode {
  const groups = [
    [report.removed, t.toTheTrash, 'danger'],
    [report.updated, t.changed, 'warning'],
    [report.added, t.new, 'good'],
    [report.unchanged, t.same, undefined],
  ] as const;
  return (
    <>
      <p role="status">
        {t.addedNew(report.added.length, report.updated.length, report.removed.length, report.unchanged.length)}
      </p>
      {report.warnings.map(({ row, message }, at) => (
        <Notice key={at} tone="warning">
          {row ? t.lineRow(row, sentenceOf(message)) : sentenceOf(message)}
        </Notice>
      ))}
      <Outcomes
        label={t.preview}
        outcomes={groups.flatMap(([names, what, tone]) => names.map((name) => ({ name, what, tone })))}
      />
    </>
  );
}

export function EnvImport({
  box,
  prefix,
  source,
  onClose,
}: {
  box: Box;
  prefix: string;
  source: string | File;
  onClose: () => void;
}): ReactNode {
  const [draft, change] = useDraft(`${box.id} env`, {
    source,
    prefix,
    prune: false,
    dialect: '' as Dialect,
    charset: '',
  });
  const [report, send] = usePreview<Report>(draft);
  const view = useView();
  async function submit(): Promise<void> {
    const folder = asFolder(draft.prefix);
    const reading = { dialect: draft.dialect || undefined, charset: draft.charset || undefined };
    const query = { ...reading, prefix: folder, prune: draft.prune };
    const result = await send((terms) =>
      box.routes().post('/v1/env', { query: { ...query, ...terms }, bytes: draft.source }),
    );
    if (!result) return;
    discardDrafts();
    const { added, updated, removed, change: changeId } = result;
    const trashed = removed.length > 0 ? `. ${t.movedToTrash(t.count.items(removed.length))}` : '';
    const undo = changeId ? () => box.routes().post('/v1/changes/{changeId}/undo', { path: { changeId } }) : undefined;
    toast(t.importedItems(t.count.items(added.length + updated.length)) + trashed, undo);
    view.open({ env: undefined, folder });
  }
  const onPick = ([picked]: Picked[]): void =>
    void (picked && readEnvFile(picked.file).then((source) => change({ source, charset: '' }), toastProblem));
  return (
    <Dialog isSheet title={t.importEnvFile} onClose={onClose}>
      <Form submit={report ? t.import : t.preview} onSubmit={submit} onCancel={onClose}>
        <DropArea hint={t.dropEnvFileToPreviewIt} onPick={onPick}>
          {typeof draft.source === 'string' ? (
            <Field
              label={t.contents}
              placeholder="NAME=value"
              rows={7}
              value={draft.source}
              onChange={(source) => change({ source })}
              isCode
              isRequired
              autoFocus
            />
          ) : (
            <div className="stack">
              <Notice tone="warning">{t.fileIsNotUtfText(draft.source.name)}</Notice>
              <CharsetField value={draft.charset} onChange={(charset) => change({ charset })} />
            </div>
          )}
          <div className="actions">
            <PickButton onPick={onPick}>{t.chooseAFile}</PickButton>
          </div>
        </DropArea>
        <Field
          label={t.intoTheFolder}
          name="prefix"
          placeholder="production/"
          value={draft.prefix}
          onChange={(prefix) => change({ prefix })}
          isCode
        />
        <Select
          label={t.dialect}
          name="dialect"
          value={draft.dialect}
          options={[['', t.automatic], ...Object.entries(t.dialects)]}
          onChange={(dialect) => change({ dialect: dialect as Dialect })}
        />
        <Check label={t.moveWhatFileLacksToTrash} checked={draft.prune} onChange={(prune) => change({ prune })} />
        {report && (
          <Previewed>
            <EnvPreview report={report} />
          </Previewed>
        )}
      </Form>
    </Dialog>
  );
}

export function EnvDownload({ box, prefix }: { box: Box; prefix: string }): ReactNode {
  async function download(field: Fields): Promise<void> {
    const [format, folder] = [field('format') as 'env' | 'json' | 'shell', asFolder(field('prefix'))];
    const { data } = await box.routes().get('/v1/items', { query: { prefix: folder, limit: 1 } });
    if (data.length === 0) throw fault('prefix', t.folderHasNoItems);
    const response = await box
      .routes()
      .download('/v1/env', { query: { prefix: folder, format } })
      .catch(inWords({ invalid_request: t.notVariables }, 'prefix'));
    saveBlob(`${folder.split('/').at(-2) || 'keyloft'}.${format === 'shell' ? 'sh' : format}`, await response.blob());
  }
  return (
    <FormDialog title={t.downloadAsEnv} submit={t.download} onSubmit={download}>
      <p>{t.fileIsNotEncrypted}</p>
      <Field label={t.folder} name="prefix" defaultValue={prefix} hint={t.leaveItEmptyForAllItems} isCode />
      <Select
        label={t.format}
        name="format"
        options={[
          ['env', '.env'],
          ['json', 'JSON'],
          ['shell', t.shellScript],
        ]}
      />
    </FormDialog>
  );
}
