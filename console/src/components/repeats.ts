// The second click of a double click lands on whatever the first has put there: the next row, or "Import" in place of "Preview".
let isRepeated = false;

addEventListener('mousedown', ({ detail }) => (isRepeated = detail > 1), true);
addEventListener('keydown', ({ repeat }) => (isRepeated = repeat), true);
// A screen reader clicks with neither of those, so a repeat ends with its own gesture.
for (const end of ['mouseup', 'keyup']) addEventListener(end, () => setTimeout(() => (isRepeated = false)), true);

/** Whether the press that is being handled only repeats the last one. */
export const isRepeat = (): boolean => isRepeated;

/** As the `ref` of something that must be read before the next Enter. */
export const takeFocus = (element: HTMLElement | null): void => element?.focus();
