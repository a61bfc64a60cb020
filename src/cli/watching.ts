// `keyloft run --watch`. Any failure here is reported and retried, and never stops the program.
import { setTimeout as pause } from 'node:timers/promises';
import type { Client } from '../integrations/client/index.js';
import { KeyloftError } from '../errors.js';
import { ClientError } from '../integrations/client/refusal.js';
import type { Cli } from './action.js';
import { boxOf } from './boxes.js';
import { failureOf, hasLostAccess, isOutage } from './failures.js';
import type { Layer } from './places.js';
import { CommandError } from './terminal.js';

/**
 * A burst of changes is over once it has been quiet for this long, and is acted on after `MAX_BURST_MS` in any case.
 */
const QUIET_MS = 1000;
const MAX_BURST_MS = 10_000;
const FIRST_RETRY_MS = 1000;
const MAX_RETRY_MS = 60_000;
/** Everything is read again this often even without a change, so that a fallback does not reach its maximum age. */
const REFRESH_MS = 6 * 3_600_000;

export interface Watched {
  layers: Layer[];
  /** Reads all again, and acts on it. */
  refresh(): Promise<void>;
  onFailure(error: unknown): Promise<void>;
}

export class Watcher {
  readonly #stopping = new AbortController();
  #timer: NodeJS.Timeout | undefined;
  #burstEnd = Infinity;
  #refreshing: Promise<void> = Promise.resolve();
  #retryMs = FIRST_RETRY_MS;
  #trouble: string | undefined;

  constructor(
    private readonly cli: Cli,
    private readonly watched: Watched,
  ) {
    for (const layer of watched.layers) void this.#keepTrying(() => this.#follow(layer));
    for (const client of cli.connection.clients) void this.#keepTrying((signal) => keepRenewed(client, signal));
  }

  stop(): void {
    this.#stopping.abort();
    clearTimeout(this.#timer);
  }

  async #follow(layer: Layer): Promise<void> {
    const [box, { signal }] = [await boxOf(this.cli, layer), this.#stopping];
    // A stream also ends when only the child token from a platform's JWT has expired. Reopening it gets a new child, or
    // throws if access has really ended.
    while (!signal.aborted) {
      for await (const event of box.events({ prefix: layer.item ?? layer.prefix, signal })) {
        if (event.type === 'lost') await this.#report(event.error);
        else if (event.type !== 'ended') this.#schedule();
      }
      await pause(FIRST_RETRY_MS / 4, undefined, { signal });
    }
  }

  /** Runs `work` until it returns, with longer and longer pauses after its failures. */
  async #keepTrying(work: (signal: AbortSignal) => Promise<void>): Promise<void> {
    const { signal } = this.#stopping;
    for (let pauseMs = FIRST_RETRY_MS; !signal.aborted; pauseMs = Math.min(2 * pauseMs, MAX_RETRY_MS)) {
      try {
        return await work(signal);
      } catch (error) {
        await this.#report(error);
        await pause(pauseMs, undefined, { signal }).catch(() => {});
      }
    }
  }

  #schedule(delayMs?: number): void {
    if (this.#stopping.signal.aborted) return;
    const now = performance.now();
    if (delayMs === undefined) this.#burstEnd = Math.min(this.#burstEnd, now + MAX_BURST_MS);
    else if (this.#burstEnd < Infinity) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(
      () => {
        this.#burstEnd = Infinity;
        this.#refreshing = this.#refreshing.then(() => this.#refresh());
      },
      delayMs ?? Math.min(QUIET_MS, this.#burstEnd - now),
    );
  }

  async #refresh(): Promise<void> {
    try {
      await this.watched.refresh();
      if (this.#trouble) this.cli.say('keyloft: the secrets are being followed again');
      [this.#trouble, this.#retryMs] = [undefined, FIRST_RETRY_MS];
      this.#schedule(REFRESH_MS);
    } catch (error) {
      await this.#report(error);
      this.#schedule((this.#retryMs = Math.min(2 * this.#retryMs, MAX_RETRY_MS)));
    }
  }

  /** Says each kind of trouble once, for as long as it lasts. */
  async #report(error: unknown): Promise<void> {
    if (this.#stopping.signal.aborted) return;
    const isKnown = error instanceof ClientError || error instanceof CommandError || error instanceof KeyloftError;
    const detail = isKnown ? failureOf(error, this.cli.connection).detail : String(error);
    const trouble = isOutage(error)
      ? 'the server is away'
      : hasLostAccess(error)
        ? `access has ended (${detail})`
        : detail;
    if (trouble !== this.#trouble)
      this.cli.say(`keyloft: ${trouble}; the program keeps running with the values that it has`);
    this.#trouble = trouble;
    await this.watched.onFailure(error);
  }
}

/** Renews a renewable token now, and then after each third of its life. For any other, it returns. */
async function keepRenewed(client: Client, signal: AbortSignal): Promise<void> {
  const { renewSeconds } = await client.get('/v1/session');
  while (renewSeconds) {
    await client.post('/v1/session/renew');
    await pause(Math.min((renewSeconds * 1000) / 3, REFRESH_MS), undefined, { signal });
  }
}
