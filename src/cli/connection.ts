import { type Client, createClient, type Fetch, type Output } from '../integrations/client/index.js';
import { type JwtSource, jwtSourceIn, PlatformToken } from './platform-token.js';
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
  /** How long each request may take that has no signal of its own. */
  patienceMs: number | undefined;
  readonly #env: Terminal['env'];
  #token: string | undefined;
  #clients: Client[] | undefined;
  #session: Promise<Session> | undefined;
  readonly #exchanged: PlatformToken[] = [];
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
    return createClient({ url: this.target.url, transport: this.#transport });
  }

  readonly #transport: Fetch = (url, init) =>
    transportTo(this.target.socketPath)(url, {
      ...init,
      signal: init.signal ?? (this.patienceMs ? AbortSignal.timeout(this.patienceMs) : null),
    });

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

  /** With the first token, if KEYLOFT_TOKEN has several. */
  get client(): Client {
    return this.clients[0] as Client;
  }

  /** KEYLOFT_TOKEN may hold the tokens of several spaces, with commas between them. */
  get tokens(): string[] {
    const tokens = this.token.split(',').map((token) => token.trim());
    return tokens.every((token) => token.startsWith('kl_')) ? tokens : [this.token];
  }

  get hasPlatformJwt(): boolean {
    return this.#exchanged.length > 0;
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

  /** The bearer token to send: the first token, or its child if it must be exchanged with a platform's JWT. */
  async presented(): Promise<string> {
    void this.client;
    return this.#exchanged[0]?.current() ?? (this.tokens[0] as string);
  }

  /** One for each token. */
  get clients(): Client[] {
    if (this.#clients) return this.#clients;
    const source = this.givenToken?.startsWith('kl_') ? jwtSourceIn(this.#env, this.target.url) : undefined;
    this.#clients = this.tokens.map((token) => (source ? this.#exchanging(token, source) : this.#as(token)));
    this.usesSavedLogin = this.givenToken === undefined;
    // The token's expiry and space are fetched while the command goes on. If the token is bad, the command will say so.
    void this.#sessionOfToken()?.catch(() => {});
    return this.#clients;
  }

  #exchanging(token: string, source: JwtSource): Client {
    const presented = new PlatformToken(this.#as(token).as(undefined), token, source);
    this.#exchanged.push(presented);
    const transport: Fetch = async (url, init) => {
      const headers = { ...(init.headers as Record<string, string>) };
      if (headers.authorization !== `Bearer ${token}`) return this.#transport(url, init);
      const send = async (): Promise<Response> =>
        this.#transport(url, {
          ...init,
          headers: { ...headers, authorization: `Bearer ${await presented.current()}` },
        });
      const response = await send();
      if (response.status !== 401 || init.method !== 'GET') return response;
      // Perhaps only the child token has expired, so we exchange the JWT for a new one, and retry once.
      presented.forget();
      return response.json().then(send, send);
    };
    return createClient({ url: this.target.url, token, transport });
  }

  #sessionOfToken(): Promise<Session> | undefined {
    if (!this.givenToken?.startsWith('kl_')) return undefined;
    const { client } = this;
    return (this.#session ??= client.get('/v1/session').catch((error: unknown) => {
      this.#session = undefined;
      throw error;
    }));
  }

  /** Keeps `close` from logging out the child tokens, since a token that one of them has issued would end too. */
  keepChildren(): void {
    this.#exchanged.length = 0;
  }

  /** Logs out the children that were made for this command. */
  async close(): Promise<void> {
    await Promise.all(this.#exchanged.map((token) => token.close()));
  }

  /** The operator's tokens are never saved, and a user's saved login is of no use in their place. */
  get operator(): Client {
    if (this.givenToken) return this.#as(this.givenToken);
    throw new CommandError("KEYLOFT_TOKEN is not set; set it to the operator's token (`keyloft admin new-token`)");
  }

  /** The id of the space that KEYLOFT_TOKEN belongs to, if it is a space's token. */
  async spaceOfToken(): Promise<string | undefined> {
    void this.client;
    return (await this.#sessionOfToken())?.space ?? undefined;
  }

  /** Says, once, if the command has used a long-lived token that is about to expire. */
  async warnOfExpiry(say: (line: string) => void): Promise<void> {
    const session = await this.#session?.catch(() => undefined);
    const isLongLived = session?.kind === 'token' && !session.parent && !session.renewSeconds;
    const expiresAt = isLongLived ? session.expiresAt : this.#exchanged[0]?.expiresAt;
    if (this.#hasWarned || !expiresAt || Date.parse(expiresAt) - Date.now() >= EXPIRY_WARNING_MS) return;
    this.#hasWarned = true;
    const when = `${timeLeftText(expiresAt)} (${expiresAt})`;
    say(`keyloft: this token expires in ${when}; make the next one with \`keyloft tokens create\``);
  }
}
