import { useMutation } from '@tanstack/react-query';
import { LoaderCircle, type LucideIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { Button as AriaButton, Link } from 'react-aria-components';
import { isRepeat } from './repeats';
import { toastFailedChange } from './toasts';

interface Looks {
  icon?: LucideIcon;
  tone?: 'primary' | 'danger' | 'quiet';
  /** Names a button that shows only its icon, or tells apart several that read the same. */
  label?: string;
  children?: ReactNode;
}

export interface ButtonProps extends Looks {
  onPress?: () => void;
  type?: 'submit';
  isPending?: boolean;
  isDisabled?: boolean;
}

const classOf = ({ tone, children }: Looks): string => `button ${tone ?? ''} ${children ? '' : 'icon-only'}`;

function Face({ icon: Icon, label, children, isPending }: Looks & { isPending?: boolean }): ReactNode {
  return (
    <span title={children ? undefined : label}>
      {isPending ? <LoaderCircle className="spinning" /> : Icon && <Icon />}
      {children}
    </span>
  );
}

export function Button(props: ButtonProps): ReactNode {
  const { icon, tone, label, children, isPending, onPress, ...rest } = props;
  // A busy button keeps the focus, which a disabled one would lose. A field that loses the focus drops its complaint, which
  // would move a submit button from under the click.
  return (
    <AriaButton
      {...rest}
      {...{ preventFocusOnPress: rest.type === 'submit' }}
      aria-disabled={isPending || undefined}
      onPress={() => isPending || isRepeat() || onPress?.()}
      className={classOf(props)}
      aria-label={label}
    >
      <Face {...props} />
    </AriaButton>
  );
}

export function LinkButton(props: Looks & { href: string }): ReactNode {
  return (
    <Link href={props.href} className={classOf(props)} aria-label={props.label}>
      <Face {...props} />
    </Link>
  );
}

/** A button that changes something at once. It shows that it is busy, and a failure becomes a toast. */
export function ActionButton({ run, ...props }: ButtonProps & { run: () => Promise<unknown> }): ReactNode {
  const { mutate, isPending } = useMutation({ mutationFn: run, onError: toastFailedChange });
  return <Button {...props} isPending={isPending} onPress={() => mutate()} />;
}
