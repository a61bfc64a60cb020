// What an import brought that has no field of its own, put into words. It is kept as a vCard's lines, or under a CSV's headers.
import type { Contact } from '../../api/contacts';
import { contactTexts as texts } from '../../texts/contacts';

type Extra = Contact['extra'];

/** A detail that is longer than this is a picture or a key, which nobody reads. */
const MAX_DETAIL = 300;
const LINE = /^(?:[\w-]+\.)?([\w-]+)((?:[^":]|"[^"]*")*):(.*)$/s;
/** These say nothing of the person, or nothing but their name. */
const UNSHOWN = /^(N|UID|REV|PRODID|VERSION|SOURCE|X-AB(UID|ADR|LABEL|SHOWAS)|X-IMAGE.*)$/;

function linesIn({ vcard }: Extra): { property: string; parameters: string; value: string }[] {
  return (Array.isArray(vcard) ? vcard : []).map((line) => {
    const [, property = '', parameters = '', value = String(line)] = LINE.exec(String(line)) ?? [];
    return { property: property.toUpperCase(), parameters, value };
  });
}

function readable(property: string, value: string): string {
  const parts = value.match(/(?:\\.|[^;\\])+/gs) ?? [];
  const text = parts
    .map((part) => part.replace(/\\(.)/gs, (_, escaped) => (/n/i.test(escaped) ? ', ' : escaped)))
    .join(', ');
  const [, year, month, day] = (/^(BDAY|ANNIVERSARY)$/.test(property) && /^(\d{4}|-)-?(\d\d)-?(\d\d)/.exec(text)) || [];
  if (!year) return text;
  // Apple writes 1604 for a year that is not known.
  const hasYear = year !== '-' && year !== '1604';
  const date = new Date(hasYear ? Number(year) : 2000, Number(month) - 1, Number(day));
  return date.toLocaleDateString(undefined, { day: 'numeric', month: 'long', year: hasYear ? 'numeric' : undefined });
}

/** Each with what it is called. */
export function detailsIn(extra: Extra): [name: string, text: string][] {
  const lines = linesIn(extra)
    .filter(({ property }) => !UNSHOWN.test(property))
    .map(({ property, value }): [string, string] => [
      texts.details[property] ?? property.replace(/^X-/, '').replace(/(?<=.)./g, (letter) => letter.toLowerCase()),
      property === 'PHOTO' ? texts.sheet.embeddedPicture : readable(property, value),
    ]);
  const columns = Object.entries(extra)
    .filter(([key, value]) => key !== 'vcard' || !Array.isArray(value))
    .map(([key, value]): [string, string] => [key, typeof value === 'string' ? value : JSON.stringify(value)]);
  return [...lines, ...columns]
    .filter(([, text]) => text)
    .map(([name, text]) => [name, text.length > MAX_DETAIL ? `${text.slice(0, 60)}…` : text]);
}

/** A picture that is stored with the contact. One that is elsewhere is never fetched, since that would tell its host who is looking. */
export function photoOf({ extra, profileImageUrl }: Pick<Contact, 'extra' | 'profileImageUrl'>): string | undefined {
  const line = linesIn(extra).find(({ property }) => property === 'PHOTO');
  // A browser tells the kind of a picture by its bytes.
  const url =
    line && /ENCODING=b/i.test(line.parameters)
      ? `data:image/jpeg;base64,${line.value}`
      : (line?.value ?? profileImageUrl);
  return url?.startsWith('data:image/') ? url : undefined;
}
