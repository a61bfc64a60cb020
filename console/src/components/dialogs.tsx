import { X } from 'lucide-react';
import { createContext, isValidElement, type ReactNode, use, useEffect, useState } from 'react';
import { Dialog as AriaDialog, Heading, Modal, ModalOverlay } from 'react-aria-components';
import { session } from '../session/session';
import { createStore, useStore } from '../session/store';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { Form, type FormProps } from './form';
import { type Typed, TypedContext } from './typed';

interface Shown {
  id: number;
  dialog: ReactNode;
  typed: Typed;
  /** It has something that cannot be shown again. */
  isShownOnce?: boolean;
}

export const dialogs = createStore<Shown[]>([]);
const ShownContext = createContext<Shown | undefined>(undefined);
let lastId = 0;

/** The dialogs that had something typed in them when the console locked. They wait in memory for the same account. */
let waiting: { accountId: string | undefined; hash: string; shown: Shown[] } | undefined;
let accountId = session.get().login?.accountId;

session.subscribe(() => {
  const { login, reason } = session.get();
  if (accountId && !login && reason !== 'deleted' && reason !== 'passwordChanged')
    waiting = { accountId, hash: location.hash, shown: dialogs.get().filter(({ typed }) => typed.size > 0) };
  if (login && waiting) {
    if (login.accountId === waiting.accountId && location.hash === waiting.hash) dialogs.set(waiting.shown);
    waiting = undefined;
  }
  accountId = login?.accountId;
});

export const hasWaitingDialogs = (): boolean => !!waiting?.shown.length;

/** What the open dialogs would lose by closing, if anything. */
export function lossInDialogs(): 'shown' | 'typed' | undefined {
  if (dialogs.get().some(({ isShownOnce }) => isShownOnce)) return 'shown';
  return dialogs.get().some(({ typed }) => typed.size > 0) ? 'typed' : undefined;
}

/** Opens a dialog over whatever is on screen. */
export function show(dialog: ReactNode): void {
  dialogs.set([...dialogs.get(), { id: ++lastId, dialog, typed: new Map() }]);
}

/** Closes the dialog that `show` opened around this component. */
export function useClose(): () => void {
  const shown = use(ShownContext);
  return () => dialogs.set(dialogs.get().filter((one) => one !== shown));
}

export function Dialogs(): ReactNode {
  return useStore(dialogs).map((shown) => (
    <ShownContext key={shown.id} value={shown}>
      {shown.dialog}
    </ShownContext>
  ));
}

interface DialogProps {
  title: string;
  /** A sheet slides in from the side, and is part of a view with a URL of its own. */
  isSheet?: boolean;
  /** Only something inside can close it. */
  isHeld?: boolean;
  onClose?: () => void;
  children: ReactNode;
}

export function Dialog({ title, isSheet, isHeld, onClose, children }: DialogProps): ReactNode {
  const closeShown = useClose();
  const close = onClose ?? closeShown;
  return (
    <ModalOverlay
      isOpen
      onOpenChange={close}
      isDismissable={isSheet}
      isKeyboardDismissDisabled={isHeld}
      className={isSheet ? 'overlay beside' : 'overlay'}
    >
      <Modal className="modal">
        <AriaDialog className="dialog">
          <div className="dialog-head">
            <Heading slot="title" dir="auto">
              {title}
            </Heading>
            {!isHeld && <Button icon={X} tone="quiet" label={t.close} onPress={close} />}
          </div>
          {children}
        </AriaDialog>
      </Modal>
    </ModalOverlay>
  );
}

export const STAY_OPEN = Symbol('stay open');

/** A dialog that closes when its form succeeds, unless `onSubmit` gives `STAY_OPEN`, or another dialog to take its place. */
export function FormDialog({ title, onSubmit, ...form }: FormProps & { title: string }): ReactNode {
  const close = useClose();
  const typed = use(ShownContext)?.typed;
  const [isBusy, setBusy] = useState(false);
  const [next, setNext] = useState<ReactNode>();
  const submit: FormProps['onSubmit'] = async (field) => {
    setBusy(true);
    const result = await onSubmit(field).finally(() => setBusy(false));
    if (result === STAY_OPEN) return;
    typed?.clear();
    if (isValidElement(result)) setNext(result);
    else close();
  };
  return (
    next ?? (
      <Dialog title={title} isHeld={isBusy}>
        <TypedContext value={typed}>
          <Form {...form} onCancel={close} onSubmit={submit} />
        </TypedContext>
      </Dialog>
    )
  );
}

/** Names what will be lost, and asks before `run`. */
export function confirm(title: string, loss: string, submit: string, run: FormProps['onSubmit']): void {
  show(
    <FormDialog title={title} submit={submit} isDanger onSubmit={run}>
      <p>{loss}</p>
    </FormDialog>,
  );
}

/** A dialog that only tells something. */
export function Outcome({
  title,
  isShownOnce,
  children,
}: Pick<DialogProps, 'title' | 'children'> & Pick<Shown, 'isShownOnce'>): ReactNode {
  const [close, shown] = [useClose(), use(ShownContext)];
  useEffect(() => void (shown && Object.assign(shown, { isShownOnce })), [shown, isShownOnce]);
  return (
    <Dialog title={title}>
      {children}
      <div className="actions end">
        <Button tone="primary" onPress={close}>
          {t.done}
        </Button>
      </div>
    </Dialog>
  );
}
