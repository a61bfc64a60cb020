// Vault's method LIST, which Node's HTTP parser does not know.
//
// The parser stays as strict as it is, and nothing here runs until it has refused a request. If it refused LIST, that
// request is parsed again as a GET, by a second parser that is as strict, and is routed with `?list=true`. The first
// parser cannot go on after an error, so the answer closes the connection.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { systemCodeOf } from '../../errors.js';

/** Node adds these to the errors of its parser. */
type ClientError = Error & { rawPacket?: unknown; bytesParsed?: number };
type Refuse = (error: ClientError, socket: Socket) => void;

/** The parser takes `LI` for the start of LINK, and stops at the `S`. This is what must follow from there. */
const REST = 'ST ';

/**
 * The bytes from the `S` on, if the parser may have stopped in a LIST. Node does not keep the packets before this one,
 * so of a method that was split over two, only the later part can be checked. At worst, a garbled one is taken for
 * LIST.
 */
function restOfList({ rawPacket, bytesParsed = 0, ...error }: ClientError): Buffer | undefined {
  if (systemCodeOf(error) !== 'HPE_INVALID_METHOD' || !Buffer.isBuffer(rawPacket)) return undefined;
  const before = rawPacket.toString('latin1', Math.max(0, bytesParsed - 4), bytesParsed);
  const rest = rawPacket.subarray(bytesParsed);
  return /^I?$|(?<!UN)LI$/.test(before) && REST.startsWith(rest.toString('latin1', 0, REST.length)) ? rest : undefined;
}

/** Answers go out in the order of their requests, and the connection may still be sending an earlier one. */
function afterEarlierAnswers(socket: Socket, then: () => void): void {
  const sending = (socket as Socket & { _httpMessage?: ServerResponse | null })._httpMessage;
  if (sending && !socket.destroyed) sending.once('close', () => afterEarlierAnswers(socket, then));
  else then();
}

/** The connection that the second parser sees. What is written to it goes to the real socket. */
class Relay extends Duplex {
  readonly remoteAddress: string | undefined;
  hasRequest = false;

  constructor(private readonly socket: Socket) {
    super();
    this.remoteAddress = socket.remoteAddress;
    socket.once('close', () => this.destroy());
  }

  override _read(): void {}

  override _write(bytes: Buffer, _encoding: string, done: (error?: Error | null) => void): void {
    afterEarlierAnswers(this.socket, () => this.socket.write(bytes, done));
  }

  override _final(): void {
    this.socket.end(() => this.socket.destroy());
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.socket.destroy();
    done(error);
  }
}

interface Options {
  isListable(url: string): boolean;
  route(request: IncomingMessage, response: ServerResponse): void;
  refuseMalformed: Refuse;
}

/**
 * Returns the server's handler for `clientError`. It passes on to `refuseMalformed` whatever is no LIST of a listable
 * path.
 */
export function serveListMethod({ isListable, route, refuseMalformed }: Options): Refuse {
  const relayed = new WeakSet<Socket>();
  /** It never listens. */
  let second: Server | undefined;

  function onRequest(request: IncomingMessage, response: ServerResponse): void {
    const { socket, url = '' } = request;
    const relay = socket as unknown as Relay;
    // A client that sent more requests behind this one sends them again, once it sees the connection close.
    if (relay.hasRequest) return;
    relay.hasRequest = true;
    if (!isListable(url)) return refuseMalformed(new Error('LIST'), socket);
    response.shouldKeepAlive = false;
    request.url = `${url}${url.includes('?') ? '&' : '?'}list=true`;
    route(request, response);
  }

  function onSecondError(error: ClientError, socket: Duplex): void {
    if (!(socket as Relay).hasRequest) refuseMalformed(error, socket as Socket);
  }

  return (error, socket) => {
    // The first parser refuses all that follows too. Its timeout still bounds how long the rest may take.
    if (relayed.has(socket)) return void (systemCodeOf(error).startsWith('HPE_') || socket.destroy());
    let start = restOfList(error);
    if (!start) return refuseMalformed(error, socket);
    relayed.add(socket);
    const relay = new Relay(socket);
    second ??= createServer(onRequest).on('clientError', onSecondError);
    second.emit('connection', relay);

    function take(bytes: Buffer): void {
      if (relay.hasRequest || relay.writableEnded) return;
      if (!start) return void relay.push(bytes);
      start = Buffer.concat([start, bytes]);
      if (start.length < REST.length) return;
      const [method, line] = [start.toString('latin1', 0, REST.length), start.subarray(REST.length)];
      start = undefined;
      if (method === REST) relay.push(Buffer.concat([Buffer.from('GET '), line]));
      else refuseMalformed(error, relay as Duplex as Socket);
    }
    socket.removeAllListeners('data').on('data', take);
    take(Buffer.alloc(0));
  };
}
