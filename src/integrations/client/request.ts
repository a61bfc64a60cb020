// From the fields of a call to the URL, headers and body of its request.
import type { Bytes } from './operations.js';
import { ClientError } from './refusal.js';

type HeaderValues = Record<string, string | undefined>;

export interface AnyInput {
  path?: Record<string, string>;
  query?: Record<string, unknown>;
  body?: unknown;
  bytes?: Bytes;
  headers?: HeaderValues;
  signal?: AbortSignal;
}

const PARAMETER = /\{(\w+)\}/g;
/** A segment that reads the same whether or not a proxy decodes and tidies it. */
const PLAIN_SEGMENT = /^\.?[\p{L}\p{N}_@:-]+([. ][\p{L}\p{N}_@:-]+)*$/u;

function segmentOf(parameter: string, value: unknown): string {
  // A URL drops `.` and `..` however they are encoded, and the request would reach another route.
  if (typeof value !== 'string' || ['', '.', '..'].includes(value) || /\p{Surrogate}/u.test(value)) {
    throw new ClientError('invalid_request', `${parameter}: give well-formed text other than "", "." and ".."`);
  }
  return encodeURIComponent(value);
}

export function targetOf(template: string, { path = {}, query = {} }: AnyInput): string {
  const given = Object.entries(query).filter(([, value]) => value !== undefined && value !== null);
  const search = String(new URLSearchParams(given.map(([name, value]) => [name, String(value)])));
  return template.replace(PARAMETER, (_, name: string) => segmentOf(name, path[name])) + (search && `?${search}`);
}

/**
 * A proxy may turn `a/../b` into `b`, or `https://x` into `https:/x`. With the names repeated in a header, the server
 * notices and refuses. Ordinary names go without it, since an app's CORS rules may not allow the header.
 */
export function repeatedNamesOf(template: string, { path = {} }: AnyInput): string | undefined {
  const parameters = Array.from(template.matchAll(PARAMETER), ([, name = '']) => name);
  // Only these routes take a slash as part of the name. On any other, a decoded slash would lead to another route.
  const takesSlashes = (parameter: string): boolean =>
    /\/(items|files|history|trash|public-keys)\/\{name\}$/.test(template) && parameter === 'name';
  const isPlain = (parameter: string, value = path[parameter] ?? ''): boolean =>
    (takesSlashes(parameter) ? value.split('/') : [value]).every((segment) => PLAIN_SEGMENT.test(segment));
  if (parameters.every((parameter) => isPlain(parameter))) return undefined;
  return parameters.map((parameter) => segmentOf(parameter, path[parameter])).join();
}

export function headersOf(wanted: HeaderValues): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [name, value] of Object.entries(wanted)) {
    if (value === undefined) continue;
    // The platform's own error would quote the value, which may be a secret.
    if (/[^\x20-\x7e]/.test(value.trim())) {
      throw new ClientError('invalid_request', `the ${name} header must be one line of ASCII; check what was pasted`);
    }
    headers[name.toLowerCase()] = value.trim();
  }
  return headers;
}

/** JSON.stringify writes a Map, a Set or a CryptoKey as `{}`, and NaN as `null`, which the server cannot tell. */
function refuseLoss(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const isHollow =
    typeof value === 'object' &&
    value !== null &&
    !Array.isArray(value) &&
    Object.getPrototypeOf(Object.getPrototypeOf(value) ?? Object.prototype) !== null &&
    Object.keys(value).length === 0 &&
    value.valueOf() === value;
  const isNotFinite = typeof value === 'number' ? !Number.isFinite(value) : value === null && this[key] instanceof Date;
  if (!isHollow && !isNotFinite) return value;
  const cure = 'turn it into text, an array or a plain object';
  throw new ClientError('invalid_request', `body: JSON cannot hold a Map, a Set, NaN or the like; ${cure}`);
}

export function bodyOf({ body, bytes }: AnyInput): BodyInit | undefined {
  return body === undefined ? (bytes as BodyInit | undefined) : JSON.stringify(body, refuseLoss);
}
