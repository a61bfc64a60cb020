// A password is an item whose value has this shape. Anyone may store any value, so reading one is lenient.
import { isObject, type JsonObject } from '../json.js';

export const PASSWORD_KINDS = ['login', 'note', 'card', 'identity'] as const;
export type PasswordKind = (typeof PASSWORD_KINDS)[number];

export interface PasswordField {
  name: string;
  value: string;
  /** Whether a screen should mask it. */
  hidden: boolean;
}

/** Text that is absent is empty, and none is ever trimmed or normalized. */
export interface Password {
  kind: PasswordKind;
  title: string;
  username: string;
  password: string;
  urls: string[];
  /** An `otpauth://` URI or a bare seed, which may be invalid. */
  totp: string;
  notes: string;
  fields: PasswordField[];
}

export interface FiledPassword {
  /** The name of its item. */
  name: string;
  /** The outermost first. */
  folder: string[];
  password: Password;
  attachments?: { name: string; bytes: Uint8Array }[];
}

/** The text of a JSON value. Null, an object and a list have none. */
export function textIn(value: unknown): string {
  return ['string', 'number', 'boolean'].includes(typeof value) ? String(value) : '';
}

export function objectIn(value: unknown): JsonObject {
  return isObject(value) ? value : {};
}

export function listIn(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

export function objectsIn(value: unknown): JsonObject[] {
  return listIn(value).filter(isObject);
}

export function kindIn(value: unknown): PasswordKind | undefined {
  return PASSWORD_KINDS.find((kind) => kind === value);
}

/** Fills in what is absent. The keys always come in one order, so that equal passwords give equal JSON. */
export function wholePassword(parts: { [Key in keyof Password]?: unknown }): Password {
  return {
    kind: kindIn(parts.kind) ?? 'login',
    title: textIn(parts.title),
    username: textIn(parts.username),
    password: textIn(parts.password),
    urls: listIn(parts.urls).map(textIn).filter(Boolean),
    totp: textIn(parts.totp),
    notes: textIn(parts.notes),
    fields: objectsIn(parts.fields).map(({ name, value, hidden }) => ({
      name: textIn(name),
      value: textIn(value),
      hidden: hidden === true,
    })),
  };
}

/** The password that an item's value is, if it has a known `kind` and a `title` or a `password`. */
export function passwordOf(value: unknown): Password | undefined {
  if (!isObject(value) || !kindIn(value.kind)) return undefined;
  return 'title' in value || 'password' in value ? wholePassword(value) : undefined;
}

/** The host of an address as people store them, with or without a scheme. Empty if it has none. */
export function hostOf(address: string): string {
  const trimmed = address.trim();
  const url = /^[a-z][a-z0-9+.-]*:\/\//i.test(trimmed) ? trimmed : `https://${trimmed}`;
  return URL.canParse(url) ? new URL(url).hostname.toLowerCase().replace(/\.$/, '') : '';
}
