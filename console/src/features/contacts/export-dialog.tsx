import { useMutation } from '@tanstack/react-query';
import { Download, Share2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { attachmentNameOf, saveResponse } from '../../api/saving';
import { Button } from '../../components/buttons';
import { Dialog } from '../../components/dialogs';
import { optionsOf, Select } from '../../components/fields';
import type { Tone } from '../../components/problem-text';
import { Notice, Problem } from '../../components/states';
import { api } from '../../session/session';
import { contactTexts } from '../../texts/contacts';
import { t } from '../../texts/texts';

const texts = contactTexts.export;
type Format = keyof typeof texts.formats;
type Way = 'save' | 'share';

const FILES: Record<Format, { extension: string; type: string }> = {
  vcard: { extension: 'vcf', type: 'text/vcard' },
  csv: { extension: 'csv', type: 'text/csv' },
  timesafari: { extension: 'json', type: 'application/json' },
};

function canShare(format: Format): boolean {
  const { extension, type } = FILES[format];
  return navigator.canShare?.({ files: [new File([' '], `contacts.${extension}`, { type })] }) ?? false;
}

async function send(format: Format, way: Way, ids: string[] | undefined): Promise<{ tone: Tone; text: string }> {
  const response = await api().download('/v1/contacts/export', { body: { format, ids } });
  const name = attachmentNameOf(response) ?? `contacts.${FILES[format].extension}`;
  const omitted = Number(response.headers.get('keyloft-omitted'));
  const report = (text: string): { tone: Tone; text: string } =>
    omitted > 0 ? { tone: 'warning', text: `${text} ${texts.omitted(omitted)}` } : { tone: 'good', text };
  if (way === 'save') return saveResponse(name, response).then(() => report(texts.saved(name)));
  const files = [new File([await response.blob()], name, { type: FILES[format].type })];
  return navigator.share({ files }).then(
    () => report(texts.shared(name)),
    (error: Error) =>
      error.name === 'AbortError'
        ? { tone: 'info', text: texts.shareCancelled }
        : { tone: 'warning', text: texts.shareRefused },
  );
}

export function ExportDialog({ ids }: { ids?: string[] }): ReactNode {
  const [format, setFormat] = useState<Format>('vcard');
  const { mutate, reset, data, error, variables, isPending } = useMutation({
    mutationFn: (way: Way) => send(format, way, ids),
    meta: { onlyReads: true },
  });
  const startedBy = (way: Way): { isPending: boolean; isDisabled: boolean; onPress: () => void } => ({
    isPending: isPending && variables === way,
    isDisabled: isPending && variables !== way,
    onPress: () => mutate(way),
  });
  return (
    <Dialog title={ids ? texts.chosen(ids.length) : texts.title} isHeld={isPending}>
      <Select
        label={t.format}
        hint={texts.plain}
        value={format}
        disabled={isPending}
        options={optionsOf(texts.formats)}
        onChange={(chosen) => {
          setFormat(chosen as Format);
          reset();
        }}
      />
      {error && <Problem error={error} />}
      {data && (
        <Notice tone={data.tone} role="status">
          {data.text}
        </Notice>
      )}
      <div className="actions end">
        {canShare(format) && (
          <Button icon={Share2} {...startedBy('share')}>
            {texts.share}
          </Button>
        )}
        <Button tone="primary" icon={Download} {...startedBy('save')}>
          {t.save}
        </Button>
      </div>
    </Dialog>
  );
}
