// A fingerprint names a secret by its hash. What someone has read is recorded by fingerprint, and not by name or version, so
// that a rename, a roll-back or a restore does not pass for a change.
import { isObject } from '../formats/json.js';
import { type Password, passwordOf } from '../formats/passwords/password.js';
import { sha256Hex } from './crypto/secrets.js';

const HASH_DIGITS = 32;
/** A password's secrets past this many share one fingerprint, so that one item cannot make thousands of rows. */
const MAX_FIELDS = 32;
/** A larger object is hashed as it is stored, since sorting its keys would hold up the event loop. */
const MAX_SORTED_LENGTH = 64 * 1024;
/** A large value with more parts than this is not parsed to see whether it is a password, for the same reason. */
const MAX_PARTS = 10_000;

/** One version of an item, a file or a key. */
export interface Value {
  kind: 'item' | 'file' | 'key';
  name: string;
  version: number;
  /** An item's JSON, a file's SHA-256 in hex, or a key's bytes in base64. */
  content: string;
}

/** With `field`, only that secret of a password is revealed. One that comes from a backup has no name here. */
export type Revealed = Partial<Value> & Pick<Value, 'kind' | 'content'> & { field?: string };

/** The hash, and which of a password's secrets it is of. */
export type Fingerprint = [hash: string, field: string | null];

function ofText(text: string, field: string | null = null): Fingerprint {
  return [sha256Hex(text).slice(0, HASH_DIGITS), field];
}

/** Each secret has its own fingerprint, so that a new TOTP seed does not pass for a new password, nor the reverse. */
function ofPassword({ kind, password, totp, notes, fields }: Password): Fingerprint[] {
  const filled = (secrets: { name: string; value: string }[]): typeof secrets => secrets.filter(({ value }) => value);
  const hidden = filled([
    { name: 'password', value: password },
    { name: 'totp', value: totp },
    { name: 'notes', value: kind === 'note' ? notes : '' },
    ...fields.filter((field) => field.hidden),
  ]);
  // Where nothing is hidden, as in many an identity, what it does hold is the secret.
  const secrets = hidden.length > 0 ? hidden : filled(fields.length > 0 ? fields : [{ name: 'notes', value: notes }]);
  const prints = secrets.slice(0, MAX_FIELDS).map(({ name, value }) => ofText(value, name.slice(0, 100)));
  const rest = secrets.slice(MAX_FIELDS).map(({ value }) => value);
  return rest.length > 0 ? [...prints, ofText(JSON.stringify(rest), 'fields')] : prints;
}

function withSortedKeys(_key: string, value: unknown): unknown {
  return isObject(value) ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1))) : value;
}

/** Text has the same fingerprint as an item, as a file and as a password, so a secret is followed from one to the other. */
export function fingerprintsOf({ kind, content }: Pick<Value, 'kind' | 'content'>): Fingerprint[] {
  if (kind === 'file') return [[content.slice(0, HASH_DIGITS), null]];
  if (kind === 'key') return [ofText(content)];
  if (content.startsWith('"')) return [ofText(JSON.parse(content))];
  const isSmall = content.length <= MAX_SORTED_LENGTH;
  const mayBePassword = (): boolean =>
    content.includes('"kind":') && content.split(/[,[{]/, MAX_PARTS).length < MAX_PARTS;
  if (!isSmall && !mayBePassword()) return [ofText(content)];
  const value: unknown = JSON.parse(content);
  const password = passwordOf(value);
  const prints = password ? ofPassword(password) : [];
  return prints.length > 0 ? prints : [ofText(isSmall ? JSON.stringify(value, withSortedKeys) : content)];
}
