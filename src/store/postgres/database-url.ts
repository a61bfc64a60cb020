// Reads a database URL as psql does ("Connection Strings" in libpq's manual). The driver's own reader, pg-connection-string,
// cannot take its place. It refuses a list of hosts with ports, which is how a node finds a new primary, and
// sslrootcert=system. It turns a + in a password into a space, and passes over a parameter that it does not know, so a
// URL that protects psql could leave Keyloft unprotected.
import { existsSync } from 'node:fs';
import { StartupError } from '../../errors.js';

/** The parameters that are honoured, each with the variable that stands in for it. */
const VARIABLES = {
  host: 'PGHOST',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  fallback_application_name: '',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  keepalives: '',
  keepalives_idle: '',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: '',
  sslcrl: 'PGSSLCRL',
  sslnegotiation: 'PGSSLNEGOTIATION',
  channel_binding: 'PGCHANNELBINDING',
  gssencmode: 'PGGSSENCMODE',
  client_encoding: '',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
};

export type Parameters = Partial<Record<keyof typeof VARIABLES, string>>;

/** The values that are honoured, for the parameters that do not take just any. */
const VALUES: Partial<Record<keyof Parameters, RegExp | string[]>> = {
  port: /^\d{0,5}(,\d{0,5})*$/,
  connect_timeout: /^\d{1,6}$/,
  keepalives: ['0', '1'],
  keepalives_idle: /^\d{1,5}$/,
  sslmode: ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'],
  sslnegotiation: ['postgres', 'direct'],
  channel_binding: ['disable', 'prefer', 'require'],
  gssencmode: ['disable', 'prefer'],
  client_encoding: /^(utf-?8|auto)$/i,
  load_balance_hosts: ['disable'],
  target_session_attrs: ['any', 'primary', 'read-write'],
};

/** Other drivers' parameters, which psql does not take. Keyloft sets its own timeouts and its own number of connections. */
const IGNORED =
  /^(uselibpqcompat|pgbouncer|supa|connection_limit|(statement|lock|query|pool|idle_in_transaction_session)_timeout)$/;

/** With one of these, psql would go to another server, or ask more of it. */
const REFUSED_VARIABLES = ['PGHOSTADDR', 'PGSERVICE', 'PGREQUIREAUTH', 'PGREQUIREPEER', 'PGSSLCRLDIR'];

/** Where Debian's and Red Hat's psql look for a server when no host is named. */
const SOCKET_DIRECTORY = '/var/run/postgresql';

export interface Host {
  /** A name, an address, or the directory of a Unix socket. */
  host: string;
  port: number;
}

export interface DatabaseUrl {
  /** In the order in which to try them. */
  hosts: Host[];
  /** `options` is without its search_path. */
  parameters: Parameters;
  searchPath: string | undefined;
}

export function badUrl(cause: string): StartupError {
  return new StartupError(`KEYLOFT_DATABASE_URL is not valid: ${cause}`);
}

function malformed(): StartupError {
  return badUrl('it is malformed; percent-encode any @, /, # or ? in the password');
}

/** A password may hold a % that nobody encoded. */
function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function readHosts(list: string): Parameters {
  const parts = list.split(',').map((part) => /^(?:\[([^\]]+)\]|([^:]*))(?::(\d*))?$/.exec(part));
  if (parts.includes(null)) throw malformed();
  return {
    host: parts.map((part) => decoded(part?.[1] ?? part?.[2] ?? '')).join(),
    port: parts.map((part) => part?.[3] ?? '').join(),
  };
}

function readQuery(query: string): Parameters {
  const parameters: Parameters = {};
  for (const pair of query.split('&').filter(Boolean)) {
    const [, name, value = ''] = /^(\w+)=(.*)$/s.exec(pair) ?? [];
    if (!name) throw malformed();
    // Programs that build a URL write a space as +. Only among options is that never meant as a plus.
    if (name === 'options') parameters.options = decoded(value.replaceAll('+', ' '));
    else if (Object.hasOwn(VARIABLES, name)) parameters[name as keyof Parameters] = decoded(value);
    else if (name === 'ssl' && ['true', '1', '0', 'no-verify'].includes(value))
      parameters.sslmode ??= value === '0' ? 'disable' : value === 'no-verify' ? value : 'verify-full';
    else if (!IGNORED.test(name) && pair !== 'schema=public')
      throw badUrl(`Keyloft does not support the parameter ${name}; remove it`);
  }
  return parameters;
}

function readUrl(url: string): Parameters {
  // The user and password end at the last @ that comes before the path and the first parameter.
  const [, credentials = '', hosts = '', path = '', query = ''] =
    /^postgres(?:ql)?:\/\/(?:((?:(?!\?\w+=)[^/])*)@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s.exec(url) ?? [];
  const [, user = '', password = ''] = /^([^:]*):?(.*)$/s.exec(credentials) ?? [];
  const given = { user: decoded(user), password: decoded(password), dbname: decoded(path), ...readHosts(hosts) };
  return { ...given, ...readQuery(query) };
}

function hostsOf({ host = '', port = '' }: Parameters): Host[] {
  const [names, ports] = [host.split(','), port.split(',')];
  if (ports.length > 1 && ports.length !== names.length) throw badUrl('give one port, or one for each host');
  return names.flatMap((name, index) => {
    const port = Number(ports[ports.length > 1 ? index : 0] || 5432);
    if (name) return [{ host: name, port }];
    const hasSocket = existsSync(`${SOCKET_DIRECTORY}/.s.PGSQL.${port}`);
    return [...(hasSocket ? [SOCKET_DIRECTORY] : []), 'localhost'].map((local) => ({ host: local, port }));
  });
}

/** A pooler cannot take a search_path when a client connects, so it is taken out here, and set in each transaction. */
function splitOptions(options = ''): { rest: string; searchPath: string | undefined } {
  let searchPath: string | undefined;
  // Options are separated by spaces, and a backslash protects the next character.
  const rest = options.replace(/(?<=^|\s)(?:-c\s*|--)search[_-]path=((?:\\.|[^\\\s])*)/gi, (_, value: string) => {
    searchPath = value.replace(/\\(.)/g, '$1');
    return '';
  });
  return { rest: rest.trim(), searchPath };
}

/** Throws a StartupError that names what it cannot honour, and quotes no value. */
export function readDatabaseUrl(url: string, variables = process.env): DatabaseUrl {
  const refused = REFUSED_VARIABLES.find((name) => variables[name]);
  if (refused) throw new StartupError(`Keyloft does not support ${refused}; unset it, and use KEYLOFT_DATABASE_URL`);

  const parameters = readUrl(url);
  for (const [name, variable] of Object.entries(VARIABLES) as [keyof Parameters, string][]) {
    const value = (parameters[name] = parameters[name] || variables[variable] || undefined);
    const allowed = VALUES[name];
    if (value === undefined || !allowed) continue;
    if (Array.isArray(allowed) ? allowed.includes(value) : allowed.test(value)) continue;
    throw badUrl(
      `Keyloft does not support this ${name}; ${Array.isArray(allowed) ? `use one of: ${allowed.join(', ')}` : 'correct or remove it'}`,
    );
  }
  const { rest, searchPath } = splitOptions(parameters.options);
  return { hosts: hostsOf(parameters), parameters: { ...parameters, options: rest }, searchPath };
}
