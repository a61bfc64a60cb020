import type { FastifyInstance } from 'fastify';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Core } from '../../library/core.js';
import type { App } from './route.js';

/** Keyed by HTTP server, so that Vault's routes, which are a separate plugin, use the same histogram as the API. */
const durationsByServer = new WeakMap<object, Histogram>();

/** Adds a plugin's requests to those that `measure` counts. Labels hold the route's pattern, and never its URL. */
export function countRequests(app: FastifyInstance): void {
  const durations = durationsByServer.get(app.server);
  app.addHook('onResponse', ({ method, routeOptions }, reply, done) => {
    durations?.observe({ method, route: routeOptions.url ?? '', status: reply.statusCode }, reply.elapsedTime / 1000);
    done();
  });
}

/** The server's metrics, among which are the requests of this app. */
export function measure(app: App, { runtime, sessions, upkeep }: Core): Registry {
  const registry = new Registry();
  const registers = [registry];
  collectDefaultMetrics({ register: registry });

  const gauge = (name: string, help: string, read: () => number | Promise<number>): Gauge =>
    new Gauge({
      name,
      help,
      registers,
      async collect() {
        this.set(await read());
      },
    });
  // Without the store, the rest is still worth having.
  const rowsIn = (table: 'accounts' | 'sessions' | 'blobs') => (): Promise<number> =>
    runtime.store
      .query((catalog) =>
        catalog
          .selectFrom(table)
          .select((eb) => eb.fn.countAll<number>().as('count'))
          .executeTakeFirstOrThrow(),
      )
      .then(
        ({ count }) => count,
        () => NaN,
      );
  gauge('keyloft_open_boxes', 'Keychains and spaces that this process has open', () => runtime.boxes.openCount);
  gauge('keyloft_cached_sessions', 'Sessions that this process has in memory', () => sessions.size);
  gauge('keyloft_accounts', 'Accounts in the store', rowsIn('accounts'));
  gauge('keyloft_sessions', 'Logins, tokens, invitations and drops in the store', rowsIn('sessions'));
  gauge('keyloft_blobs', 'Files and backups in the store', rowsIn('blobs'));
  gauge('keyloft_stray_files', 'Stored files that nothing accounts for', () => upkeep.strays.count);
  gauge('keyloft_stray_bytes', 'The size of those files', () => upkeep.strays.bytes);

  const counter = (name: string, help: string, read: () => number): Counter =>
    new Counter({
      name,
      help,
      registers,
      collect() {
        this.reset();
        this.inc(read());
      },
    });
  counter(
    'keyloft_unrecorded_reads_total',
    'Reads that were served although their exposure could not be recorded',
    () => runtime.unrecordedReads,
  );
  // Only the log of `keyloft serve` drops lines. An app that mounts the API brings its own.
  const { droppedLines } = runtime.log as { droppedLines?: () => number };
  if (droppedLines)
    counter('keyloft_log_lines_dropped_total', 'Lines of the log that could not be written', droppedLines);

  const durations = new Histogram({
    name: 'keyloft_request_duration_seconds',
    help: 'How long requests took',
    labelNames: ['method', 'route', 'status'],
    buckets: [0.001, 0.005, 0.025, 0.1, 0.5, 2.5, 10, 60],
    registers,
  });
  durationsByServer.set(app.server, durations);
  countRequests(app);
  return registry;
}
