// The SSH agent's protocol. It holds no private key: each signature is a request to the server, so it ends when access
// does.
import { createServer, type Server, type Socket } from 'node:net';
import { publicBlobIn, SshReader, sshSignatureOf, sshTypeOf, strings, uint32 } from '../formats/ssh.js';
import type { BoxRoutes } from '../integrations/client/index.js';
import { allOf } from './action.js';
import { printable } from './terminal.js';

const [FAILURE, LIST, IDENTITIES, SIGN, SIGNATURE] = [5, 11, 12, 13, 14];
/** Flags of a request to sign with RSA. Without either it asks for SHA-1, which is refused. */
const [RSA_SHA2_256, RSA_SHA2_512] = [2, 4];
/** OpenSSH's own limit. */
const MAX_MESSAGE_BYTES = 256 * 1024;

interface Identity {
  name: string;
  version: number;
  blob: Buffer;
}

export class SshAgent {
  readonly server: Server = createServer((socket) => void this.#serve(socket).catch(() => socket.destroy()));
  readonly #sockets = new Set<Socket>();
  #known: Identity[] = [];

  constructor(
    private readonly box: BoxRoutes,
    private readonly prefix: string,
    private readonly report: (error: unknown) => void,
  ) {}

  /** An authority signs only its certificates, so it is not offered. */
  async identities(): Promise<Identity[]> {
    const keys = await allOf(this.box.list('/v1/keys', { query: { prefix: this.prefix, limit: 1000 } }));
    const usable = keys.filter(({ type, ssh }) => type && type !== 'hmac-sha256' && !ssh);
    const fetchOne = async ({ name, version }: Omit<Identity, 'blob'>): Promise<Identity> => {
      const response = await this.box.download('/v1/public-keys/{name}', {
        path: { name },
        query: { format: 'ssh', version },
      });
      return { name, version, blob: publicBlobIn(await response.text()) as Buffer };
    };
    const knownAs = ({ name, version }: Omit<Identity, 'blob'>): Identity | undefined =>
      this.#known.find((known) => known.name === name && known.version === version);
    return (this.#known = await Promise.all(usable.map((key) => knownAs(key) ?? fetchOne(key))));
  }

  /** Also removes the socket's file. */
  close(): void {
    this.server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  async #serve(socket: Socket): Promise<void> {
    this.#sockets.add(socket.once('close', () => this.#sockets.delete(socket)));
    let rest = Buffer.alloc(0);
    for await (const piece of socket) {
      rest = Buffer.concat([rest, piece as Buffer]);
      for (let length; rest.length >= 4 && (length = rest.readUInt32BE()) >= 0; rest = rest.subarray(4 + length)) {
        if (length > MAX_MESSAGE_BYTES) return void socket.destroy();
        if (rest.length < 4 + length) break;
        const answer = await this.#answer(rest.subarray(4, 4 + length)).catch(this.report);
        socket.write(strings(answer ?? Buffer.of(FAILURE)));
      }
    }
  }

  /** Undefined for all that it does not do, such as adding a key. */
  async #answer(message: Buffer): Promise<Buffer | undefined> {
    if (message[0] === LIST) {
      const all = await this.identities();
      return Buffer.concat([
        Buffer.of(IDENTITIES),
        uint32(all.length),
        ...all.map(({ blob, name }) => strings(blob, printable(name))),
      ]);
    }
    if (message[0] !== SIGN) return undefined;
    const reader = new SshReader(message.subarray(1));
    const [wanted, input, flags] = [reader.bytes(), reader.bytes().toString('base64'), reader.number()];
    const find = (among: Identity[]): Identity | undefined => among.find(({ blob }) => blob.equals(wanted));
    const identity = find(this.#known) ?? find(await this.identities());
    const type = identity && sshTypeOf(wanted);
    if (!identity || !type || (type === 'ssh-rsa' && !(flags & (RSA_SHA2_256 | RSA_SHA2_512)))) return undefined;
    const hash = type === 'ssh-rsa' && !(flags & RSA_SHA2_256) ? 'sha512' : 'sha256';
    const { name, version } = identity;
    const { signature } = await this.box.post('/v1/keys/{name}/sign', {
      path: { name },
      body: { input, hash, encoding: 'raw', version },
    });
    return Buffer.concat([Buffer.of(SIGNATURE), strings(sshSignatureOf(type, hash, Buffer.from(signature, 'base64')))]);
  }
}
