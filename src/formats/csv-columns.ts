import { phoneTypeOf } from './contact.js';

export const NAME_PARTS = ['prefix', 'given', 'middle', 'family', 'suffix'] as const;

export type MethodKind = 'email' | 'phone' | 'im';

/** What a CSV column holds. A `hint` has no field and so goes to `extra`, but helps to name a contact. */
export type Column =
  | { role: 'field'; field: string }
  | { role: 'hint'; hint: (typeof NAME_PARTS)[number] | 'title' | 'jobTitle' | 'nickname' | 'company' }
  | { role: 'method'; type: string; label: string }
  | { role: 'numbered'; kind: MethodKind; number: number; part: 'label' | 'service' | 'value' }
  | { role: 'other' };

/** The column that marks a file as Keyloft's own, and carries as JSON what `extra` has besides text. */
export const CARRIED_EXTRA = 'keyloftExtra';

/** Headers with their words run together. Outlook and Thunderbird translate theirs, so the commonest are here too. */
const FIELDS = {
  name: 'name displayname fullname contactname contact anzeigename nomaafficher nomcomplet nombrecompleto',
  did: 'did',
  notes: 'notes note comments comment notizen notas',
  profileImageUrl: 'profileimageurl photo photourl',
  publicKeyBase64: 'pubkeybase64 publickeybase64 publicenckey publickey',
  nextPubKeyHashB64: 'nextpubkeyhashb64',
  seesMe: 'seesme',
  registered: 'registered',
  [CARRIED_EXTRA]: 'keyloftextra',
};
const HINTS = {
  prefix: 'nameprefix prefix',
  given: 'firstname givenname first forename vorname prenom nombre',
  middle: 'middlename additionalname weiterevornamen deuxiemeprenom segundonombre',
  family: 'lastname familyname last surname nachname nom nomdefamille apellido apellidos',
  suffix: 'namesuffix suffix',
  title: 'title',
  jobTitle: 'jobtitle',
  nickname: 'nickname spitzname surnom',
  company: 'company companyname organization organisation organizationname organization1name firma societe',
} as const;

const known = new Map<string, Column>();
for (const [field, headers] of Object.entries(FIELDS)) {
  for (const header of headers.split(' ')) known.set(header, { role: 'field', field });
}
for (const hint of Object.keys(HINTS) as (keyof typeof HINTS)[]) {
  for (const header of HINTS[hint].split(' ')) known.set(header, { role: 'hint', hint });
}

/** Google's "Phone 1 - Value", with "Type" in old files and "Label" in new ones. */
const NUMBERED = /^(email|phone|im)(\d{1,3})(type|label|service|value)$/;
const EMAIL_WORD = /^(?:e?mail|courriel|correo|messagerie)$/;
const PHONE_WORD = /^(?:(?:tele|cell)?phone|tel|(?:mobil)?telefono?)$/;
const PHONE_KIND = /^(?:mobile?|movil|cell|cellular|handy|portable|sms|fax|pager|whatsapp|callback|isdn|telex)$/;
const FILLER = /^(?:e|s|de|\d+|address|adresse|number|nummer|no|electronico|contact)$/;
const QUALIFIER =
  /^(?:home|work|business|office|personal|private?|other|primary|secondary|alternate|main|direct|company|assistant|car|radio|tty|tdd|day|evening|geschaftlich|primare|domicile|bureau)$/;

const MAX_HEADER_LENGTH = 100;

/** Recognises a header of Google, Outlook, Thunderbird, endorser-mobile or Keyloft, in any case and spacing. */
export function columnOf(header: string): Column {
  if (header.length > MAX_HEADER_LENGTH) return { role: 'other' };
  const spaced = header
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .replace(/(?<=[a-z])(?<!Whats)(?=[A-Z])/g, ' ');
  const words = spaced.toLowerCase().match(/\p{L}+|\d+/gu) ?? [];
  const joined = words.join('');
  const [, kind, number, part] = NUMBERED.exec(joined) ?? [];
  if (!kind) return known.get(joined) ?? methodColumnOf(words);
  return { role: 'numbered', kind, number: Number(number), part: part === 'type' ? 'label' : part } as Column;
}

/** Every word must be known, so that "E-mail Display Name" and a title such as "Phone list" are no methods. */
function methodColumnOf(words: string[]): Column {
  const labelWords = words.filter((word) => ![EMAIL_WORD, PHONE_WORD, FILLER].some((kind) => kind.test(word)));
  if (!labelWords.every((word) => QUALIFIER.test(word) || PHONE_KIND.test(word))) return { role: 'other' };
  const label = labelWords.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join(' ');
  if (words.some((word) => EMAIL_WORD.test(word))) return { role: 'method', type: 'EMAIL', label };
  if (!words.some((word) => PHONE_WORD.test(word) || PHONE_KIND.test(word))) return { role: 'other' };
  return { role: 'method', type: phoneTypeOf(words.join(' ')), label };
}

/** A cell that a spreadsheet would run, or that would look like one of those after `guardCell`. */
const FORMULA = /^'*(?:[\t\r\n]|\s*[=+\-@＝＋－＠])/;

/** Puts an apostrophe before a cell that a spreadsheet would take for a formula. `unguardCell` undoes it exactly. */
export function guardCell(cell: string): string {
  return FORMULA.test(cell) ? `'${cell}` : cell;
}

export function unguardCell(cell: string): string {
  return cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
}
