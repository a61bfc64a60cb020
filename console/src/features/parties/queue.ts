// Every verification is first written to this device, and leaves it only when the server has answered for it. Each has
// its own id, so one that is sent twice, by two tabs or after a lost answer, is recorded once.
import type { Row } from 'keyloft/client';
import { refresh } from '../../api/queries';
import { Refusal } from '../../components/problem-text';
import { toast, toastProblem } from '../../components/toasts';
import { dropKept, keptChanges, keptKeys } from '../../session/kept';
import { session } from '../../session/session';
import { createStore, useStore } from '../../session/store';
import { partyTexts } from '../../texts/parties';
import { impatientApi, ownAccountId } from './network';
import { fetchDeviceKeys, keepSealed, readSealed } from './sealed';
import { problemTexts } from '../../texts/problems';
import type { ClientErrorCode } from 'keyloft/client';

export type Verification = Row<'/v1/verifications'>;
export type Draft = Omit<Verification, 'receipt'>;

export interface Queued {
  draft: Draft;
  /** What the verified person is called. */
  name: string;
  /** Why the server would not take it. It then stays until the user decides, and holds up no other. */
  refusal?: { reason: string; isByParty: boolean };
}

const texts = partyTexts.queue;
/** Small enough to get through a weak connection in time. */
const BATCH = 20;
const RETRY_MS = 10_000;

/** What this tab has sent since its login, oldest first. */
export const sent = createStore<Draft[]>([]);
/** Why the last try failed as a whole. */
export const trouble = createStore<unknown>(undefined);
let sending: Promise<void> | undefined;

export const ownQueue = (): Queued[] =>
  readSealed<Queued>('queue').sort((a, b) => a.draft.dateVerified.localeCompare(b.draft.dateVerified));

export function useQueue(): Queued[] {
  useStore(keptChanges);
  return ownQueue();
}

/** Throws if the browser has no room, so that nobody is told of a verification that was not kept. */
export function enqueue({ draft, name }: Queued): void {
  keepSealed('queue', draft.id, { draft, name });
  void sendQueue();
}

export const discard = ({ draft }: Queued): void => dropKept('queue', ownAccountId(), draft.id);

function refusalOf({ code, path }: { code: string; path: string }): Queued['refusal'] {
  const field = path.split('.').at(-1) ?? '';
  const reason = ['not_found', 'conflict', 'invalid_request'].includes(code) ? texts.reasons[field] : undefined;
  return {
    reason: reason ?? problemTexts.codes[code as ClientErrorCode] ?? problemTexts.codes.internal,
    isByParty: field !== 'verifierDid',
  };
}

async function sendBatch(accountId: string, batch: Queued[]): Promise<void> {
  const { errors = [] } = await impatientApi().post('/v1/verifications/batch', {
    query: { partial: true },
    body: { verifications: batch.map(({ draft }) => draft) },
  });
  // An id that is taken was recorded by an earlier try, before the user took the verification out of its party.
  const refusals = errors.filter(({ code }) => code !== 'already_exists');
  const taken = batch.filter((_, at) => !refusals.some(({ index }) => index === at));
  if (accountId !== ownAccountId()) return;
  sent.set([...sent.get(), ...taken.map(({ draft }) => draft)]);
  for (const { draft } of taken) dropKept('queue', accountId, draft.id);
  for (const refused of refusals) {
    const entry = batch[refused.index] as Queued;
    keepSealed('queue', entry.draft.id, { ...entry, refusal: refusalOf(refused) });
  }
  if (refusals.length > 0) toastProblem(new Refusal(texts.refused(refusals.length)));
  else if (trouble.get()) toast(texts.sent(taken.length));
  refresh();
}

async function sendAll(): Promise<void> {
  try {
    for (;;) {
      if (keptKeys('queue', ownAccountId()).length > 0) await fetchDeviceKeys();
      const batch = ownQueue().filter(({ refusal }) => !refusal);
      if (batch.length === 0) return trouble.set(undefined);
      await sendBatch(ownAccountId(), batch.slice(0, BATCH));
    }
  } catch (error) {
    trouble.set(error);
  }
}

/** Sends the queue of the account that is logged in. It never rejects: a failure is in `trouble`. */
export function sendQueue(): Promise<void> {
  return (sending ??= sendAll().finally(() => (sending = undefined)));
}

/** Sends whatever waits, on any page of the console, from now on. */
export function keepSending(): void {
  const send = (): void => void sendQueue();
  session.subscribe(() => {
    sent.set([]);
    send();
  });
  addEventListener('online', send);
  setInterval(send, RETRY_MS);
  send();
}
