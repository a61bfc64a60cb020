// The memory of answers that their clients have not yet taken.
import { busy } from '../errors.js';

const MIB = 1024 ** 2;
/** A session's limit is lower than its tenant's, so that a token whose client has stalled does not stop the account's others. */
const MAX_BYTES = { session: 16 * MIB, tenant: 64 * MIB };
const MAX_WAIT_MS = 60_000;

/** Who is at the other end of a request. */
export interface Peer {
  tenant: string;
  sessionId?: string | undefined;
}

export class UnsentAnswers {
  readonly #bytes = new Map<string, number>();
  /** By tenant. */
  readonly #waiting = new Map<string, Set<() => void>>();

  /** Counts an answer until the returned function is called. */
  hold({ tenant, sessionId }: Peer, bytes: number): () => void {
    const add = (change: number): void => {
      for (const id of sessionId ? [tenant, sessionId] : [tenant]) {
        const total = (this.#bytes.get(id) ?? 0) + change;
        if (total > 0) this.#bytes.set(id, total);
        else this.#bytes.delete(id);
      }
    };
    add(bytes);
    return () => {
      add(-bytes);
      for (const recheck of this.#waiting.get(tenant) ?? []) recheck();
    };
  }

  isBackedUp({ tenant, sessionId }: Peer): boolean {
    if (this.#bytes.size === 0) return false;
    const isPast = (id: string, max: number): boolean => (this.#bytes.get(id) ?? 0) > max;
    return isPast(sessionId ?? tenant, MAX_BYTES.session) || isPast(tenant, MAX_BYTES.tenant);
  }

  /** Resolves once enough has been taken. Throws `busy` if that takes a minute. */
  wait(peer: Peer): Promise<void> {
    const waiting = this.#waiting.get(peer.tenant) ?? new Set();
    this.#waiting.set(peer.tenant, waiting);
    return new Promise((resume, refuse) => {
      const end = (settle: () => void): void => {
        clearTimeout(timer);
        if (waiting.delete(recheck) && waiting.size === 0) this.#waiting.delete(peer.tenant);
        settle();
      };
      const recheck = (): void => (this.isBackedUp(peer) ? undefined : end(resume));
      const giveUp = (): void => refuse(busy('earlier answers to this account have not been read'));
      const timer = setTimeout(() => end(giveUp), MAX_WAIT_MS);
      waiting.add(recheck);
    });
  }
}
