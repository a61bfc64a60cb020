// Following a box's changes, and reconnecting when the connection drops. The server writes each field on one line, so
// this needs no library for server-sent events, which a browser could not load without a bundler.
import type { Row } from './operations.js';
import { ClientError, type ClientErrorCode } from './refusal.js';
import type { AnyInput } from './request.js';

const FIRST_PAUSE_MS = 250;
const MAX_PAUSE_MS = 15_000;
/** The server says something every 15 seconds. */
const SILENCE_MS = 45_000;

export interface EventsInput {
  prefix?: string | undefined;
  /** The `id` of the last event that was handled. */
  lastEventId?: string | undefined;
  /** Ends the loop. */
  signal?: AbortSignal;
}

export type ClientEvent =
  /** It is connected, for the first time or again. Nothing that comes after `id` will be missed. */
  | { type: 'open'; id: string }
  | { type: 'change'; id: string; change: Row<'/v1/changes'> }
  /** Changes may have been missed: read again whatever you keep. */
  | { type: 'reset'; id: string }
  /** The server is away. It is tried again, after longer and longer pauses. */
  | { type: 'lost'; error: ClientError }
  /** Access has ended. It is the last event. */
  | { type: 'ended'; code: ClientErrorCode };

function eventOf(block: string): ClientEvent | undefined {
  const fields = block.split('\n').map((line) => /^(\w+): (.*)$/s.exec(line)?.slice(1) ?? []);
  const { event: type, id, data } = Object.fromEntries(fields) as Record<string, string | undefined>;
  if (type === 'ended') return { type, code: JSON.parse(`${data}`).code };
  if (id === undefined) return undefined;
  if (type === 'change') return { type, id, change: JSON.parse(`${data}`) };
  return type === 'reset' ? { type, id } : { type: 'open', id };
}

/** Until the answer ends, or has been silent for too long. */
async function* readEvents(
  open: (signal: AbortSignal) => Promise<Response>,
  signal?: AbortSignal,
): AsyncGenerator<ClientEvent> {
  const connection = new AbortController();
  const abort = (): void => connection.abort();
  async function inTime<Result>(waiting: Promise<Result>): Promise<Result> {
    const timer = setTimeout(abort, SILENCE_MS);
    return waiting.finally(() => clearTimeout(timer));
  }
  signal?.addEventListener('abort', abort);
  try {
    const reader = (await inTime(open(connection.signal))).body?.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = '', piece; reader && !(piece = await inTime(reader.read())).done;) {
      const blocks = (rest + piece.value).split('\n\n');
      rest = blocks.pop() ?? '';
      yield* blocks.flatMap((block) => eventOf(block) ?? []);
    }
  } finally {
    signal?.removeEventListener('abort', abort);
    abort();
  }
}

/** Whether Keyloft itself has said no, so that asking again is of no use. */
function isRefused({ status, code }: ClientError): boolean {
  return status >= 400 && status < 500 && code !== 'unexpected_response' && code !== 'rate_limited';
}

export async function* followEvents(
  get: (input: AnyInput) => Promise<Response>,
  { prefix, lastEventId, signal }: EventsInput = {},
): AsyncGenerator<ClientEvent, void> {
  for (let pauseMs = FIRST_PAUSE_MS, wasOpen = false; !signal?.aborted; pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)) {
    let error = new ClientError('unreachable', 'the stream of events was cut');
    try {
      const open = (signal: AbortSignal): Promise<Response> =>
        get({ query: { prefix }, headers: { 'last-event-id': lastEventId }, signal });
      for await (const event of readEvents(open, signal)) {
        if ('id' in event) [lastEventId, pauseMs, wasOpen] = [event.id, FIRST_PAUSE_MS, true];
        yield event;
        if (event.type === 'ended') return;
      }
    } catch (thrown) {
      if (thrown instanceof ClientError) error = thrown;
    }
    if (signal?.aborted) return;
    if (isRefused(error) && !wasOpen) throw error;
    if (isRefused(error)) return yield { type: 'ended', code: error.code };
    yield { type: 'lost', error };
    await new Promise<void>((resume) => {
      // The services that have lost one server must not all come back at once.
      const timer = setTimeout(end, signal?.aborted ? 0 : pauseMs * (0.5 + Math.random() / 2));
      function end(): void {
        clearTimeout(timer);
        signal?.removeEventListener('abort', end);
        resume();
      }
      signal?.addEventListener('abort', end);
    });
  }
}
