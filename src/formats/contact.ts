import { z } from 'zod';
import { didSchema } from './did.js';

const MAX_METHODS = 200;
/** Room for a phone's full-size photo, which an import keeps in `extra`. */
const MAX_EXTRA_CHARACTERS = 4 * 1024 * 1024;

const text = (max: number): z.ZodString =>
  z
    .string()
    .overwrite((value) => value.toWellFormed())
    .max(max);
const line = (max: number): z.ZodString => text(max).trim();
const orNull = <Schema extends z.ZodType<string>>(schema: Schema): z.ZodType<string | null, string | null> =>
  schema.nullable().overwrite((value) => value || null) as z.ZodType<string | null, string | null>;

const contactMethodSchema = z.strictObject({
  label: line(200).default(''),
  type: line(64)
    .toUpperCase()
    .regex(/^\P{Cc}{1,64}$/u, 'expected a word such as EMAIL, SMS, PHONE or WHATSAPP'),
  value: line(2000).min(1),
});

/**
 * The fields of a contact. One that is left out is unknown: a new contact gets a blank, and an old one keeps its own.
 */
export const contactDraftSchema = z
  .strictObject({
    did: didSchema.nullable(),
    name: orNull(line(1000)),
    contactMethods: z.array(contactMethodSchema).max(MAX_METHODS),
    notes: orNull(text(100_000)),
    profileImageUrl: orNull(line(MAX_EXTRA_CHARACTERS)),
    publicKeyBase64: orNull(
      line(2000).refine((key) => !looksLikePrivateKey(key), 'has 32 bytes, like a private key; a public key has 33'),
    ),
    nextPubKeyHashB64: orNull(line(2000)),
    seesMe: z.boolean(),
    registered: z.boolean(),
    extra: z
      .record(z.string(), z.unknown())
      .refine((extra) => JSON.stringify(extra).length <= MAX_EXTRA_CHARACTERS, 'is over 4 MiB; use a smaller photo'),
  })
  .partial();

export type ContactMethod = z.output<typeof contactMethodSchema>;
export type ContactDraft = z.output<typeof contactDraftSchema>;
export type ContactFields = Required<ContactDraft>;

/** The draft with blanks for what it leaves out. */
export function completed(draft: ContactDraft): ContactFields {
  return {
    did: draft.did ?? null,
    name: draft.name ?? null,
    contactMethods: draft.contactMethods ?? [],
    notes: draft.notes ?? null,
    profileImageUrl: draft.profileImageUrl ?? null,
    publicKeyBase64: draft.publicKeyBase64 ?? null,
    nextPubKeyHashB64: draft.nextPubKeyHashB64 ?? null,
    seesMe: draft.seesMe ?? false,
    registered: draft.registered ?? false,
    extra: draft.extra ?? {},
  };
}

/** A contact needs a name, a DID or a method: without one it could be neither found nor told from another. */
export function namesSomeone(contact: ContactDraft): boolean {
  return Boolean(contact.name || contact.did || contact.contactMethods?.length);
}

/** Whether this is 32 bytes in base64 or hex. Old releases of endorser-mobile shared the private key by mistake. */
export function looksLikePrivateKey(key: string): boolean {
  return /^(?:[\w+/-]{43}=?|(?:0x)?[0-9a-f]{64})$/i.test(key.trim());
}

/** The type of a phone number, from whatever words a file describes it with. */
export function phoneTypeOf(description: string): string {
  if (/whatsapp/i.test(description)) return 'WHATSAPP';
  if (/fax|faks|факс/i.test(description)) return 'FAX';
  const mobile =
    /\b(?:cel[lu]|mobil|mobiel|m[oó]v[ie]l|iphone|handy|portable|sms\b|text\b)|моб[иі]л|сотов|携帯|手[机機]|휴대/i;
  return mobile.test(description) ? 'SMS' : 'PHONE';
}

/** The types whose values address books file under phone numbers. */
export const PHONE_TYPES = new Set(['PHONE', 'SMS', 'CELL', 'MOBILE', 'FAX', 'WHATSAPP']);
