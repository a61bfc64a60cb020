// Showing and copying secrets. Nothing here fetches one until it is asked to.
import { useMutation } from '@tanstack/react-query';
import { Copy, Eye, EyeOff } from 'lucide-react';
import type { ReactNode } from 'react';
import { t } from '../texts/texts';
import { Button, type ButtonProps } from './buttons';
import { toast, toastProblem } from './toasts';
import { Refusal } from './problem-text';

type Source = string | (() => Promise<string>);
const read = async (source: Source): Promise<string> => (typeof source === 'string' ? source : source());

async function copy(source: Source): Promise<void> {
  if (!navigator.clipboard) throw new Refusal(t.browserAllowsCopyingOnlyOverHttps);
  const text = read(source).then((value) => value || Promise.reject(new Refusal(t.thereIsNothingToCopy)));
  // Safari allows a write only during the click, so the clipboard is handed a promise of the text.
  const blob = text.then((value) => new Blob([value], { type: 'text/plain' }));
  await Promise.all([blob, navigator.clipboard.write([new ClipboardItem({ 'text/plain': blob })])]);
  toast(t.copied);
}

export function CopyButton({ source, ...props }: ButtonProps & { source: Source }): ReactNode {
  return (
    <Button
      icon={Copy}
      tone={props.children ? undefined : 'quiet'}
      {...props}
      onPress={() => void copy(source).catch(toastProblem)}
    />
  );
}

export function Secret({ name, source }: { name: string; source: Source }): ReactNode {
  const { data, mutate, reset, isPending } = useMutation({
    mutationFn: () => read(source),
    onError: toastProblem,
    meta: { onlyReads: true },
  });
  const isShown = data !== undefined;
  return (
    <div className={isShown ? 'secret shown' : 'secret'}>
      {isShown ? <pre dir="auto">{data || <em>{t.empty}</em>}</pre> : <span className="mask" aria-hidden />}
      <Button
        tone="quiet"
        icon={isShown ? EyeOff : Eye}
        label={isShown ? t.hideName(name) : t.revealName(name)}
        isPending={isPending}
        onPress={() => (isShown ? reset() : mutate())}
      />
      <CopyButton label={t.copyName(name)} source={source} />
    </div>
  );
}

/** A text that is there to be copied, such as a new token or a link. */
export function Copyable({ label, text }: { label: string; text: string }): ReactNode {
  return (
    <div className="field" role="group" aria-label={label}>
      <span className="label">{label}</span>
      <div className="copyable">
        <pre dir="auto">{text}</pre>
        <CopyButton label={t.copyName(label)} source={text} />
      </div>
    </div>
  );
}
