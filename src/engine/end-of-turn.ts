import { setImmediate } from 'node:timers/promises';
let turn: Promise<void> | undefined;

/**
 * Lets the other requests of this turn of the event loop arrive, to share a transaction or a question to the catalog.
 * All boxes wait for the one promise, so that their answers go out in a burst, which takes far less processor time.
 */
export function endOfTurn(): Promise<void> {
  return (turn ??= setImmediate().then(() => void (turn = undefined)));
}
