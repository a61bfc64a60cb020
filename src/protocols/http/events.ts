// The route that streams changes as they happen, as server-sent events.
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { KeyloftError, loggable } from '../../errors.js';
import { type BoxEvent, eventsQuery, type EventStream } from '../../features/changes/events.js';
import type { Mount } from './mounts.js';
import { allow, type App, sessionOf } from './route.js';

/** Often enough for a proxy that ends a quiet connection after half a minute. */
const HEARTBEAT_MS = 15_000;
/** A backlog of up to this size costs about as much as its connection does, and is not counted. */
const UNCOUNTED_BYTES = 32 * 1024;

const stream = {
  description: 'Server-sent events: `change`, `reset` and `ended`',
  content: { 'text/event-stream': { schema: z.unknown() } },
};

const texts = new WeakMap<BoxEvent, string>();

function textOf(event: BoxEvent): string {
  const spell = (): string =>
    event.type === 'ended'
      ? `event: ended\ndata: ${JSON.stringify({ code: event.code })}\n\n`
      : `event: ${event.type}\nid: ${event.id}\ndata: ${JSON.stringify(event.type === 'change' ? event.change : {})}\n\n`;
  if (!texts.has(event)) texts.set(event, spell());
  return texts.get(event) as string;
}

/**
 * Takes the next event only once the client has taken the last. A failure just ends the answer, and the client resumes.
 */
async function sendEvents(reply: FastifyReply, events: EventStream, open: Set<() => void>): Promise<void> {
  const { raw, request } = reply;
  const { runtime, share } = sessionOf(request).caller;
  let resume = (): void => {};
  const stop = (): void => (events.close(), raw.writableNeedDrain ? void raw.destroy() : undefined);
  const heartbeat = setInterval(() => raw.writableNeedDrain || raw.write(':\n\n'), HEARTBEAT_MS);
  // nginx would otherwise hold the events back until it has a buffer full.
  const headers = {
    ...reply.getHeaders(),
    'content-type': 'text/event-stream; charset=utf-8',
    'x-accel-buffering': 'no',
  };
  reply.hijack();
  open.add(stop);
  raw.on('drain', () => resume()).once('close', () => (events.close(), resume()));
  if (raw.destroyed) events.close();
  try {
    raw
      .writeHead(200, headers as Record<string, string>)
      .write(/^[\w-]+$/.test(events.id) ? `id: ${events.id}\n\n` : ':\n\n');
    for await (const event of events) {
      const text = textOf(event);
      if (raw.destroyed) break;
      if (raw.write(text)) continue;
      const release = runtime.limits.unsent.hold(share, raw.writableLength > UNCOUNTED_BYTES ? raw.writableLength : 0);
      await new Promise<void>((drained) => (resume = drained)).finally(release);
    }
  } catch (error) {
    if (!(error instanceof KeyloftError)) runtime.log.error({ error: loggable(error) }, 'a stream of events failed');
  } finally {
    events.close();
    clearInterval(heartbeat);
    open.delete(stop);
    raw.end();
  }
}

export function eventRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  const open = new Set<() => void>();
  let isClosing = false;
  app.addHook('preClose', async () => {
    isClosing = true;
    for (const stop of open) stop();
  });
  app.get(
    `${base}/events`,
    {
      config: allow('reader', { scope, checksItself: true }),
      exposeHeadRoute: false,
      schema: {
        tags,
        summary: 'Follow changes',
        description: 'With `Last-Event-ID`, it resumes with none missed, or begins with `reset`.',
        querystring: eventsQuery,
        response: { 200: stream },
      },
    },
    async (request, reply) => {
      const lastEventId = request.headers['last-event-id']?.toString() || undefined;
      const events = await boxOf(request).changes.events({ ...request.query, lastEventId });
      if (isClosing) events.close();
      void sendEvents(reply, events, open);
    },
  );
}
