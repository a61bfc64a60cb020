import { Eye, EyeOff } from 'lucide-react';
import { type ComponentProps, type ReactNode, use, useId, useState } from 'react';
import {
  FieldError,
  Input,
  InputContext,
  Label,
  Text,
  TextArea,
  TextField,
  type TextFieldProps,
} from 'react-aria-components';
import { formatDuration } from '../texts/formats';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { AttemptContext, FaultsContext } from './form';
import { TypedContext, useTyped } from './typed';

export interface FieldProps extends Omit<TextFieldProps, 'children'> {
  label: string;
  hint?: ReactNode;
  placeholder?: string;
  /** Makes it a text area. */
  rows?: number;
  isCode?: boolean;
  /** Buttons that stand beside the input. */
  children?: ReactNode;
}

/** A text area knows only one kind of line end. Outside the stretch that was edited, this keeps those that the value had. */
function withLineEndsOf(value: string | undefined, text: string): string {
  if (!value?.includes('\r')) return text;
  const pieces: string[] = value.match(/\r\n|[^]/g) ?? [];
  const isSame = (piece = '', letter?: string): boolean => (piece.startsWith('\r') ? '\n' : piece) === letter;
  const shorter = Math.min(pieces.length, text.length);
  let [start, end] = [0, 0];
  while (start < shorter && isSame(pieces[start], text[start])) start++;
  while (end < shorter - start && isSame(pieces.at(-1 - end), text.at(-1 - end))) end++;
  const typed = text.slice(start, text.length - end).replaceAll('\n', pieces.includes('\n') ? '\n' : '\r\n');
  return [...pieces.slice(0, start), typed, ...pieces.slice(pieces.length - end)].join('');
}

export function Field({ label, hint, placeholder, rows, isCode, children, ...props }: FieldProps): ReactNode {
  const fault = use(FaultsContext)[props.name ?? ''];
  const [typed, onChange] = useTyped(label, props.onChange);
  // A browser's spelling check may send what is typed to another server.
  const input = { placeholder, className: isCode ? 'code' : '', spellCheck: false, autoCapitalize: 'off', dir: 'auto' };
  return (
    <TextField
      autoComplete="off"
      {...props}
      defaultValue={typed ?? props.defaultValue}
      value={props.value?.replace(/\r\n?/g, '\n')}
      onChange={(text) => onChange(withLineEndsOf(props.value, text))}
      className="field"
      isInvalid={fault ? true : undefined}
    >
      <Label>{label}</Label>
      <div className="control">
        {rows ? <TextArea {...input} rows={rows} /> : <Input {...input} />}
        {/* A button that picks a file has an input too, which would take on this field's name and rules. */}
        <InputContext value={null}>{children}</InputContext>
      </div>
      {hint && <Text slot="description">{hint}</Text>}
      <FieldError className="fault">
        {({ validationErrors }) => <span role="alert">{fault ?? validationErrors.join(' ')}</span>}
      </FieldError>
    </TextField>
  );
}

/** What is typed in here is not kept through a lock, since it opens the account or a key. */
export function Forgotten({ children }: { children: ReactNode }): ReactNode {
  return <TypedContext value={undefined}>{children}</TypedContext>;
}

export function MaskedField({ children, ...props }: FieldProps): ReactNode {
  const [isShown, setShown] = useState(false);
  return (
    <Forgotten>
      <Field {...props} type={isShown ? 'text' : 'password'} isCode={isShown}>
        <Button
          icon={isShown ? EyeOff : Eye}
          label={isShown ? t.hideWhatIsTyped : t.showWhatIsTyped}
          onPress={() => setShown(!isShown)}
        />
        {children}
      </Field>
    </Forgotten>
  );
}

interface SelectProps extends Omit<ComponentProps<'select'>, 'onChange'> {
  label: string;
  /** Each value, with what it is called. */
  options: (readonly [string | number, string])[];
  onChange?: (value: string) => void;
  hint?: string;
  isLabelHidden?: boolean;
}

/** The options of a `Select`, from texts by their keys. */
export const optionsOf = (names: Record<string, string>): [string, string][] => Object.entries(names);

export function Select({ label, options, hint, isLabelHidden, ...props }: SelectProps): ReactNode {
  const id = useId();
  const [typed, onChange] = useTyped(label, props.onChange);
  const initial = props.value === undefined ? (typed ?? props.defaultValue) : undefined;
  return (
    <div className="field">
      <label htmlFor={id} className={isLabelHidden ? 'unseen' : undefined}>
        {label}
      </label>
      <select
        {...props}
        id={id}
        defaultValue={initial}
        aria-describedby={hint && `${id}-hint`}
        onChange={(event) => onChange(event.target.value)}
      >
        {options.map(([value, name]) => (
          <option key={value} value={value}>
            {name}
          </option>
        ))}
      </select>
      {hint && <small id={`${id}-hint`}>{hint}</small>}
    </div>
  );
}

export function Lifetime({ days, initial }: { days: number[]; initial: number }): ReactNode {
  const seconds = (count: number): number => Math.round(count * 86_400);
  const options = days.map((count) => [seconds(count), formatDuration(seconds(count))] as const);
  return <Select label={t.expiresAfter} name="ttlSeconds" options={options} defaultValue={seconds(initial)} />;
}

interface CheckProps extends Omit<ComponentProps<'input'>, 'onChange'> {
  label: string;
  hint?: string;
  onChange?: (isChecked: boolean) => void;
}

export function Check({ label, hint, ...props }: CheckProps): ReactNode {
  const [typed, onChange] = useTyped(label, props.onChange);
  const initial = props.checked === undefined ? (typed ?? props.defaultChecked) : undefined;
  return (
    <label className="check">
      <input {...props} type="checkbox" defaultChecked={initial} onChange={(event) => onChange(event.target.checked)} />
      <span>
        <bdi>{label}</bdi>
        {hint && <small>{hint}</small>}
      </span>
    </label>
  );
}

export function UsernameField(props: Pick<FieldProps, 'value' | 'onChange'>): ReactNode {
  return <Field {...props} label={t.username} name="username" autoComplete="username" isRequired autoFocus />;
}

/** Asks for the code of a second factor. A code works only once, so each attempt empties it. */
export function CodeField({ autoFocus }: { autoFocus?: boolean }): ReactNode {
  return (
    <Forgotten key={use(AttemptContext)}>
      <Field
        label={t.code}
        hint={t.sixDigitsInYourAuthenticatorApp}
        name="code"
        inputMode="numeric"
        autoComplete="one-time-code"
        isCode
        isRequired
        autoFocus={autoFocus}
      />
    </Forgotten>
  );
}
