import type { Output } from 'keyloft/client';
import { FileKey } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { useBoxes } from '../../api/boxes';
import { hasCode } from '../../api/queries';
import { sendWithProgress } from '../../api/sending';
import { Dialog, Outcome, useClose } from '../../components/dialogs';
import { MaskedField, optionsOf, Select } from '../../components/fields';
import { FileField, PickButton, type Picked } from '../../components/file-picking';
import { fault, Form } from '../../components/form';
import { Notice } from '../../components/states';
import { Table } from '../../components/table';
import { noteUse } from '../../session/idle';
import { api } from '../../session/session';
import { backupTexts } from '../../texts/backups';
import { formatNumber } from '../../texts/formats';
import { t } from '../../texts/texts';
import type { Backup } from './new-backup';
import { Outcomes } from '../../components/outcomes';
import { Previewed, usePreview } from '../../components/previewing';

type Report = Output<'post', '/v1/restore'>;
interface Choice {
  file?: File;
  key: string;
  into?: string;
  mode: 'merge' | 'replace';
}

const texts = backupTexts.restore;
const MAX_LISTED_CONFLICTS = 20;
const MAX_KEY_FILE_BYTES = 4096;
const kindOf = (kind: string): string => texts.kinds[kind] ?? texts.otherKind;

/** The file that a recovery key is downloaded as has a comment above the key, and a field of one line joins the two. */
const keyIn = (text: string): string | undefined => /AGE-SECRET-KEY-1[0-9A-Z]{58}/i.exec(text.replace(/\s/g, ''))?.[0];

function Findings({ report }: { report: Report }): ReactNode {
  const { restored, conflicts, conflictCount, skipped, losses = [], lossCount = 0 } = report;
  const rows = Object.entries(restored)
    .filter(([, count]) => count > 0)
    .map(([kind, count]) => ({ name: kindOf(kind), cells: [formatNumber(count)] }));
  return (
    <>
      {rows.length > 0 ? (
        <Table isCounts label={texts.counts} columns={[t.kindText, texts.counts]} rows={rows} />
      ) : (
        <p>{texts.nothingToAdd}</p>
      )}
      {lossCount > 0 && <Notice tone="danger" title={texts.losses(lossCount)} />}
      <Outcomes
        label={texts.losses(lossCount)}
        outcomes={losses.map(({ kind, name, action }) => ({ name, what: texts.lost[action], detail: kindOf(kind) }))}
      />
      {lossCount > losses.length && <small>{t.andMore(lossCount - losses.length)}</small>}
      {conflictCount > 0 && (
        <Notice tone="warning" title={texts.conflicts(conflictCount)}>
          <ul>
            {conflicts.slice(0, MAX_LISTED_CONFLICTS).map(({ kind, name }, at) => (
              <li key={at}>
                {kindOf(kind)}: <bdi>{name}</bdi>
              </li>
            ))}
            {conflictCount > MAX_LISTED_CONFLICTS && <li>{t.andMore(conflictCount - MAX_LISTED_CONFLICTS)}</li>}
          </ul>
        </Notice>
      )}
      {skipped.length > 0 && <Notice tone="warning">{texts.skipped(skipped.map(kindOf).join(', '))}</Notice>}
    </>
  );
}

/** Restores a stored backup, or else a file. Any change of the form calls for a new dry run. */
export function RestoreDialog({ backup }: { backup?: Backup }): ReactNode {
  const [close, boxes] = [useClose(), useBoxes().filter(({ isAdmin }) => isAdmin)];
  // A team's secrets should not land in the keychain unasked, and what a file holds is not known before it is sent.
  const mustChoose = backup ? backup.type === 'space' : boxes.length > 1;
  const [choice, setChoice] = useState<Choice>({ key: '', mode: 'merge' });
  const [report, send] = usePreview<Report>(choice);
  const [done, setDone] = useState<Report>();
  const [isBusy, setBusy] = useState(false);
  const [sent, setSent] = useState(0);
  const change = (part: Partial<Choice>): void => setChoice((before) => ({ ...before, ...part }));
  const into = choice.into ?? backup?.space?.id ?? (mustChoose ? '' : 'keychain');
  const target = boxes.find(({ id }) => id === into);
  if (done)
    return (
      <Outcome title={texts.done}>
        <Findings report={done} />
        {done.safetyBackup && <p>{texts.safetyBackup}</p>}
      </Outcome>
    );

  function onProgress(bytes: number): void {
    noteUse();
    setSent(bytes);
  }
  async function submit(): Promise<void> {
    if (!target) return;
    const key = keyIn(choice.key);
    if (!key) throw fault('recoveryKey', texts.notAKey);
    setBusy(true);
    setSent(0);
    try {
      const request = (terms: object): Promise<Report> =>
        target.routes(api(sendWithProgress(onProgress))).post('/v1/restore', {
          bytes: choice.file,
          query: { ...terms, backup: backup?.id, mode: choice.mode },
          headers: { 'Keyloft-Recovery-Key': key },
        });
      setDone(await send(request));
    } catch (error) {
      throw hasCode(error, 'decryption_failed') ? fault('recoveryKey', texts.wrongKey) : error;
    } finally {
      setBusy(false);
    }
  }
  function readKey([picked]: Picked[]): void {
    void picked?.file
      .slice(0, MAX_KEY_FILE_BYTES)
      .text()
      .then((text) => change({ key: keyIn(text) ?? text }));
  }
  return (
    <Dialog title={texts.title} isHeld={isBusy}>
      <Form
        submit={report ? texts.action : texts.dryRun}
        isDanger={!!report && choice.mode === 'replace'}
        isDisabled={(!backup && !choice.file) || !target}
        onSubmit={submit}
        onCancel={close}
      >
        {backup ? (
          <p>{backup.fileName}</p>
        ) : (
          <FileField file={choice.file} hint={texts.fileHint} onChange={(file) => change({ file })} />
        )}
        <MaskedField
          label={t.recoveryKey}
          hint={texts.keyHint}
          name="recoveryKey"
          isRequired
          value={choice.key}
          onChange={(key) => change({ key })}
        >
          <PickButton icon={FileKey} label={texts.keyFile} onPick={readKey} />
        </MaskedField>
        {(boxes.length > 1 || !target) && (
          <Select
            label={texts.into}
            value={target ? into : ''}
            options={[...(target ? [] : [{ id: '', name: texts.chooseTarget }]), ...boxes].map(({ id, name }) => [
              id,
              name,
            ])}
            onChange={(into) => change({ into })}
          />
        )}
        <Select
          label={texts.mode}
          hint={choice.mode === 'replace' ? texts.replaceWarning : undefined}
          value={choice.mode}
          options={optionsOf(texts.modes)}
          onChange={(mode) => change({ mode: mode as Choice['mode'] })}
        />
        {report && (
          <Notice role="status" title={texts.unchangedYet}>
            {texts.willRestore}
          </Notice>
        )}
        {report?.of?.type === 'space' && !target?.space && (
          <Notice tone="warning">{texts.ofSpace(report.of.name)}</Notice>
        )}
        {report && (
          <Previewed>
            <Findings report={report} />
          </Previewed>
        )}
        {isBusy && choice.file && <progress aria-label={texts.sending} value={sent} max={choice.file.size || 1} />}
      </Form>
    </Dialog>
  );
}
