import type { Output } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import type { Box } from '../../api/boxes';
import { saveResponse } from '../../api/saving';
import { CharsetField } from '../../components/charset-field';
import { Dialog, FormDialog, Outcome, useClose } from '../../components/dialogs';
import { Check, MaskedField, Select } from '../../components/fields';
import { FileField } from '../../components/file-picking';
import { type Fields, Form } from '../../components/form';
import { Badge } from '../../components/layout';
import { Row } from '../../components/lists';
import { Remarks } from '../../components/remarks';
import { Notice } from '../../components/states';
import { t } from '../../texts/texts';
import { Proof, proofIn } from '../../components/proof';
import { Previewed, usePreview } from '../../components/previewing';
import { inWords } from '../../components/problem-text';

type Report = Output<'post', '/v1/passwords/import'>;
const MAX_LISTED = 100;

function Findings({ report }: { report: Report }): ReactNode {
  return (
    <>
      <p role="status">{t.addedNewUpdatedUpdatedSkippedSkipped(report.added, report.updated, report.skipped)}</p>
      {report.inTrash && <p>{t.leftInTrash(report.inTrash)}</p>}
      <Remarks {...report} />
    </>
  );
}

export function ImportDialog({ box }: { box: Box }): ReactNode {
  const close = useClose();
  const [choice, setChoice] = useState<{ file?: File; password: string; charset: string; updates: boolean }>({
    password: '',
    charset: '',
    updates: false,
  });
  const [report, send] = usePreview<Report>(choice);
  const [done, setDone] = useState<Report>();
  if (done)
    return (
      <Outcome title={t.imported}>
        <Findings report={done} />
        <Notice tone="warning">
          {done.warnings.length + done.errors.length + (done.inTrash ?? 0) > 0
            ? t.keepExportedFile
            : t.nowDeleteExportedFile}
        </Notice>
      </Outcome>
    );

  const request = (terms: object): Promise<Report> =>
    box.routes().post('/v1/passwords/import', {
      bytes: choice.file,
      query: {
        ...terms,
        partial: true,
        onDuplicate: choice.updates ? 'update' : 'skip',
        charset: choice.charset || undefined,
      },
      headers: { 'Keyloft-File-Password': choice.password ? encodeURIComponent(choice.password) : undefined },
    });
  const submit = async (): Promise<void> =>
    setDone(await send(request).catch(inWords({ decryption_failed: t.fileNeedsItsPassword }, 'filePassword')));
  const actions = { add: t.new, update: t.changed, skip: t.skipped };
  return (
    <Dialog title={t.importPasswords}>
      <Form
        submit={report ? t.importPasswordsText(t.count.passwords(report.added + report.updated)) : t.preview}
        isDisabled={!choice.file}
        onSubmit={submit}
        onCancel={close}
      >
        <FileField
          file={choice.file}
          hint={t.exportFromAnotherManagerOrBrowser}
          onChange={(file) => setChoice({ ...choice, file, charset: '' })}
        />
        <MaskedField
          label={t.passwordOfFile}
          name="filePassword"
          value={choice.password}
          onChange={(password) => setChoice({ ...choice, password })}
        />
        <CharsetField value={choice.charset} onChange={(charset) => setChoice({ ...choice, charset })} />
        <Check
          label={t.updatePasswordsThatAreHereAlready}
          checked={choice.updates}
          onChange={(updates) => setChoice({ ...choice, updates })}
        />
        {report && (
          <Previewed>
            <Findings report={report} />
          </Previewed>
        )}
        {report && (
          <ul className="rows dense" aria-label={t.preview}>
            {report.preview
              ?.toSorted((a, b) => Number(b.action === 'update') - Number(a.action === 'update'))
              .slice(0, MAX_LISTED)
              .map(({ name, title, username, action }, at) => (
                <Row key={at} title={title || name} detail={username}>
                  <Badge tone={action === 'skip' ? undefined : 'good'}>{actions[action]}</Badge>
                </Row>
              ))}
          </ul>
        )}
      </Form>
    </Dialog>
  );
}

const EXTENSIONS = { kdbx: 'kdbx', bitwarden: 'json', csv: 'csv' };

export function ExportDialog({ box }: { box: Box }): ReactNode {
  const [format, setFormat] = useState<keyof typeof EXTENSIONS>('kdbx');
  async function download(field: Fields): Promise<ReactNode> {
    const body = { format, ...(await proofIn(field)), filePassword: field('filePassword') || undefined };
    const response = await box.routes().download('/v1/passwords/export', { body });
    await saveResponse(`keyloft-passwords.${EXTENSIONS[format]}`, response);
    const warnings: string[] = JSON.parse(decodeURIComponent(response.headers.get('keyloft-warnings') ?? '[]'));
    return (
      warnings.length > 0 && (
        <Outcome title={t.exportPasswords}>
          <Remarks warnings={warnings.map((message) => ({ row: 0, message }))} />
        </Outcome>
      )
    );
  }
  return (
    <FormDialog title={t.exportPasswords} submit={t.export} onSubmit={download}>
      <Select
        label={t.format}
        value={format}
        onChange={(chosen) => setFormat(chosen as typeof format)}
        options={[
          ['kdbx', t.keepassDatabase],
          ['bitwarden', 'Bitwarden JSON'],
          ['csv', 'CSV'],
        ]}
      />
      {format === 'kdbx' ? (
        <MaskedField label={t.passwordForFile} name="filePassword" isRequired />
      ) : (
        <Notice tone="warning">{t.thisFileIsNotEncrypted}</Notice>
      )}
      <Proof isAlone />
    </FormDialog>
  );
}
