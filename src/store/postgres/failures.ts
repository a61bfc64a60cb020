// The text of an error from pg may quote the database's URL or a statement's values, so only its code leaves this file.
import pg from 'pg';
import { busy, damaged, invalidRequest, KeyloftError, StartupError, systemCodeOf } from '../../errors.js';

/** The connection was lost, refused, ended by the server, or leads to a standby. */
const CONNECTION_STATES = /^(08|28|3D|57P|58|25P03|25P04|25006|53300)/;

/** The SQLSTATE of a standby, or of a server that has been made read-only. */
export const READ_ONLY = '25006';

/** A failure after which the connection is of no more use. */
export class Unavailable extends KeyloftError {
  /** `reason` is a SQLSTATE, a system code such as ECONNREFUSED, or empty. */
  constructor(readonly reason = '') {
    super(
      'store_unavailable',
      'the database cannot be reached, and a change may or may not have been stored; try again shortly',
      { retryAfterSeconds: 1 },
    );
  }
}

export function failureOf(error: unknown): Error {
  const code = systemCodeOf(error);
  if (!(error instanceof pg.DatabaseError) || CONNECTION_STATES.test(code)) return new Unavailable(code);
  if (/^(40|55P03|57014|23503)/.test(code)) return busy('another change got in the way of this one');
  if (code === '53100') {
    return new KeyloftError('storage_full', "the database's disk is full; try again once the operator has made room");
  }
  if (code.startsWith('53')) return busy('the database is short of memory');
  if (code === 'XX001' || code === 'XX002') return damaged('PostgreSQL failed one of its own checks');
  if (code === '22021') return invalidRequest('request', 'holds a NUL character where none can be; remove it');
  return Object.assign(new Error(`a statement failed with SQLSTATE ${code}`), { code });
}

/** The failures to connect that have no code of their own, by what the driver or PgBouncer says. */
const UNCODED: [RegExp, string][] = [
  [/does not support SSL/, 'NO_TLS'],
  [/client password must be/, 'NO_PASSWORD'],
  [/unsupported startup parameter/, 'OPTIONS_REFUSED'],
];

export function connectionFailureOf(error: unknown): Unavailable {
  if (error instanceof Unavailable) return error;
  const message = error instanceof Error ? error.message : '';
  return new Unavailable(UNCODED.find(([pattern]) => pattern.test(message))?.[1] ?? systemCodeOf(error));
}

const CURES: [RegExp, string][] = [
  [/^28/, 'it refused the user or the password; correct them, or pg_hba.conf'],
  [/^3D000/, 'it does not exist; create it, or correct its name'],
  [/^(42501|3F000)/, 'the user has no schema in which to create and use tables; make them the owner of the database'],
  [/^(42P07|42723)/, "it holds another program's tables, or only some of Keyloft's; use an empty database or schema"],
  [/^25006/, 'it is a standby, or read-only; name the primary server, or list all hosts in the URL'],
  [/^53300/, 'it has no connection to spare; raise max_connections, or lower KEYLOFT_DATABASE_CONNECTIONS'],
  [/^55000/, 'a publication covers a table that has no primary key; leave it out of the publication for this start'],
  [
    /^NO_TLS/,
    'it offers no TLS; turn on ssl in postgresql.conf or, on a private network, add sslmode=disable to the URL',
  ],
  [/^NO_PASSWORD/, 'it asks for a password; set PGPASSWORD, or put one in the URL'],
  [/^NO_CHANNEL_BINDING/, 'it offers no channel_binding; that needs TLS, and scram-sha-256 in pg_hba.conf'],
  [/^OPTIONS_REFUSED/, 'its pooler takes no options but search_path in the URL; set the others on the role'],
  [
    /CERT|SELF_SIGNED|UNABLE_TO_VERIFY/,
    'its certificate is not trusted; check the host name, and give its authority as sslrootcert in the URL',
  ],
  [
    /^(?!08|57P)[0-9][0-9A-Z]{4}$/,
    "it refused a statement or an option with that SQLSTATE; PostgreSQL's own log says why",
  ],
];

export function startupFailureOf(error: unknown): StartupError {
  if (error instanceof StartupError) return error;
  const code = error instanceof Unavailable ? error.reason : systemCodeOf(error);
  const cure =
    CURES.find(([pattern]) => pattern.test(code))?.[1] ??
    'check that PostgreSQL runs, and the host, port, password and sslmode in the URL';
  return new StartupError(`cannot use the database in KEYLOFT_DATABASE_URL${code && ` (${code})`}: ${cure}`);
}
