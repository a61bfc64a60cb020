// A TOTP seed in each of the ways that managers write one: its current code, and its form for another manager.
import { HOTP, Secret } from 'otpauth';

const STEAM_ALPHABET = '23456789BCDFGHJKMNPQRTVWXY';
const STEAM_LENGTH = 5;
/**
 * HOTP's number has at most this many digits, so asking for them all gives it uncut. Steam's codes are made from it.
 */
const ALL_DIGITS = 10;

/** Reads an `otpauth://totp/` URI, KeeOtp's `key=…&step=…`, `steam://SEED` or a bare seed. */
function settingsOf(totp: string): Map<string, string> {
  if (/^steam:\/\//i.test(totp))
    return new Map(Object.entries({ secret: totp.slice('steam://'.length), encoder: 'steam' }));
  if (!/^(otpauth:\/\/(totp|steam)\b|key=)/i.test(totp)) return new Map([['secret', totp]]);
  const query = new URLSearchParams(totp.slice(totp.indexOf('?') + 1));
  const settings = new Map([...query].map(([name, value]) => [name.toLowerCase(), value]));
  const issuer = settings.get('issuer') ?? /^otpauth:\/\/totp\/([^:?%]*)(?::|%3a)/i.exec(totp)?.[1];
  if (/^otpauth:\/\/steam/i.test(totp) || issuer?.toLowerCase() === 'steam') settings.set('encoder', 'steam');
  return settings;
}

interface Terms {
  seed: string;
  algorithm: string;
  period: number;
  digits: number;
  isSteam: boolean;
}

/** Undefined if the seed or its settings are not valid. */
function termsOf(totp: string): Terms | undefined {
  const settings = settingsOf(totp.trim());
  const setting = (...names: string[]): string | undefined => names.map((name) => settings.get(name)).find(Boolean);
  const seed = (setting('secret', 'key') ?? '').replace(/[\s=-]/g, '');
  const algorithm = (setting('algorithm', 'otphashmode') ?? 'SHA1').toUpperCase().replace('-', '');
  const period = Number(setting('period', 'step') ?? 30);
  const isSteam = setting('encoder') === 'steam';
  const digits = isSteam ? ALL_DIGITS : Number(setting('digits', 'size') ?? 6);
  const isWithin = (number: number, max: number): boolean => Number.isInteger(number) && number >= 1 && number <= max;
  if (!/^[a-z2-7]{2,2048}$/i.test(seed) || !/^SHA(1|224|256|384|512)$/.test(algorithm)) return undefined;
  if (!isWithin(period, 86_400) || !isWithin(digits, ALL_DIGITS)) return undefined;
  return { seed: seed.toUpperCase(), algorithm, period, digits, isSteam };
}

export const isSteam = (totp: string): boolean => termsOf(totp)?.isSteam === true;

/** What every manager reads alike: a bare seed, or a URI that states its terms in the usual way. */
function usualFormOf(totp: string, { seed, algorithm, period, digits, isSteam }: Terms): string {
  const steam = isSteam && { digits: '5', encoder: 'steam' };
  const usual = { algorithm: 'SHA1', period: '30', digits: '6' };
  const wanted = { secret: seed, algorithm, period: String(period), digits: String(digits), ...steam };
  if (/^[a-z2-7 ]+=*$/i.test(totp)) return totp;
  const query = /^otpauth:\/\/totp\/[^?\s#]*\?([^\s#]*)$/.exec(totp)?.[1];
  const stated: Record<string, string> = { ...usual, ...Object.fromEntries(new URLSearchParams(query)) };
  stated.secret = `${stated.secret}`.toUpperCase().replace(/=+$/, '');
  if (query && Object.entries(wanted).every(([name, value]) => stated[name] === value)) return totp;
  return `otpauth://totp/${isSteam ? 'Steam' : 'Keyloft'}?${new URLSearchParams(wanted)}`;
}

/** The seed in a form that KeePass reads. Here and in `bitwardenTotpOf`, an invalid one stays as it is. */
export function keePassTotpOf(totp: string): string {
  const terms = termsOf(totp);
  return terms ? usualFormOf(totp, terms) : totp;
}

export function bitwardenTotpOf(totp: string): string {
  const terms = termsOf(totp);
  return terms?.isSteam ? `steam://${terms.seed}` : keePassTotpOf(totp);
}

/** Undefined if the seed or its settings are not valid. Times are milliseconds since 1970. */
export function totpCode(totp: string, now: number): { code: string; expiresAt: number } | undefined {
  const terms = termsOf(totp);
  if (!terms) return undefined;
  const { seed, algorithm, period, digits, isSteam } = terms;
  const counter = Math.floor(now / 1000 / period);
  const number = HOTP.generate({ secret: Secret.fromBase32(seed), algorithm, digits, counter });
  const steamLetter = (_: unknown, place: number): string =>
    STEAM_ALPHABET.charAt(Math.floor(Number(number) / STEAM_ALPHABET.length ** place) % STEAM_ALPHABET.length);
  const code = isSteam ? Array.from({ length: STEAM_LENGTH }, steamLetter).join('') : number;
  return { code, expiresAt: (counter + 1) * period * 1000 };
}
