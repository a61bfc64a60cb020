import { useMutation } from '@tanstack/react-query';
import { ClientError } from 'keyloft/client';
import { createContext, type ReactNode, useEffect, useState } from 'react';
import { Form as AriaForm } from 'react-aria-components';
import { problemTexts } from '../texts/problems';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { pathsIn, Refusal, wordsOf } from './problem-text';
import { isRepeat } from './repeats';
import { Problem } from './states';

/** Gives the text of a field by its name. A box that is not ticked gives ''. */
export type Fields = (name: string) => string;
type Faults = Record<string, string>;

export const FaultsContext = createContext<Faults>({});

/** Counts the times that a form was refused. */
export const AttemptContext = createContext(0);

/** A refusal that belongs beside one field. */
export const fault = (field: string, message: string): Refusal => new Refusal(message, field);

/** The fields that an error is about, where the server names none. The first that the form has is taken. */
const FIELDS_OF_CODE: Record<string, string[]> = {
  weak_password: ['newPassword'],
  invalid_mnemonic: ['mnemonic'],
  wrong_password: ['password'],
  invalid_code: ['code'],
  already_exists: ['name', 'username'],
  decryption_failed: ['filePassword', 'ciphertext'],
};

function faultsOf(error: unknown, data: FormData): Faults {
  if (error instanceof Refusal) return error.field && data.has(error.field) ? { [error.field]: error.message } : {};
  if (!(error instanceof ClientError)) return {};
  const implied = FIELDS_OF_CODE[error.code]?.find((name) => data.has(name));
  if (implied) return { [implied]: wordsOf(error) };
  const paths = error.code === 'invalid_request' ? pathsIn(error) : [];
  const named = [...data.keys()].filter((name) => paths.some((path) => `${path}.`.startsWith(`${name}.`)));
  return Object.fromEntries(named.map((name) => [name, problemTexts.fields[name] ?? problemTexts.otherField]));
}

const bringIntoView = (element: HTMLElement | null): void => element?.scrollIntoView({ block: 'nearest' });

export interface FormProps {
  /** What the button says. */
  submit: string;
  onSubmit: (field: Fields) => Promise<unknown>;
  onCancel?: () => void;
  /** What the other button says, if it does not cancel. */
  cancel?: string;
  /** The form may be longer than the screen, so its buttons stay in sight. */
  isLong?: boolean;
  isDanger?: boolean;
  isDisabled?: boolean;
  children?: ReactNode;
}

export function Form(props: FormProps): ReactNode {
  const { submit, onSubmit, cancel = t.cancel, onCancel, isLong, isDanger, isDisabled, children } = props;
  const [faults, setFaults] = useState<Faults>();
  const [attempt, setAttempt] = useState(0);
  const { mutate, isPending, error } = useMutation({
    mutationFn: (data: FormData) => onSubmit((name) => String(data.get(name) ?? '')),
    onError(error, data) {
      setFaults(faultsOf(error, data));
      setAttempt((before) => before + 1);
    },
  });
  // A field with a fault holds its form back, and the cure may be in a field outside it.
  useEffect(() => {
    const clear = (): void => setFaults(undefined);
    addEventListener('input', clear);
    return () => removeEventListener('input', clear);
  }, []);
  return (
    <AriaForm
      className="form"
      onSubmit={(event) => {
        event.preventDefault();
        // React passes an event up through portals, so a dialog's form would also submit the form that opened it.
        event.stopPropagation();
        if (!isPending && !isRepeat()) mutate(new FormData(event.currentTarget));
      }}
    >
      <div className="stack">
        <AttemptContext value={attempt}>
          <FaultsContext value={faults ?? {}}>{children}</FaultsContext>
        </AttemptContext>
      </div>
      {error && faults && Object.keys(faults).length === 0 && (
        <div ref={bringIntoView} className="form-problem">
          <Problem error={error} isChange />
        </div>
      )}
      <div className={isLong ? 'actions end action-bar' : 'actions end'}>
        {onCancel && (
          <Button onPress={onCancel} isDisabled={isPending}>
            {cancel}
          </Button>
        )}
        <Button type="submit" tone={isDanger ? 'danger' : 'primary'} isPending={isPending} isDisabled={isDisabled}>
          {submit}
        </Button>
      </div>
    </AriaForm>
  );
}
