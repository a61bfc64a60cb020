import fc from 'fast-check';
import { completed, contactDraftSchema, namesSomeone } from '../../src/formats/contact.js';
import { didOf } from './examples.js';

const SYNTAX = [
  ...'",;:\\\'=+-@ \t\n|.é李🎉',
  ' ::: ',
  '\\n',
  'END:VCARD',
  'tel:',
  'Home',
  'Mobile',
  'name',
  'null',
  '=41',
];
const KEYS = [
  'Company',
  'First Name',
  'name',
  'id',
  'extra',
  'vcard',
  'Phone',
  '$types',
  'keyloftExtra',
  'constructor',
];
const VCARD_LINES = [
  'ORG:a;b',
  'N:Ray;Bo;;;',
  'item1.URL:x',
  'item1.X-ABLABEL:y',
  'TEL:1',
  'PHOTO:https://example.test/a',
];

/** Valid contacts, rich in the characters that formats give a meaning to. A vCard cannot hold `controls`. */
export function contacts({ controls }) {
  const letter = controls ? fc.string({ unit: 'binary', maxLength: 1 }) : fc.string({ unit: 'grapheme', maxLength: 1 });
  const syntax = fc.constantFrom(...SYNTAX, ...(controls ? ['\r', '\r\n', '\0'] : []));
  const text = fc.string({ unit: fc.oneof(syntax, letter), maxLength: 6 });
  const type = fc.constantFrom('EMAIL', 'SMS', 'PHONE', 'WHATSAPP', 'FAX', 'CELL', 'SIGNAL', 'A;"B: +%');
  const value = fc.oneof(
    text,
    fc.jsonValue({ maxDepth: 2 }),
    fc.array(fc.constantFrom(...VCARD_LINES), { maxLength: 3 }),
  );
  const draft = fc.record(
    {
      did: fc.nat().map(didOf),
      name: text,
      contactMethods: fc.array(fc.record({ label: text, type, value: text }), { maxLength: 4 }),
      notes: text,
      profileImageUrl: fc.oneof(text, fc.webUrl()),
      publicKeyBase64: text,
      nextPubKeyHashB64: text,
      seesMe: fc.boolean(),
      registered: fc.boolean(),
      extra: fc.dictionary(fc.oneof(fc.constantFrom(...KEYS), fc.constant('vcard'), text), value, { maxKeys: 4 }),
    },
    { requiredKeys: [] },
  );
  const contact = draft
    .map((fields) => contactDraftSchema.safeParse(JSON.parse(JSON.stringify(fields))).data)
    .filter((fields) => fields && namesSomeone(fields))
    .map(completed);
  return fc.array(contact, { minLength: 1, maxLength: 4 });
}
