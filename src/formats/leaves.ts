// Finds the secrets in a stored value: each text and number in it (a "leaf"), and of a URL only its credentials.
import { unescape } from 'node:querystring';
import { isObject } from './json.js';
import { passwordOf } from './passwords/password.js';
import { isTemplate, partsOf } from './template.js';

/** A value with more leaves than this is not taken apart, so that one item cannot make thousands of rows. */
const MAX_LEAVES = 200;
/** Nor is one with more commas and brackets than this, since parsing it would hold the event loop. */
const MAX_PARTS = 10_000;
const MAX_FIELD_LENGTH = 100;
/** A shorter part of an address is a setting, such as `sslmode=require`, unless its name says otherwise. */
const LONG_PART = 16;
const SECRET_NAME = /pass|pwd|secret|token|key/i;
/** Splits a URL into user info, path and the rest. `URL` refuses many database URLs, such as those with two hosts. */
const ADDRESS = /^[a-z][\w+.:-]*:\/\/(?:([^/?#]*)@)?[^/?#]*([^?#]*)(.*)$/is;
/** An address as people type it: a host with no scheme, and then a path or a query. */
const BARE_ADDRESS = /^[\w-]+\.[\w.-]+(?::\d+)?[/?#]/;

/**
 * Finds secrets inside a longer text, such as a connection string or a pasted file: the value of a setting with a name
 * like `SECRET_NAME`, and the password of a URL.
 */
const SETTING =
  /(?:pass|pwd|secret|token|key)\w{0,30}["']? ?[=:] ?["']?([^\s;&,"']{1,500})|:\/\/[^\s:/]{0,200}:([^\s/]{1,500})@/gi;
const MAX_SETTINGS = 50;

/** Replaces each reference in a template. The referenced value is a secret of its own item, not of the template. */
const REFERENCE = '\uFFFC';

export interface Leaf {
  text: string;
  /** Its path, such as `db.password`. Empty if it is the whole value. */
  field: string;
  /** One of a password's `urls`. Lists show those, so only the credentials in it are secret. */
  isListed?: boolean;
  isTemplate?: boolean;
}

function leavesUnder(value: unknown, field: string): Leaf[] {
  if (typeof value === 'string' || typeof value === 'number') return [{ text: String(value), field }];
  if (!isObject(value) && !Array.isArray(value)) return [];
  return Object.entries(value).flatMap(([key, part]) => leavesUnder(part, field ? `${field}.${key}` : key));
}

/**
 * A password's title and username are no secrets, since lists show them without recording a read. Its custom fields are
 * known by their names, not by their positions.
 */
function leavesIn(value: unknown): Leaf[] {
  const password = passwordOf(value);
  if (!password) return leavesUnder(value, '');
  const { kind, title, username, urls, fields, ...rest } = value as Record<string, unknown>;
  const ofField = (field: unknown): Leaf[] => {
    const { name, value, ...more } = isObject(field) ? field : { name: '', value: field };
    return [...leavesUnder(value, String(name || 'fields')), ...leavesUnder(more, 'fields')];
  };
  return [
    ...leavesUnder(rest, ''),
    ...(Array.isArray(fields) ? fields.flatMap(ofField) : leavesUnder(fields, 'fields')),
    ...leavesUnder(urls, '').map(({ text }) => ({ text, field: 'urls', isListed: true })),
  ];
}

/** The leaves of a stored value, trimmed, without empty ones. Undefined if it is too large to take apart. */
export function leavesOf(json: string): Leaf[] | undefined {
  if (isTemplate(json)) {
    const parts = partsOf(JSON.parse(json)).map((part) => (typeof part === 'string' ? part : REFERENCE));
    return [{ text: parts.join('').trim(), field: '', isTemplate: true }];
  }
  if (!json.startsWith('"') && json.length > MAX_PARTS && json.split(/[,[{]/, MAX_PARTS).length === MAX_PARTS)
    return undefined;
  const leaves = leavesIn(JSON.parse(json))
    .map((leaf) => ({ ...leaf, text: leaf.text.trim(), field: leaf.field.slice(0, MAX_FIELD_LENGTH).toWellFormed() }))
    .filter(({ text }) => text !== '');
  return leaves.length > MAX_LEAVES ? undefined : leaves;
}

export function percentDecoded(text: string): string {
  return text.includes('%') ? unescape(text) : text;
}

function withSettings(text: string): string[] {
  const secrets = [text];
  for (const [, value, password = ''] of text.matchAll(SETTING))
    if (secrets.push(value ?? percentDecoded(password)) > MAX_SETTINGS) break;
  return secrets;
}

/**
 * The parts of an address that are secret. Of any other text, all of it, and the settings in it that are named like
 * secrets.
 */
export function secretsOf({ text, field, isListed, isTemplate }: Leaf): string[] {
  if (isTemplate)
    return secretsOf({ text, field: '' }).filter((secret) => secret.replaceAll(REFERENCE, '').trim() !== '');
  const scheme = isListed && BARE_ADDRESS.test(text) ? 'https://' : '';
  const [isAddress, userInfo = '', path = '', query = ''] =
    (text.length < MAX_PARTS && ADDRESS.exec(scheme + text)) || [];
  // White space makes it prose, except in the path or the query of what was given as a URL.
  if (!isAddress || /\s/.test(isListed && field === 'urls' ? userInfo : text))
    return isListed ? [] : withSettings(text);
  const [, user = '', password = ''] = /^([^:]*):?(.*)$/s.exec(userInfo) ?? [];
  const values = query.split(/[?&#;]/).flatMap((pair) => {
    const [, name = '', value = ''] = /^(?:([^=]*)=)?(.*)$/s.exec(pair) ?? [];
    return value.length >= LONG_PART || SECRET_NAME.test(name) ? value : [];
  });
  const others = password
    ? [password]
    : [user, ...(isListed ? [] : path.split('/').filter(({ length }) => length >= LONG_PART))];
  const secrets = [...others, ...values].map((part) => percentDecoded(part).trim()).filter(Boolean);
  return secrets.length > 0 || isListed ? secrets : withSettings(text);
}
