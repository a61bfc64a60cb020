// The text of an error from pg may quote the database's URL or a statement's values, so only its code leaves this file.
import pg from 'pg';
import { busy, damaged, invalidRequest, KeyloftError, StartupError, systemCodeOf } from '../../errors.js';

/** The connection was lost, refused, ended by the server, or leads to a standby. */
const CONNECTION_STATES = /^(08|28|3D|57P|58|25P03|25P04|25006|53300)/;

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

const CURES: [RegExp, string][] = [
  [/^28/, 'it refused the user or the password; correct them, or pg_hba.conf'],
  [/^3D000/, 'it does not exist; create it, or correct its name'],
  [/^(42501|3F000)/, 'the user has no schema in which to create and use tables; make them the owner of the database'],
  [/^(42P07|42723)/, "it holds another program's tables, or only some of Keyloft's; use an empty database or schema"],
  [/^25006/, 'it is read-only; name the primary server'],
  [/^53300/, 'it has no connection to spare; raise max_connections, or lower KEYLOFT_DATABASE_CONNECTIONS'],
  [/^ERR_INVALID_URL/, 'the URL is malformed; percent-encode any @, /, # or ? in the password'],
  [/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/, 'its certificate is not trusted; check the host name, and sslrootcert'],
];

export function startupFailureOf(error: unknown): StartupError {
  if (error instanceof StartupError) return error;
  const code = error instanceof Unavailable ? error.reason : systemCodeOf(error);
  const cure =
    CURES.find(([pattern]) => pattern.test(code))?.[1] ??
    'check that PostgreSQL runs, and the host, port, password and sslmode in the URL';
  return new StartupError(`cannot use the database in KEYLOFT_DATABASE_URL${code && ` (${code})`}: ${cure}`);
}
