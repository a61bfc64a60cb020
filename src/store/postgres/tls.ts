// What sslmode and the certificates in a database URL mean, as in "SSL Support" in libpq's manual.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, createSecureContext } from 'node:tls';
import { systemCodeOf } from '../../errors.js';
import { badUrl, type Parameters } from './database-url.js';

/** Where Debian, Red Hat, and macOS or Alpine keep the authorities that they trust. */
const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];
/** The files in ~/.postgresql that count when the URL names none. */
const DEFAULT_FILES = {
  sslrootcert: 'root.crt',
  sslcrl: 'root.crl',
  sslcert: 'postgresql.crt',
  sslkey: 'postgresql.key',
};

function isLocal(host: string): boolean {
  return host.startsWith('/') || /^(localhost|127(\.\d+){3}|::1)$/i.test(host);
}

function modeOf({ sslmode, sslrootcert, sslcert, sslnegotiation, channel_binding }: Parameters, host: string): string {
  if (sslrootcert === 'system' && (sslmode ?? 'verify-full') !== 'verify-full')
    throw badUrl(
      'sslrootcert=system needs sslmode=verify-full, since anyone can get a certificate from a public authority',
    );
  const needsTls = sslnegotiation === 'direct' || channel_binding === 'require';
  if (needsTls && sslmode === 'disable')
    throw badUrl('sslnegotiation=direct and channel_binding=require need TLS; use sslmode=require or stronger');
  if (needsTls && ['allow', 'prefer'].includes(sslmode ?? '')) return 'require';
  if (sslmode) return sslmode;
  // By default psql trusts whoever answers. But whoever poses as the database can delete or roll back everything.
  if (sslrootcert === 'system' || !isLocal(host)) return 'verify-full';
  // psql would still fall back to no TLS here, but whoever names a certificate does not mean that.
  return sslrootcert || sslcert || needsTls ? 'require' : 'prefer';
}

/** For each attempt to reach a host, in order: whether it uses TLS. */
export function attemptsOf(parameters: Parameters, host: string): boolean[] {
  const mode = modeOf(parameters, host);
  if (mode === 'disable' || host.startsWith('/')) return [false];
  return mode === 'allow' ? [false, true] : mode === 'prefer' ? [true, false] : [true];
}

function readFile(parameters: Parameters, name: keyof typeof DEFAULT_FILES): Buffer | undefined {
  const given = parameters[name];
  const path =
    given === 'system' && name === 'sslrootcert'
      ? process.env.SSL_CERT_FILE || SYSTEM_BUNDLES.find((bundle) => existsSync(bundle))
      : (given ?? join(homedir(), '.postgresql', DEFAULT_FILES[name]));
  if (!path || (!given && !existsSync(path))) return undefined;
  try {
    return readFileSync(path);
  } catch (error) {
    throw badUrl(`cannot read the file in ${name} (${systemCodeOf(error)}); give the full path of a PEM file`);
  }
}

/** Reads the files as they are now. Throws a StartupError for one that is of no use. */
export function tlsOptionsOf(parameters: Parameters, host: string): ConnectionOptions {
  const mode = modeOf(parameters, host);
  const ca = readFile(parameters, 'sslrootcert');
  const cert = readFile(parameters, 'sslcert');
  const files = { ca, crl: ca && readFile(parameters, 'sslcrl'), cert, key: cert && readFile(parameters, 'sslkey') };
  const options: ConnectionOptions = {};
  try {
    options.secureContext = createSecureContext({ ...files, passphrase: parameters.sslpassword });
  } catch (error) {
    throw badUrl(`cannot use its certificates (${systemCodeOf(error)}); check sslcert, sslkey, sslpassword and sslcrl`);
  }
  // Without a root of its own, the check is against Node's public authorities, which is worth nothing without the name.
  if (mode === 'verify-full' || (mode === 'verify-ca' && !ca)) return options;
  if (!ca || mode === 'no-verify') return { ...options, rejectUnauthorized: false };
  return { ...options, checkServerIdentity: () => undefined };
}
