import { setImmediate } from 'node:timers/promises';
import { liveSessions } from '../../core/sessions.js';
import type { Log } from '../../engine/host.js';
import type { Runtime } from '../../engine/runtime.js';
import { loggable } from '../../errors.js';
import { batchesOf, type SessionRow } from '../../store/catalog.js';
import type { Attachment } from './attachment.js';

const INTERVAL_MS = 1000;

/**
 * Polls the catalog, so that a socket which sends no events still learns of a logout, an expiry or a write. The catalog
 * is all that nodes share. It runs only while there are sockets, and never keeps a process alive.
 */
export class Watch {
  readonly #attachments = new Set<Attachment>();
  /** A socket may be busy with a slow login, which must neither hold up the others nor pile up checks. */
  readonly #checking = new WeakSet<Attachment>();
  #isRunning = false;
  #isFailing = false;

  constructor(
    private readonly runtime: Runtime,
    private readonly log: Log,
  ) {}

  add(attachment: Attachment): void {
    this.#attachments.add(attachment);
    if (!this.#isRunning) this.#schedule();
  }

  delete(attachment: Attachment): void {
    this.#attachments.delete(attachment);
  }

  #schedule(): void {
    this.#isRunning = this.#attachments.size > 0;
    if (this.#isRunning) setTimeout(() => void this.#tick(), INTERVAL_MS).unref();
  }

  async #tick(): Promise<void> {
    try {
      for (const batch of batchesOf([...this.#attachments].filter(({ copy }) => copy))) await this.#compare(batch);
      this.#isFailing = false;
    } catch (error) {
      this.#report(error);
    }
    this.#schedule();
  }

  async #compare(batch: Attachment[]): Promise<void> {
    const rows = await this.#liveRows(batch.flatMap(({ copy }) => copy?.row.id ?? []));
    for (const attachment of batch) {
      const { copy } = attachment;
      if (!copy || copy.isAt(rows.get(copy.row.id)) || this.#checking.has(attachment)) continue;
      this.#checking.add(attachment);
      attachment
        .check()
        .catch((error: unknown) => this.#report(error))
        .finally(() => this.#checking.delete(attachment));
    }
  }

  async #liveRows(ids: string[]): Promise<Map<string, SessionRow>> {
    if (ids.length === 0) return new Map();
    // Lets requests have a turn between batches.
    await setImmediate();
    const rows = await this.runtime.store.query((catalog) =>
      liveSessions(catalog, this.runtime.now()).where('id', 'in', ids).execute(),
    );
    return new Map(rows.map((row) => [row.id, row]));
  }

  /** Once for each outage. */
  #report(error: unknown): void {
    if (!this.#isFailing) this.log.warn({ error: loggable(error) }, "sockets' sessions could not be checked");
    this.#isFailing = true;
  }
}
