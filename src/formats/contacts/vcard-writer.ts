import { isDeepStrictEqual } from 'node:util';
import { PHONE_TYPES, phoneTypeOf, type ContactFields, type ContactMethod } from '../contact.js';
import { escapeText, fold, parseLine, valueStartOf } from './vcard-property.js';
import { lineOf, OWN_PROPERTIES, restatedLines, rowOf, structuredNameOf, WEB_URL } from './vcard-reader.js';
import { asVersion3 } from './vcard-versions.js';

/** Writes vCard 3.0, a card at a time. What vCard has no property for goes into X- properties, which we read back. */
export function* writeVcard(contacts: Iterable<ContactFields>): Generator<string> {
  for (const contact of contacts) yield linesOf(contact).map(fold).join('');
}

function linesOf(contact: ContactFields): string[] {
  const { name, extra, profileImageUrl } = contact;
  const { vcard, ...otherExtra } = extra;
  const kept = writableLines(contact);
  const restated = restatedLines(name, otherExtra, profileImageUrl);
  const keptNames = new Set(kept.map(propertyNameOf));
  // Lines that would not read back the same are carried as well: one that equals a restated line would be left out,
  // and one of version 4.0 has been respelled. A photo is the same photo in either spelling, and too large to repeat.
  const isRespelled = !isDeepStrictEqual(kept, vcard) && !kept.some((line) => line.includes(';ENCODING=b'));
  const carriesLines = kept.length === 0 || isRespelled || kept.some((line) => restated.includes(line));
  const added = restated.filter((line) => !keptNames.has(propertyNameOf(line)));
  return cardLines({ ...contact, extra: carriesLines ? extra : otherExtra }, [...added, ...kept]);
}

/** A caller may store anything in `extra.vcard`, so it is written as vCard lines only if they read back the same. */
function writableLines(contact: ContactFields): string[] {
  const stored = contact.extra.vcard;
  if (!isLines(stored)) return [];
  const properties = stored.flatMap((line) => parseLine(line) ?? []);
  if (!isDeepStrictEqual(properties.map(lineOf), stored)) return [];
  // A contact stored by release 1.0.0 may still have lines of vCard 4.0.
  const vcard = properties.flatMap(asVersion3).map(lineOf);
  const card = cardLines({ ...contact, extra: {} }, vcard).flatMap((line) => parseLine(line) ?? []);
  const read = rowOf(1, card);
  return 'fields' in read && isDeepStrictEqual(read.fields.extra, { vcard }) ? vcard : [];
}

function propertyNameOf(line: string): string | undefined {
  return /([\w-]+)[;:]/.exec(line)?.[1];
}

function isLines(value: unknown): value is string[] {
  const isLine = (line: unknown): boolean =>
    typeof line === 'string' && !/^AGENT|QUOTED-PRINTABLE|BASE64/i.test(line.slice(0, valueStartOf(line)));
  return Array.isArray(value) && value.every(isLine);
}

function cardLines(contact: ContactFields, keptLines: string[]): string[] {
  const { name, did, contactMethods, notes, profileImageUrl, extra } = contact;
  const lines = ['BEGIN:VCARD', 'VERSION:3.0'];
  // Version 3.0 demands both FN and N.
  lines.push(
    name ? `FN:${escapeText(name)}` : `FN;X-KEYLOFT-UNNAMED=1:${escapeText(contactMethods[0]?.value ?? did ?? '')}`,
  );
  if (!keptLines.some((line) => /^N[;:]/.test(line))) lines.push(`N:${structuredNameOf(name ?? '')}`);

  const usedGroups = new Set(keptLines.map((line) => line.split('.', 1)[0]));
  let group = 0;
  for (const method of contactMethods) {
    do group++;
    while (usedGroups.has(`item${group}`));
    lines.push(...methodLines(method, `item${group}`));
  }

  if (notes) lines.push(`NOTE:${escapeText(notes)}`);
  for (const [field, property] of Object.entries(OWN_PROPERTIES)) {
    const value = contact[field as keyof typeof OWN_PROPERTIES];
    if (field === 'profileImageUrl' && WEB_URL.test(profileImageUrl ?? '')) lines.push(`PHOTO;VALUE=uri:${value}`);
    else if (value) lines.push(`${property}:${escapeText(String(value))}`);
  }
  if (Object.keys(extra).length > 0) {
    lines.push(`X-KEYLOFT-EXTRA:${escapeText(JSON.stringify(extra).replaceAll('\x7f', '\\u007f'))}`);
  }
  return [...lines, ...keptLines, 'END:VCARD'];
}

function methodLines({ label, type, value }: ContactMethod, group: string): string[] {
  const name = type === 'EMAIL' ? 'EMAIL' : PHONE_TYPES.has(type) ? 'TEL' : 'X-KEYLOFT-METHOD';
  const isStandardLabel = label === 'Home' || label === 'Work';
  const types = [...kindOf(name, type), ...(isStandardLabel ? [label.toUpperCase()] : [])];
  const typeAsRead = name === 'TEL' ? phoneTypeOf(`${types.join(' ')} ${label}`) : 'EMAIL';
  const parameters = types.map((text) => `;TYPE=${text}`);
  if (typeAsRead !== type || /^(?:tel|mailto):/i.test(value)) {
    parameters.push(`;X-KEYLOFT-TYPE=${encodeURIComponent(type)}`);
  }
  const line = `${name}${parameters.join('')}:${escapeText(value)}`;
  return label && !isStandardLabel ? [`${group}.${line}`, `${group}.X-ABLabel:${escapeText(label)}`] : [line];
}

function kindOf(propertyName: string, type: string): string[] {
  if (propertyName !== 'TEL') return propertyName === 'EMAIL' ? ['INTERNET'] : [];
  if (type === 'FAX') return ['FAX'];
  return type === 'PHONE' ? ['VOICE'] : ['CELL'];
}
