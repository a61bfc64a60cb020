import { type Client, createClient, type Output } from '../integrations/client/index.js';
import { SavedLogin } from './saved-login.js';
import { CommandError, type Terminal } from './terminal.js';
import { timeLeftText } from './times.js';
import { transportTo } from './transport.js';

const DEFAULT_URL = 'http://127.0.0.1:7330';
/** Long enough for whoever reads a weekly job's log to see the warning twice. */
export const EXPIRY_WARNING_MS = 14 * 86_400_000;

type Session = Output<'get', '/v1/session'>;

/**
 * Which server a command talks to, and as whom. `.env` is never read: one that came with a cloned project could send
 * the password to a stranger.
 */
export class Connection {
  address: string;
  /** What a person changes to reach another server. */
  addressSource: '--url' | 'KEYLOFT_URL' | 'the link';
  /** Whether anyone has said which server this is. */
  readonly isChosen: boolean;
  usesSavedLogin = false;
  readonly #env: Terminal['env'];
  #token: string | undefined;
  #client: Client | undefined;
  #session: Promise<Session | undefined> | undefined;
  #hasWarned = false;

  constructor(env: Terminal['env'], option: string | undefined) {
    const chosen = option?.trim() ?? (env.KEYLOFT_URL?.trim() || undefined);
    this.#env = env;
    this.address = chosen ?? DEFAULT_URL;
    this.addressSource = option === undefined ? 'KEYLOFT_URL' : '--url';
    this.isChosen = chosen !== undefined;
  }

  /** Turns to the server that a link came from. That server is sent the link's own code, and never a token. */
  follow(address: string): void {
    this.address = address;
    this.addressSource = 'the link';
  }

  get target(): { url: string; socketPath?: string } {
    const socketPath = /^unix:(.+)/.exec(this.address)?.[1];
    if (socketPath) return { url: 'http://localhost', socketPath };
    const url = URL.parse(this.address);
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search || url.hash) {
      throw new CommandError(
        `${this.addressSource} is not valid: use http://HOST:PORT, https://HOST/PREFIX or unix:PATH`,
      );
    }
    return { url: url.href.replace(/\/+$/, '') };
  }

  get anyone(): Client {
    const { url, socketPath } = this.target;
    return createClient({ url, transport: transportTo(socketPath) });
  }

  /** However its address is spelled, a server has one saved login. */
  get savedLogin(): SavedLogin {
    const { url, socketPath } = this.target;
    const { resolve } = process.getBuiltinModule('node:path');
    return new SavedLogin(this.#env, socketPath ? `unix:${resolve(socketPath)}` : url);
  }

  get givenToken(): string | undefined {
    return this.#env.KEYLOFT_TOKEN?.trim() || undefined;
  }

  #as(token: string): Client {
    if (this.addressSource === 'the link') throw new Error('no token is sent to the server of a link');
    return this.anyone.as(token);
  }

  get client(): Client {
    return this.#connect();
  }

  /** KEYLOFT_TOKEN, or else the saved login. Throws if there is neither. */
  get token(): string {
    const token = (this.#token ??= this.givenToken ?? this.savedLogin.read());
    if (!token) {
      throw new CommandError(
        `no login is saved for ${this.address}, and KEYLOFT_TOKEN is not set; log in with \`keyloft login USERNAME\``,
      );
    }
    return token;
  }

  #connect(): Client {
    if (this.#client) return this.#client;
    this.#client = this.#as(this.token);
    this.usesSavedLogin = this.givenToken === undefined;
    // The token's expiry and space are fetched while the command goes on. If the token is bad, the command will say so.
    if (this.givenToken?.startsWith('kl_')) this.#session = this.#client.get('/v1/session').catch(() => undefined);
    return this.#client;
  }

  /** The operator's tokens are never saved, and a user's saved login is of no use in their place. */
  get operator(): Client {
    if (this.givenToken) return this.#as(this.givenToken);
    throw new CommandError("KEYLOFT_TOKEN is not set; set it to the operator's token (`keyloft admin new-token`)");
  }

  /** The id of the space that KEYLOFT_TOKEN belongs to, if it is a space's token. */
  async spaceOfToken(): Promise<string | undefined> {
    this.#connect();
    return (await this.#session)?.space ?? undefined;
  }

  /** Says, once, if the command has used a long-lived token that is about to expire. */
  async warnOfExpiry(say: (line: string) => void): Promise<void> {
    const session = await this.#session;
    if (this.#hasWarned || session?.kind !== 'token') return;
    if (Date.parse(session.expiresAt) - Date.now() >= EXPIRY_WARNING_MS) return;
    this.#hasWarned = true;
    const when = `${timeLeftText(session.expiresAt)} (${session.expiresAt})`;
    say(`keyloft: this token expires in ${when}; make the next one with \`keyloft tokens create\``);
  }
}
