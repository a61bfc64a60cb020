import { isDeepStrictEqual } from 'node:util';
import { PHONE_TYPES, phoneTypeOf, type ContactFields, type ContactMethod } from './contact.js';
import { escapeText, fold, parseProperty, valueStartOf } from './vcard-property.js';
import { fieldsOf, OWN_PROPERTIES, structuredNameOf, WEB_URL } from './vcard-reader.js';

/** Writes vCard 3.0. What vCard has no property for goes into X- properties, which `readVcard` reads back. */
export function writeVcard(contacts: Iterable<ContactFields>): string {
  return Array.from(contacts, (contact) => linesOf(contact).map(fold).join('')).join('');
}

function linesOf(contact: ContactFields): string[] {
  const { vcard, ...otherExtra } = contact.extra;
  // `extra` is the caller's to fill, so its lines go out as lines only if they come back as just that.
  if (isLines(vcard)) {
    const lines = cardLines({ ...contact, extra: otherExtra }, vcard);
    const properties = lines.flatMap((line) => parseProperty(Buffer.from(line).toString('latin1')) ?? []);
    if (isDeepStrictEqual(fieldsOf(properties).fields.extra, { vcard })) return lines;
  }
  return cardLines(contact, []);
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
