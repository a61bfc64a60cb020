import { useMutation } from '@tanstack/react-query';
import { BadgeCheck, ChevronRight, Download, Import, KeyRound, ReceiptText } from 'lucide-react';
import type { ReactNode } from 'react';
import { usePages } from '../../api/queries';
import { saveBlob } from '../../api/saving';
import { ActionButton, Button, LinkButton } from '../../components/buttons';
import { Dialog } from '../../components/dialogs';
import { CopyableFact, Fact } from '../../components/facts';
import { PageHead } from '../../components/layout';
import { List, Row } from '../../components/lists';
import { QrCode } from '../../components/qr-code';
import { Scanner } from '../../components/scanner';
import { CopyButton } from '../../components/secrets';
import { Empty, Notice, Problem } from '../../components/states';
import { toast } from '../../components/toasts';
import { useGo, useView } from '../../navigation/places';
import { api } from '../../session/session';
import { formatDistance, formatTime } from '../../texts/formats';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { pathOf } from './party';
import { QueueNotice } from './queue-notice';
import { readReceipts, type Receipt, type ReceiptPage } from './receipts';

const { receipts: texts, deep } = partyTexts;

/** An id is of its verifier's making, so only the two together tell receipts apart. */
const keyOf = ({ id, verifierDid }: Receipt): string => `${id}.${verifierDid}`;

async function keepReceipt(receipt: string): Promise<void> {
  await api().post('/v1/verifications/import', { body: { receipt } });
  toast(texts.kept);
}

function ImportSheet({ onClose }: { onClose: () => void }): ReactNode {
  const go = useGo();
  const { mutate, error } = useMutation({ mutationFn: keepReceipt, onSuccess: () => go('/parties/receipts') });
  return (
    <Dialog isSheet title={texts.importTitle} onClose={onClose}>
      <p>{texts.importText}</p>
      {error && <Problem error={error} />}
      <Scanner label={texts.camera} onRead={(text) => mutate(text)} />
    </Dialog>
  );
}

function ReceiptSheet({ row, onClose }: { row: Receipt; onClose: () => void }): ReactNode {
  const isGlobal = row.visibility === 'global';
  return (
    <Dialog isSheet title={row.sentence} onClose={onClose}>
      {isGlobal && <QrCode text={row.receipt} label={texts.code} />}
      <dl className="facts">
        <Fact name={deep.level}>{row.levelName}</Fact>
        <Fact name={deep.method}>{partyTexts.methods[row.method]}</Fact>
        <Fact name={texts.when}>{formatTime(row.dateVerified)}</Fact>
        {row.partyName && (
          <Fact name={partyTexts.outside.title}>
            <bdi>{row.partyName}</bdi>
          </Fact>
        )}
        <Fact name={deep.visibility}>{partyTexts.visibilities[row.visibility]}</Fact>
        {row.notes && (
          <Fact name={deep.notes}>
            <bdi className="lines">{row.notes}</bdi>
          </Fact>
        )}
        {row.evidenceHash && <CopyableFact name={texts.evidence} text={row.evidenceHash} isCode />}
        <CopyableFact name={texts.verifier} text={row.verifierDid} isCode />
        <CopyableFact name={texts.verified} text={row.verifiedDid} isCode />
      </dl>
      <div className="actions">
        {isGlobal && !row.isOwn && row.partyName && (
          <ActionButton tone="primary" icon={KeyRound} run={() => keepReceipt(row.receipt)}>
            {texts.keep}
          </ActionButton>
        )}
        <CopyButton source={row.receipt}>{texts.copy}</CopyButton>
        <Button icon={Download} onPress={() => saveBlob(`receipt-${row.id}.jwt`, row.receipt)}>
          {t.download}
        </Button>
      </div>
    </Dialog>
  );
}

export default function ReceiptsPage(): ReactNode {
  const view = useView();
  const { party, receipt, show } = view.query;
  const pages = usePages(['parties', 'receipts', party], (cursor) => readReceipts(party, cursor));
  const loaded: ReceiptPage[] = pages.data?.pages ?? [];
  const rows = loaded.flatMap(({ data }) => data);
  const opened = rows.find((row) => keyOf(row) === receipt);
  const unreadable = loaded[0]?.unreadableParties?.length;
  const partyName = party && rows[0]?.partyName;
  const close = (): void => view.open({ receipt: undefined, show: undefined });
  const actions = (
    <div className="actions">
      {party && <LinkButton href={pathOf({ id: party })}>{texts.back}</LinkButton>}
      {party && <LinkButton href="/parties/receipts">{texts.all}</LinkButton>}
      {!party && (
        <Button icon={Import} onPress={() => view.open({ show: 'import' })}>
          {texts.import}
        </Button>
      )}
    </div>
  );
  const empty = (
    <Empty icon={ReceiptText} title={texts.empty} text={texts.emptyText}>
      <LinkButton href="/parties">{partyTexts.outside.back}</LinkButton>
    </Empty>
  );
  return (
    <>
      <PageHead title={texts.title} text={partyName ? texts.ofParty(partyName) : texts.text} action={actions} />
      <QueueNotice />
      {unreadable && <Notice tone="warning">{texts.unreadable(unreadable)}</Notice>}
      <List label={texts.title} pages={pages} empty={empty}>
        {(row) => (
          <Row
            key={keyOf(row)}
            icon={BadgeCheck}
            title={row.sentence}
            href={view.hrefWith({ receipt: keyOf(row) })}
            detail={`${row.levelName} · ${formatDistance(row.dateVerified)}`}
          >
            <ChevronRight />
          </Row>
        )}
      </List>
      {opened && <ReceiptSheet key={receipt} row={opened} onClose={close} />}
      {show === 'import' && <ImportSheet onClose={close} />}
    </>
  );
}
