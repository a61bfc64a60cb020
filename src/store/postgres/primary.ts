// Finds the primary among the hosts of a database URL, and keeps a pool of connections to it.
import type { ConnectionOptions } from 'node:tls';
import pg from 'pg';
import { busy } from '../../errors.js';
import type { DatabaseUrl, Host, Parameters } from './database-url.js';
import { connectionFailureOf, READ_ONLY, Unavailable } from './failures.js';
import { attemptsOf, tlsOptionsOf } from './tls.js';

/** Every number in the store is a safe integer. An application that embeds Keyloft keeps its own global parsers. */
const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);
types.setTypeParser(pg.types.builtins.NUMERIC, Number);

/** Failures after which the same host may still be reached the other way, with TLS or without. */
const ABOUT_TLS = /^(28000|NO_TLS)$|SSL|TLS|CERT|VERIFY/;

/**
 * The driver binds a password's proof to the TLS connection where it can, but would also give the password to a server
 * that asks for it in another way, or accept one that asks for none. `channel_binding=require` forbids both.
 */
function requireChannelBinding({ connection }: pg.Client): void {
  let isBound = false;
  const refuse = (): void =>
    void connection.stream.destroy(Object.assign(new Error('no channel binding'), { code: 'NO_CHANNEL_BINDING' }));
  connection.on('authenticationCleartextPassword', refuse).on('authenticationMD5Password', refuse);
  connection.on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
    if (!mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse();
  });
  connection.on('authenticationSASLFinal', () => (isBound = true));
  connection.on('authenticationOk', () => isBound || refuse());
}

/** The class of the connections to one host, with TLS or without. */
function clientFor(host: Host, useTls: boolean, parameters: Parameters, timeoutMs: number): new () => pg.Client {
  let ssl: ConnectionOptions | false = useTls && tlsOptionsOf(parameters, host.host);
  const mustBind = parameters.channel_binding === 'require';
  return class extends pg.Client {
    constructor() {
      try {
        if (useTls) ssl = tlsOptionsOf(parameters, host.host);
      } catch {
        // Certificates get renewed, so they are read for each connection. If that fails, the last good ones are used.
      }
      super({
        ...host,
        ssl,
        types,
        user: parameters.user,
        password: parameters.password,
        database: parameters.dbname,
        options: parameters.options,
        application_name: parameters.application_name ?? parameters.fallback_application_name ?? 'keyloft',
        sslnegotiation: useTls && parameters.sslnegotiation === 'direct' ? 'direct' : 'postgres',
        enableChannelBinding: mustBind,
        connectionTimeoutMillis: Number(parameters.connect_timeout ?? 0) * 1000 || timeoutMs,
        keepAlive: parameters.keepalives !== '0',
        keepAliveInitialDelayMillis: Number(parameters.keepalives_idle ?? 0) * 1000,
      });
      // A connection that breaks fails its next statement, or leaves the pool. Unheard, its event would end the process.
      this.on('error', () => {});
      if (mustBind) requireChannelBinding(this);
    }
  };
}

/** One way to reach one host. Its pool stays empty unless that is the way in use. */
interface Way {
  host: Host;
  pool: pg.Pool;
}

export class Primary {
  readonly searchPath: string | undefined;
  readonly #ways: Way[];
  /** Tried first, so that a host which is down costs its timeout once, and not for each connection. */
  #current: Way | undefined;
  #answeredAt = 0;

  /** Throws a StartupError for a URL whose TLS cannot be set up. */
  constructor({ hosts, parameters, searchPath }: DatabaseUrl, max: number, timeoutMs: number) {
    this.searchPath = searchPath;
    // A former primary may have been fenced by making it read-only. A lone server that is read-only can still serve reads.
    const mustWrite = hosts.length > 1 || parameters.target_session_attrs === 'read-write';
    const isUnfit = `pg_is_in_recovery() OR ${mustWrite} AND current_setting('transaction_read_only')::BOOLEAN`;
    const check = { text: `SELECT WHERE ${isUnfit}`, query_timeout: timeoutMs };

    this.#ways = hosts.flatMap((host) =>
      attemptsOf(parameters, host.host).map((useTls) => {
        const pool = new pg.Pool({
          Client: clientFor(host, useTls, parameters, timeoutMs),
          max,
          connectionTimeoutMillis: timeoutMs,
          idleTimeoutMillis: 60_000,
          allowExitOnIdle: true,
          // eslint-disable-next-line @typescript-eslint/no-misused-promises -- The pool awaits it, though its types do not say so.
          async onConnect(client) {
            if ((await client.query(check)).rowCount) throw new Unavailable(READ_ONLY);
          },
        });
        pool.on('error', () => {});
        pool.on('connect', (client) => client.on('drain', () => (this.#answeredAt = performance.now())));
        return { host, pool };
      }),
    );
  }

  /** Throws `busy` if the pool stays in use, and `Unavailable` if no host is a primary that lets this node in. */
  async connect(): Promise<pg.PoolClient> {
    const askedAt = performance.now();
    const failed: { host: Host; failure: Unavailable }[] = [];
    for (const way of new Set(this.#current ? [this.#current, ...this.#ways] : this.#ways)) {
      if (failed.some(({ host, failure }) => host === way.host && !ABOUT_TLS.test(failure.reason))) continue;
      try {
        const client = await way.pool.connect();
        this.#current = way;
        return client;
      } catch (error) {
        // Waiting in vain for the pool means overload only if the database has been answering others meanwhile.
        const waitedInVain = error instanceof Error && error.message === 'timeout exceeded when trying to connect';
        if (waitedInVain && this.#answeredAt > askedAt) throw busy('all connections to the database are in use');
        failed.push({ host: way.host, failure: connectionFailureOf(error) });
      }
    }
    // What a server said tells the operator more than that another could not be reached, or has no TLS.
    const failures = failed.map(({ failure }) => failure);
    throw (
      failures.find(({ reason }) => !/^(E[A-Z_]+|NO_TLS|)$/.test(reason) || reason.startsWith('ERR_')) ??
      failures.at(-1) ??
      new Unavailable()
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.#ways.map(({ pool }) => pool.end()));
  }
}
