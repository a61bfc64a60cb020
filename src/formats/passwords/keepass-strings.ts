// A KeePass entry is a list of named strings. Five names are standard, and programs differ on those of a TOTP seed.
import { base32nopad } from '@scure/base';
import type { Password, PasswordField } from './password.js';
import type { Entry } from './reader.js';

export type KeePassString = PasswordField;

/**
 * The keys of an entry's custom data under which our own export keeps its kind, and in base64 a seed that it has
 * respelled.
 */
export const [KIND_KEY, TOTP_KEY] = ['Keyloft kind', 'Keyloft seed'];

/** KeePassXC and Keepass2Android keep further addresses under this name, with a number. */
const MORE_URLS = 'KP2A_URL';
/** Each gives no bytes for a text that it cannot read whole. */
const SEED_DECODERS: Record<string, (text: string) => Buffer> = {
  'TimeOtp-Secret-Hex': (text) => decoded(text, 'hex', /^(?:[\da-f]{2})*$/i),
  'TimeOtp-Secret-Base64': (text) => decoded(text, 'base64', /^[\w+/-]*=*$/),
  'TimeOtp-Secret': (text) => Buffer.from(text),
};
const RESERVED = /^(Title|UserName|Password|URL|Notes|otp|TOTP Se(ed|ttings)|TimeOtp-.*|KP2A_URL.*|)$/s;

function decoded(text: string, encoding: BufferEncoding, shape: RegExp): Buffer {
  const bare = text.replace(/\s/g, '');
  return Buffer.from(shape.test(bare) ? bare : '', encoding);
}

/** The bare seed if its settings are the usual ones, and otherwise a URI that has them. */
function totpOfSeed(seed: string, settings: { period?: string; digits?: string; algorithm?: string }): string {
  const { period, digits, algorithm } = settings;
  const unusual = {
    ...(period && period !== '30' && { period }),
    ...(digits === 'S' ? { digits: '5', encoder: 'steam' } : digits && digits !== '6' && { digits }),
    ...(algorithm && algorithm !== 'SHA1' && { algorithm }),
  };
  if (Object.keys(unusual).length === 0) return seed;
  return `otpauth://totp/KeePass?${new URLSearchParams({ secret: seed.replace(/\s/g, ''), ...unusual })}`;
}

/** Takes the first TOTP seed that an entry has. Any other stays among its fields. */
function takeTotp(strings: KeePassString[], take: (name: string) => string): string {
  const uri = take('otp');
  if (uri) return uri;
  const seed = take('TOTP Seed');
  if (seed) {
    const [period, digits] = take('TOTP Settings').split(';', 2);
    return totpOfSeed(seed, { period, digits });
  }
  let secret = take('TimeOtp-Secret-Base32');
  for (const [wanted, decode] of Object.entries(SEED_DECODERS)) {
    const bytes = decode(strings.find(({ name }) => name === wanted)?.value ?? '');
    if (!secret && bytes.length > 0 && take(wanted)) secret = base32nopad.encode(bytes);
  }
  if (!secret) return '';
  const algorithm = take('TimeOtp-Algorithm').replace(/^HMAC|-/g, '');
  return totpOfSeed(secret, { period: take('TimeOtp-Period'), digits: take('TimeOtp-Length'), algorithm });
}

export function entryOfStrings(strings: KeePassString[]): Entry {
  const left = new Set(strings);
  const take = (wanted: string): string => {
    const found = strings.find(({ name }) => name === wanted);
    if (found) left.delete(found);
    return found?.value ?? '';
  };
  const moreUrls = strings.filter((string) => string.name.startsWith(MORE_URLS) && left.delete(string));
  return {
    title: take('Title'),
    username: take('UserName'),
    password: take('Password'),
    urls: [take('URL'), ...moreUrls.map(({ value }) => value)],
    notes: take('Notes'),
    totp: takeTotp(strings, take),
    fields: [...left],
  };
}

/** The strings of a password. A field is renamed if KeePass could not keep its name, or would give it a meaning. */
export function stringsOfPassword({ title, username, password, urls, totp, notes, fields }: Password): KeePassString[] {
  const [url = '', ...moreUrls] = urls;
  const strings = new Map<string, KeePassString>();
  const add = (name: string, value: string, hidden = false): unknown => strings.set(name, { name, value, hidden });
  add('Title', title);
  add('UserName', username);
  add('Password', password, true);
  add('URL', url);
  add('Notes', notes);
  moreUrls.forEach((more, index) => add(`${MORE_URLS}_${index + 1}`, more));
  if (/^(otpauth:|key=)/i.test(totp)) {
    add('otp', totp, true);
  } else if (totp) {
    add('TOTP Seed', totp, true);
    add('TOTP Settings', '30;6');
  }
  for (const [index, { name: given, value, hidden }] of fields.entries()) {
    let name = xmlSafe(given);
    while (RESERVED.test(name) || strings.has(name)) name = `Field ${index + 1} ${name}`.trim();
    add(name, value, hidden);
  }
  return [...strings.values()];
}

/** XML cannot hold most control characters, and its readers change or drop tabs and carriage returns. */
export function xmlSafe(text: string): string {
  return text.toWellFormed().replace(/(?!\n)[\p{Cc}\u2028\u2029\ufffe\uffff]/gu, ' ');
}
