// The texts of changes, the ways back, and an item's note.
import { counted, formatNumber } from './formats';

const items = counted('item', 'items');

export const changeTexts = {
  title: 'Changes',
  text: 'Each save, push and import, newest first. Going back is a change too, so it can be undone.',
  none: 'Nothing has been changed yet',
  actions: {
    added: 'Added',
    updated: 'Changed',
    unchanged: 'Same',
    trashed: 'To the trash',
    deleted: 'Erased',
    moved: 'Moved away',
    configured: 'Settings changed',
    refilled: 'Filled in anew',
  } as Record<string, string | undefined>,
  many: 'A restore or a large import',
  andMore: (name: string, count: number) => `${name} and ${formatNumber(count)} more`,
  undoName: (name: string) => `Undo ${name}`,
  askUndo: 'Undo this change?',
  toHere: 'Roll back to just after this',
  rollBack: 'Roll a folder back',
  moment: 'As it was at',
  nothingToDo: 'Nothing would change.',
  done: (count: number) => `Put back ${items(count)} as before`,
  cannotUndo:
    'This cannot be undone: something in it was changed again or is no longer kept, or it is no change to values.',
  cannotRollBack: 'What is kept does not reach back to that moment. Choose a later one, or a smaller folder.',
  reopens: 'People who have left know these values',
  knownTo: (name: string, people: string) => `${name}: ${people}`,
  notes: {
    note: 'Note',
    noteHint: 'Where it is used, or how to change it. It is no secret: every reader sees it.',
    edit: 'Note and reminder',
    every: 'Change it every so many days',
    everyHint: 'Leave it empty for no reminder.',
    due: 'Due for a change',
    dueAt: (when: string, days: number) => `${when} · every ${counted('day', 'days')(days)}`,
  },
  template: {
    title: 'Template',
    show: 'Show the template',
    uses: 'It uses',
    refused: (names: string) =>
      `Each {{name}} must be closed, and name an item that exists and does not use this one.${names && ` Check ${names}.`}`,
  },
};
