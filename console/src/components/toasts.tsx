import { X } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Button } from 'react-aria-components';
import { refresh } from '../api/queries';
import { createStore, useStore } from '../session/store';
import { t } from '../texts/texts';
import { describeProblem } from './problem-text';
import { isRepeat } from './repeats';

interface Toast {
  id: number;
  text: string;
  isProblem?: boolean;
  isLasting?: boolean;
  undo?: () => Promise<unknown>;
}

const MAX_TOASTS = 3;
export const toasts = createStore<Toast[]>([]);
let lastId = 0;

const add = (one: Omit<Toast, 'id'>): void =>
  toasts.set([...toasts.get(), { ...one, id: ++lastId }].slice(-MAX_TOASTS));
const dismiss = (id: number): void => toasts.set(toasts.get().filter((one) => one.id !== id));

export const toast = (text: string, undo?: Toast['undo']): void => add({ text, undo });

/** A toast that stays until it is dismissed. */
export const announce = (text: string): void => add({ text, isLasting: true });

function addProblem({ title, detail }: ReturnType<typeof describeProblem>): void {
  add({ text: `${title}. ${detail}`, isProblem: true });
}

export const toastProblem = (error: unknown): void => addProblem(describeProblem(error));
export const toastFailedChange = (error: unknown): void => addProblem(describeProblem(error, true));

function OneToast({ id, text, isProblem, isLasting, undo }: Toast): ReactNode {
  const [isHeld, setHeld] = useState(false);
  useEffect(() => {
    if (isHeld || isLasting) return;
    const timer = setTimeout(() => dismiss(id), undo || isProblem ? 12_000 : 3500);
    return () => clearTimeout(timer);
  }, [id, isHeld, undo, isProblem, isLasting]);
  const [hold, release] = [(): void => setHeld(true), (): void => setHeld(false)];
  // The next toast takes the place of one that goes, under the second click of a double click.
  function takeBack(): void {
    if (isRepeat()) return;
    dismiss(id);
    undo?.().then(refresh, toastFailedChange);
  }
  return (
    <div
      className={isProblem ? 'toast failed' : 'toast'}
      onPointerEnter={hold}
      onPointerLeave={release}
      onFocus={hold}
      onBlur={release}
    >
      <p>{text}</p>
      {undo && <Button onPress={takeBack}>{t.undo}</Button>}
      <Button aria-label={t.dismiss} onPress={() => isRepeat() || dismiss(id)}>
        <X />
      </Button>
    </div>
  );
}

export function Toasts(): ReactNode {
  // The data attribute keeps toasts within reach while a dialog shuts out the rest of the page.
  return (
    <section className="toasts" aria-label={t.notifications} aria-live="polite" data-react-aria-top-layer="true">
      {useStore(toasts).map((one) => (
        <OneToast key={one.id} {...one} />
      ))}
    </section>
  );
}
