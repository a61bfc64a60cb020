import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useEffect, useState } from 'react';
import { SECRET } from '../../api/queries';
import { LinkButton } from '../../components/buttons';
import { CharsetField } from '../../components/charset-field';
import { FileField } from '../../components/file-picking';
import { PageHead } from '../../components/layout';
import { Loaded } from '../../components/states';
import { toastProblem } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { contactTexts } from '../../texts/contacts';
import { ImportPreview } from './import-preview';
import { dropped, preview, type Source } from './importing';

const texts = contactTexts.import;

function Previewed({ bytes }: Pick<Source, 'bytes'>): ReactNode {
  // A file has no name that says what is in it, so each one that is chosen gets a query of its own.
  const [key, setKey] = useState(Math.random);
  function previewAgain(error: unknown): void {
    toastProblem(error);
    setKey(Math.random());
  }
  const [leftOut, setLeftOut] = useState<ReadonlySet<number>>(new Set());
  const [charset, setCharset] = useState('');
  const source = { bytes, charset: charset || undefined };
  const report = useQuery({ queryKey: ['contacts preview', key, charset], queryFn: () => preview(source), ...SECRET });
  return (
    <>
      {bytes instanceof File && <CharsetField value={charset} used={report.data?.charset} onChange={setCharset} />}
      <Loaded query={report}>
        {(found) => (
          <ImportPreview
            source={source}
            report={found}
            leftOut={leftOut}
            setLeftOut={setLeftOut}
            onStale={previewAgain}
          />
        )}
      </Loaded>
      {report.error && (
        <div className="actions">
          <LinkButton href="/contacts">{texts.back}</LinkButton>
        </div>
      )}
    </>
  );
}

/** Previews a file that is chosen here, or the card or link in the view's `link`. */
export default function ImportPage(): ReactNode {
  const { link } = useView().query;
  const [{ file, attempt }, setChoice] = useState({ file: dropped.get(), attempt: 0 });
  useEffect(() => dropped.set(undefined), []);
  const bytes = link ?? file;
  return (
    <div className="stack narrow">
      <PageHead title={link ? texts.cardTitle : texts.title} text={texts.intro} />
      {!link && (
        <FileField
          file={file}
          hint={texts.formats}
          onChange={(next) => setChoice({ file: next, attempt: attempt + 1 })}
        />
      )}
      {bytes && <Previewed key={link ?? attempt} bytes={bytes} />}
    </div>
  );
}
