import { withCarriedExtra, type RawRow } from './contact-rows.js';
import { phoneTypeOf, type ContactMethod } from './contact.js';
import type { JsonObject } from './json.js';
import { toNarrowBytes } from './text.js';
import { splitCards } from './vcard-cards.js';
import {
  componentsOf,
  escapeText,
  formatProperty,
  parameterValues,
  unescapeText,
  type Property,
} from './vcard-property.js';

/** The properties in which our own cards carry the fields that vCard has no name for. */
export const OWN_PROPERTIES = {
  did: 'X-DID',
  profileImageUrl: 'X-KEYLOFT-IMAGE',
  publicKeyBase64: 'X-KEYLOFT-PUBLIC-KEY',
  nextPubKeyHashB64: 'X-KEYLOFT-NEXT-KEY-HASH',
  seesMe: 'X-KEYLOFT-SEES-ME',
  registered: 'X-KEYLOFT-REGISTERED',
} as const;

export const WEB_URL = /^https?:\/\/[!-[\]-~]+$/i;

const METHODS = new Set(['TEL', 'EMAIL', 'X-KEYLOFT-METHOD']);
/** These describe the file, not the person. */
const DROPPED = new Set(['VERSION', 'PRODID', 'BEGIN', 'END']);
/** Values of TYPE that say what kind of method it is, and so are no label. */
const NOT_LABELS = /^(?:pref|voice|internet|cell|fax|text|msg|x400|)$/i;

/** Reads vCard 2.1, 3.0 and 4.0. Properties that have no field are kept in `extra.vcard`, as lines of vCard 3.0. */
export function* readVcard(bytes: Uint8Array): Generator<RawRow> {
  let row = 0;
  // Bytes are decoded last, because a fold can split a character and each property can have its own charset.
  for (const { properties, warnings, problem } of splitCards(toNarrowBytes(bytes).toString('latin1'))) {
    row++;
    if (problem) {
      yield { row, error: problem };
    } else {
      const { fields, carried } = fieldsOf(properties);
      yield { ...withCarriedExtra({ row, fields }, carried), warnings };
    }
  }
}

/** The N that stands in when a contact has only a full name: its last word is taken for the family name. */
export function structuredNameOf(name: string): string {
  const space = name.lastIndexOf(' ');
  const [family, given] = space < 0 ? ['', name] : [name.slice(space + 1), name.slice(0, space)];
  return `${escapeText(family)};${escapeText(given)};;;`;
}

/** The vCard UID that a contact was imported with. */
export function uidOf(extra: JsonObject): string | undefined {
  const lines: unknown[] = Array.isArray(extra.vcard) ? extra.vcard : [];
  const line = lines.find((text): text is string => typeof text === 'string' && /^UID[;:]/.test(text));
  return (
    line
      ?.slice(line.indexOf(':') + 1)
      .replace(/^urn:uuid:/i, '')
      .trim() || undefined
  );
}

/** The fields of one card, and the JSON of its X-KEYLOFT-EXTRA. */
export function fieldsOf(properties: Property[]): { fields: JsonObject; carried: string | undefined } {
  const left = new Set(properties.filter(({ name, value }) => value !== '' && !DROPPED.has(name)));
  const take = (wanted: (property: Property) => boolean): Property | undefined => {
    const found = properties.find((property) => left.has(property) && wanted(property));
    if (found) left.delete(found);
    return found;
  };
  const takeText = (wanted: string): string | undefined => {
    const found = take(({ name }) => name === wanted);
    return found && textOf(found);
  };

  const fields: JsonObject = {};
  for (const [field, name] of Object.entries(OWN_PROPERTIES)) fields[field] = takeText(name);
  const photo = take((property) => property.name === 'PHOTO' && WEB_URL.test(unescapeText(property.value).trim()));
  if (photo && !fields.profileImageUrl) fields.profileImageUrl = textOf(photo);
  else if (photo) left.add(photo);

  const formatted = take(({ name }) => name === 'FN');
  const isUnnamed = formatted && parameterValues(formatted, 'X-KEYLOFT-UNNAMED').length > 0;
  const name = isUnnamed ? '' : (formatted && textOf(formatted).trim()) || nameFromParts(properties);
  take((property) => lineOf(property) === `N:${structuredNameOf(name)}`);
  const carried = takeText('X-KEYLOFT-EXTRA');

  const contactMethods = takeMethods(left);
  const notes = [...left].filter((property) => property.name === 'NOTE');
  const vcard = [...left].filter((property) => property.name !== 'NOTE').map(lineOf);
  Object.assign(fields, { name, contactMethods, notes: [...new Set(notes.map(textOf))].join('\n') });
  return { fields: vcard.length > 0 ? { ...fields, extra: { vcard } } : fields, carried };
}

function lineOf(property: Property): string {
  return formatProperty(property).trimEnd();
}

function textOf(property: Property): string {
  const isBase64 = parameterValues(property, 'ENCODING').length > 0;
  return isBase64 ? Buffer.from(property.value, 'base64').toString() : unescapeText(property.value);
}

function nameFromParts(properties: Property[]): string {
  const partsOf = (wanted: string): string[] =>
    componentsOf(properties.find(({ name }) => name === wanted)?.value ?? '');
  const [family, given, middle, prefix, suffix] = partsOf('N');
  const name = [prefix, given, middle, family, suffix].filter(Boolean).join(' ');
  return name || partsOf('NICKNAME')[0] || partsOf('ORG')[0] || '';
}

/** Removes the methods and their labels from `left`. */
function takeMethods(left: Set<Property>): ContactMethod[] {
  const labels = new Map([...left].filter(({ group, name }) => group && name === 'X-ABLABEL').map((l) => [l.group, l]));
  const methods: ContactMethod[] = [];
  for (const property of left) {
    if (!METHODS.has(property.name)) continue;
    const label = labels.get(property.group);
    left.delete(property);
    if (label) left.delete(label);
    // Apple wraps the labels that it translates.
    const method = methodOf(
      property,
      label &&
        textOf(label)
          .trim()
          .replace(/^_\$!<(.*)>!\$_$/, '$1'),
    );
    if (method.value) methods.push(method);
  }
  return methods;
}

function methodOf(property: Property, customLabel: string | undefined): ContactMethod {
  const types = parameterValues(property, 'TYPE');
  const label = customLabel ?? labelOf(types.find((type) => !NOT_LABELS.test(type)) ?? '');
  const value = textOf(property).trim();
  const [ownType] = parameterValues(property, 'X-KEYLOFT-TYPE');
  if (ownType) return { label, type: unescapeParameter(ownType), value };
  if (property.name === 'EMAIL') return { label, type: 'EMAIL', value: value.replace(/^mailto:/i, '') };
  return { label, type: phoneTypeOf(`${types.join(' ')} ${label}`), value: value.replace(/^tel:/i, '') };
}

/** HOME and home become Home. Android writes a label of the user's own as X-Label. */
function labelOf(type: string): string {
  if (/^x-/i.test(type)) return type.slice(2);
  return type.charAt(0).toUpperCase() + type.slice(1).toLowerCase();
}

function unescapeParameter(text: string): string {
  return new URLSearchParams(`=${text}`).get('') ?? text;
}
