// With connectionStateRecovery, Socket.IO keeps the rooms, the data and the missed packets of a socket that went away,
// and gives them to whoever comes back with its private id. It sends those packets before any middleware runs, so the
// only place to refuse is the adapter that keeps the state. Here that state is tied to the socket's session.
import { createHmac } from 'node:crypto';
import type { Namespace, Socket } from 'socket.io';
import type { Attached } from './attachment.js';

type Adapter = Namespace['adapter'];
type Auth = Record<string, unknown>;

/** What is kept in place of `socket.data`, the one field that every adapter stores whole. */
interface Kept {
  /** The id of the socket's last session, or null if it never had one. */
  owner: string | null;
  data: unknown;
}

export interface RecoveryTerms {
  /** The same on every node of a store, and known to no client. */
  salt: Buffer;
  ownerOf(socket: Socket): string | undefined;
  /** Undefined unless the token is live. */
  open(token: unknown): Promise<Attached | undefined>;
}

export class Recovery {
  readonly #guarded = new WeakMap<Adapter, Adapter['persistSession']>();
  /** By the `auth` of a handshake: the session that let it recover. */
  readonly #proven = new WeakMap<Auth, Attached>();

  constructor(private readonly terms: RecoveryTerms) {}

  /** From now on, a socket of this namespace recovers only if its handshake has its session's live token. */
  guard(namespace: Namespace): void {
    const { adapter } = namespace;
    if (this.#guarded.has(adapter)) return;
    const [persist, restore] = [adapter.persistSession.bind(adapter), adapter.restoreSession.bind(adapter)];
    this.#guarded.set(adapter, persist);

    adapter.persistSession = (state) => {
      const socket = namespace.sockets.get(state.sid);
      const kept: Kept | null = socket ? { owner: this.terms.ownerOf(socket) ?? null, data: state.data } : null;
      return persist({ ...state, pid: this.#keyOf(state.pid), data: kept });
    };

    // `restoreSession` is not given the handshake. `_add` is, and calls it before its first await, so we pass the
    // handshake along in this variable. If a later Socket.IO awaits first, no token is seen and no session's state is
    // restored.
    let asking: Auth | undefined;
    const add = namespace._add?.bind(namespace);
    namespace._add = (client, auth, connected) => {
      asking = auth;
      const adding = add(client, auth, connected);
      asking = undefined;
      return adding;
    };

    adapter.restoreSession = async (pid, offset) => {
      const auth = asking ?? {};
      // Open the session before restoring: a packet that is sent between restoring and connecting would be lost.
      const session = await this.terms.open(auth.token);
      const state = await restore(this.#keyOf(pid), offset);
      const kept = state?.data as Kept | null | undefined;
      // Socket.IO takes null for "nothing to recover", though its types do not say so.
      if (!kept || (kept.owner !== null && kept.owner !== session?.copy.row.id)) return null as never;
      if (session) this.#proven.set(auth, session);
      return { ...state, pid, data: kept.data };
    };
  }

  /** The session that a recovered socket has shown, if any. */
  sessionOf(socket: Socket): Attached | undefined {
    return this.#proven.get(socket.handshake.auth);
  }

  /**
   * For a recovered socket whose session changes. An adapter may still have the state that it was recovered from, which
   * would let the former session have the packets of the new one.
   */
  forget(socket: Socket): void {
    const { pid } = socket.handshake.auth as { pid: string };
    this.#guarded.get(socket.nsp.adapter)?.({ sid: socket.id, pid: this.#keyOf(pid), rooms: [], data: null });
  }

  /**
   * A namespace is guarded only once its middleware has seen a socket, and nodes may share an adapter. So the state is
   * kept under a key that no client can work out, where a node that is not yet guarded finds nothing.
   */
  #keyOf(pid: string): string {
    return createHmac('sha256', this.terms.salt).update(`socket.io recovery ${pid}`).digest('base64url');
  }
}
