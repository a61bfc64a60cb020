// How a command that has failed says so.
import { KeyloftError, StartupError, systemCodeOf } from '../errors.js';
import { ClientError, type ClientErrorCode } from '../integrations/client/index.js';
import type { Connection } from './connection.js';
import { CommandError, NoSuchSpace, printable, type Terminal } from './terminal.js';

interface Failure {
  code: string;
  detail: string;
  errors?: ClientError['errors'];
  accessEnded?: true;
  exitCode?: number;
}

/** Whether the server refused a request with one of these codes. */
export function isRefusal(error: unknown, ...codes: ClientErrorCode[]): error is ClientError {
  return error instanceof ClientError && codes.includes(error.code);
}

/** For `catch`: turns a refusal with one of these codes into undefined, and throws any other error. */
export function unlessRefused(...codes: ClientErrorCode[]): (error: unknown) => undefined {
  return (error) => {
    if (!isRefusal(error, ...codes)) throw error;
  };
}

function whyUnreachable({ address, addressSource }: Connection, cause: unknown): string {
  const code = systemCodeOf(cause);
  let cure = `check ${addressSource}, and that the server runs`;
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID')
    cure = `its certificate is for another name; use that in ${addressSource}`;
  else if (/CERT|UNABLE_TO_VERIFY/.test(code))
    cure = 'its certificate is not trusted; name a private CA in NODE_EXTRA_CA_CERTS';
  else if (code === 'EACCES') cure = 'only the user who runs the server may use its socket';
  else if (['ECONNRESET', 'EPIPE', 'EPROTO'].includes(code))
    cure += ', with the same one of http and https; a change may have been made';
  return `no answer from ${address} (${code || 'no code'}); ${cure}`;
}

/** Turns an expected error into what is reported. Any other is a bug, and is thrown again. */
export function failureOf(error: unknown, connection: Connection): Failure {
  if (error instanceof StartupError) return { code: 'command_failed', detail: error.message };
  if (error instanceof CommandError) return { code: 'command_failed', detail: error.message, exitCode: error.exitCode };
  if (error instanceof KeyloftError) return { code: error.code, detail: error.message };
  if (!(error instanceof ClientError)) throw error;
  const { code, cause, errors, accessEnded } = error;
  if (cause instanceof CommandError) return failureOf(cause, connection);
  if (code === 'unreachable') return { code, detail: whyUnreachable(connection, cause) };
  if (code === 'invalid_token') {
    const detail = connection.usesSavedLogin
      ? `the saved login for ${connection.address} has expired or was ended; log in again`
      : connection.hasPlatformJwt
        ? "KEYLOFT_TOKEN is malformed, expired or revoked, or this job's JWT is not what it needs; see `keyloft tokens list --json`"
        : 'KEYLOFT_TOKEN is malformed, expired or revoked; log in again';
    return { code, detail };
  }
  return { code, detail: error.message, ...(errors.length > 0 && { errors }), ...(accessEnded && { accessEnded }) };
}

export function report(terminal: Terminal, { exitCode = 1, ...failure }: Failure, isJson: boolean): void {
  const unsaid = (failure.errors ?? []).filter(({ message }) => !failure.detail.includes(message));
  const lines = isJson
    ? [JSON.stringify(failure)]
    : [
        `keyloft: ${failure.detail}`,
        ...unsaid.map(({ path, row, message }) => `  ${path ?? `row ${row}`}: ${message}`),
        ...(failure.accessEnded ? ['The access HAS ended. Only the new key is still to be made.'] : []),
      ];
  for (const line of lines) terminal.stderr.write(`${printable(line)}\n`);
  terminal.exitCode = exitCode;
}

/** Whether the server could not be reached, or it or its proxy answered 5xx. */
export function isOutage(error: unknown): boolean {
  if (!(error instanceof ClientError) || error.cause instanceof CommandError) return false;
  return error.code === 'unreachable' || error.status >= 500;
}

/** Whether Keyloft itself, and not a proxy, has refused the token, or no longer lets it into a space. */
export function hasLostAccess(error: unknown): boolean {
  return error instanceof NoSuchSpace || isRefusal(error, 'invalid_token', 'suspended', 'second_factor_required');
}
