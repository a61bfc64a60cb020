// keyloft/socket.io: sessions for clients that have no cookies. Only types come from Socket.IO, which the app brings.
import type { Event, Namespace, Socket } from 'socket.io';
import { z } from 'zod';
import type { Log } from '../../engine/host.js';
import { busy, type KeyloftError, loggable, unless } from '../../errors.js';
import type { Keyloft } from '../../library/core.js';
import { checkLog, coreOf } from '../../library/library.js';
import { asKeyloftError } from '../http/problems.js';
import { parseOptions } from '../options.js';
import { Attachment, openAttached } from './attachment.js';
import { Recovery } from './recovery.js';
import type { SocketSession } from './socket-session.js';
import { Watch } from './watch.js';

export type { SocketSession } from './socket-session.js';

declare module 'socket.io' {
  interface Socket {
    session: SocketSession;
  }
}

export interface SocketOptions {
  keyloft: Keyloft;
  /** The seconds that a guest lives after its last `set` or `getToken`: 3,600 by default. */
  expiration?: number;
  /** By default, the `log` of the Keyloft. */
  logger?: Log;
  /** In the whole store: 10,000 by default. */
  maxGuests?: number;
  /** Of one guest's keys and JSON values: 65,536 by default. */
  maxGuestBytes?: number;
  /**
   * The address that failed logins are counted against. By default `socket.handshake.address`, which behind a proxy is
   * the proxy's.
   */
  clientAddress?: (socket: Socket) => string | undefined;
  /** Called when a socket gains, swaps or loses its session: the place to join and leave rooms. */
  onChange?: (socket: Socket) => void | Promise<void>;
}

/** What the client gets in `gotToken`. With `errors`, `token` is empty, and the client should keep its old one. */
export interface GotToken {
  token: string;
  errors: string;
}

/** Each `getToken` may create a guest's session file, so a client may have only this many waiting. */
const MAX_WAITING_REQUESTS = 8;

const callback = z.custom((value) => typeof value === 'function', 'give a function').optional();
const optionsSchema = z.strictObject({
  keyloft: z.unknown().optional(),
  logger: z.unknown().optional(),
  expiration: z
    .number()
    .positive()
    .max(2 ** 31)
    .default(3600),
  maxGuests: z.int().min(0).default(10_000),
  maxGuestBytes: z.int().min(1).default(65_536),
  clientAddress: callback,
  onChange: callback,
});

/** Answers `getToken`, and holds every other event back until the session is known to be current. */
function gate(socket: Socket, attachment: Attachment, refusalOf: (error: unknown) => KeyloftError): void {
  let waiting = 0;
  async function getToken(request: unknown): Promise<GotToken> {
    try {
      if (++waiting > MAX_WAITING_REQUESTS) throw busy('too many getToken events wait for their answer');
      return { token: await attachment.resumeOrStart((request as { token?: unknown } | null)?.token), errors: '' };
    } catch (error) {
      return { token: '', errors: refusalOf(error).message };
    } finally {
      waiting--;
    }
  }

  socket.use(([name, ...args]: Event, next) => {
    if (name !== 'getToken')
      return void attachment.check().then(
        () => next(),
        (error: unknown) => next(refusalOf(error)),
      );
    void getToken(args[0]).then((answer) => {
      socket.emit('gotToken', answer);
      const acknowledge: unknown = args.at(-1);
      if (typeof acknowledge === 'function') acknowledge(answer);
      next();
    });
  });
}

/** The middleware for `io.use`, which gives each socket its `session`. Throws a `StartupError` for a bad option. */
export function keyloftSessions(options: SocketOptions): (socket: Socket, next: (error?: Error) => void) => void {
  const { expiration, maxGuests, maxGuestBytes } = parseOptions(optionsSchema, options);
  const core = coreOf(options.keyloft);
  checkLog(options.logger, 'logger');
  const { logger: log = core.runtime.log, clientAddress = (socket) => socket.handshake.address, onChange } = options;
  const guests = { idleMs: Math.ceil(expiration * 1000), maxGuests, maxBytes: maxGuestBytes };
  const watch = new Watch(core.runtime, log);
  const namespaces = new WeakSet<Namespace>();
  const attachments = new WeakMap<Socket, Attachment>();
  const recovery = new Recovery({
    salt: core.runtime.store.salt,
    ownerOf: (socket) => attachments.get(socket)?.lastSessionId,
    open: (token) => openAttached(core, guests, token, true).catch(unless('invalid_token')),
  });

  function refusalOf(thrown: unknown): KeyloftError {
    const error = asKeyloftError(thrown);
    log[error.code === 'busy' ? 'warn' : 'error'](
      { code: error.code, error: loggable(thrown) },
      "a socket's session was not available",
    );
    return error;
  }

  async function announce(socket: Socket): Promise<void> {
    try {
      await onChange?.(socket);
    } catch (error) {
      log.error({ error: loggable(error) }, 'onChange failed');
    }
  }

  function attach(socket: Socket): Attachment {
    const proven = recovery.sessionOf(socket);
    const attachment = new Attachment(core, guests, log, {
      address: () => clientAddress(socket),
      issued: (token) => socket.emit('gotToken', { token, errors: '' }),
      ended: () => socket.emit('sessionEnded'),
      changed() {
        log.info({ kind: attachment.kind, session: attachment.copy?.row.id }, "a socket's session changed");
        if (socket.recovered && attachment.lastSessionId !== proven?.copy.row.id) recovery.forget(socket);
        void announce(socket);
      },
    });
    attachments.set(socket, attachment);
    socket.session = attachment;
    gate(socket, attachment, refusalOf);
    if (proven) attachment.adopt(proven);
    return attachment;
  }

  /** Only a socket that connects is watched, since one that a later middleware refuses never disconnects. */
  function connected(socket: Socket): void {
    // A socket that is recovered may have skipped the middleware.
    const attachment = attachments.get(socket) ?? attach(socket);
    const { pid, token } = socket.handshake.auth;
    // The client asked to recover, and its token is why it could not.
    if (pid && token && !socket.recovered && !attachment.copy) socket.emit('sessionEnded');
    watch.add(attachment);
    socket.once('disconnect', () => watch.delete(attachment));
  }

  return (socket, next) => {
    if (!namespaces.has(socket.nsp)) namespaces.add(socket.nsp.prependListener('connect', connected));
    recovery.guard(socket.nsp);
    attach(socket)
      .resume(socket.handshake.auth.token)
      .then(
        () => next(),
        (error: unknown) => next(refusalOf(error)),
      );
  };
}

export default keyloftSessions;
