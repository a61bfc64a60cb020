import { type ReactNode, useState } from 'react';
import { shortDid } from '../../api/identities';
import { LinkButton } from '../../components/buttons';
import { Field } from '../../components/fields';
import { FileField } from '../../components/file-picking';
import { Form } from '../../components/form';
import { PageHead } from '../../components/layout';
import { Remarks } from '../../components/remarks';
import { Copyable } from '../../components/secrets';
import { Notice } from '../../components/states';
import { Table } from '../../components/table';
import { discardDrafts, useDraft } from '../../session/drafts';
import { api } from '../../session/session';
import { formatNumber } from '../../texts/formats';
import { identityTexts } from '../../texts/identities';
import { moveTexts as texts } from '../../texts/moving-in';
import { t } from '../../texts/texts';
import { type Belongings, hasIdentity, type Move, move } from './moving';

const STEPS = ['choose', 'preview', 'backingUp', 'moving', 'done'] as const;
type Step = (typeof STEPS)[number];

function Steps({ step }: { step: Step }): ReactNode {
  const now = STEPS.indexOf(step);
  return (
    <ol className="steps" aria-label={texts.stepsLabel}>
      {texts.steps.map((name, at) => (
        <li key={name} data-reached={at <= now} aria-current={at === now ? 'step' : undefined}>
          {name}
        </li>
      ))}
    </ol>
  );
}

function Totals({ report, isDone }: { report: Move; isDone?: boolean }): ReactNode {
  const { columns, tables } = texts;
  return (
    <>
      <Table
        isCounts
        label={isDone ? texts.result : t.preview}
        columns={[columns.table, columns.found, isDone ? columns.imported : columns.fresh, columns.skipped]}
        rows={report.tallies.map(({ table, found, added }) => ({
          name: tables[table],
          cells: [found, added, found - added].map(formatNumber),
        }))}
      />
      {report.tallies.some(({ found, added }) => found > added) && <small>{texts.skippedMeans}</small>}
      {report.activeDid && (
        <Notice>{(isDone ? texts.isActiveNow : texts.becomesActive)(shortDid(report.activeDid))}</Notice>
      )}
      {!hasIdentity(report) && (
        <Notice tone="warning" title={texts.noIdentity}>
          {texts.noIdentityText}
        </Notice>
      )}
      <Remarks {...report} />
    </>
  );
}

function Result({ report, backupName }: { report: Move; backupName: string }): ReactNode {
  const skipped = report.tallies.reduce((sum, { found, added }) => sum + found - added, 0);
  return (
    <>
      {skipped === 0 && hasIdentity(report) ? (
        <Notice tone="good" role="status" title={texts.allHere}>
          {texts.allHereText}
        </Notice>
      ) : (
        <Notice role="status" title={texts.someSkipped}>
          {skipped > 0 && texts.someSkippedText(skipped)}
        </Notice>
      )}
      <Totals report={report} isDone />
      <small>{texts.backupKept(backupName)}</small>
      <div className="actions">
        <LinkButton tone="primary" href="/contacts">
          {texts.seeContacts}
        </LinkButton>
        <LinkButton href="/identities">{texts.seeIdentities}</LinkButton>
      </div>
    </>
  );
}

export default function MoveInPage(): ReactNode {
  const [belongings, change] = useDraft<Belongings>('move in', { mnemonic: '', did: '' });
  const [step, setStep] = useState<Step>('choose');
  const [report, setReport] = useState<Move>();
  const [backupName, setBackupName] = useState('');
  const hasWords = belongings.mnemonic.trim() !== '';
  const { words } = identityTexts;

  async function preview(): Promise<void> {
    setReport(await move(belongings, true));
    setStep('preview');
  }
  async function moveIn(): Promise<void> {
    try {
      setStep('backingUp');
      if (!backupName) setBackupName((await api().post('/v1/backups', { body: {} })).fileName);
      setStep('moving');
      setReport(await move(belongings, false));
      discardDrafts();
      setStep('done');
    } catch (error) {
      setStep('preview');
      throw error;
    }
  }
  return (
    <div className="stack narrow">
      <PageHead title={texts.title} text={texts.intro} />
      <Steps step={step} />
      {step === 'choose' || !report ? (
        <Form key="choose" submit={t.preview} onSubmit={preview} isDisabled={!hasWords && !belongings.file}>
          <FileField file={belongings.file} hint={texts.chooseFile} onChange={(file) => change({ file })} />
          <Field
            label={words.label}
            hint={words.hint}
            name="mnemonic"
            rows={6}
            isCode
            value={belongings.mnemonic}
            onChange={(mnemonic) => change({ mnemonic })}
          />
          {hasWords && (
            <Field
              label={words.did}
              hint={words.didHint}
              name="did"
              isCode
              value={belongings.did}
              onChange={(did) => change({ did })}
            />
          )}
        </Form>
      ) : step === 'done' ? (
        <Result report={report} backupName={backupName} />
      ) : (
        <Form key="move" submit={texts.submit} onSubmit={moveIn} cancel={texts.back} onCancel={() => setStep('choose')}>
          <Totals report={report} />
          {report.did && <Copyable label={texts.wordsGive} text={report.did} />}
          {hasWords && !report.did && <p>{texts.wordsAreHere}</p>}
          <Notice role="status">{step === 'preview' ? texts.backupFirst : texts[step]}</Notice>
        </Form>
      )}
    </div>
  );
}
