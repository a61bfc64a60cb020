import { z } from 'zod';
import { isId } from '../../core/crypto/secrets.js';
import { type ErrorCode, statusOfCode } from '../../errors.js';
import { type Did, didSchema } from '../../formats/did.js';
import { flagSchema, textOf, timeSchema } from '../../shapes.js';
import { pageQuery } from '../paging.js';

const MAX_BATCH = 1000;
/** This many `did:ethr` still fit the 8 KiB that proxies allow a URL. */
const MAX_SCORED = 100;
const NOT_A_DATE = 'use ISO 8601 with a time zone, from 1970 on, such as 2030-05-17T18:30:00Z, or a day alone';

const spellings = z.union([
  z.iso.datetime({ offset: true }),
  z.iso.datetime({ offset: true, precision: -1 }),
  z.iso.date(),
]);

/** Gives UTC with milliseconds. Within these years, such text sorts as the times do. */
export const dateSchema = z
  .string()
  .refine((text) => spellings.safeParse(text).success && Date.parse(text) >= 0 && text < '9999', {
    error: NOT_A_DATE,
    abort: true,
  })
  .transform((text) => new Date(text).toISOString())
  .meta({ format: 'date-time' });

const partyIdSchema = z.string().refine(isId, 'must be the id of a party');
const methodSchema = z.enum(['qr_scan', 'manual_entry', 'photo_id', 'nfc']);
const visibilitySchema = z.enum(['private', 'party', 'global']);

export const notesSchema = textOf(0, 2000);

/** What a receipt attests, besides the two DIDs. */
export const attestedFields = {
  id: z.guid('must be a UUID of your own making, so that sending it again does no harm').toLowerCase(),
  party: partyIdSchema.nullable().default(null),
  method: methodSchema,
  level: z.int().min(1).max(5),
  evidenceHash: z
    .string()
    .regex(/^[0-9a-f]{64}$/i, 'must be a SHA-256 in 64 hex digits; keep the evidence itself, and send only its hash')
    .toLowerCase()
    .nullable()
    .default(null),
  visibility: visibilitySchema,
};

function asHex(hash: string): string {
  return /^[A-Za-z0-9+/]{43}=$/.test(hash) ? Buffer.from(hash, 'base64').toString('hex') : hash;
}

export const newVerificationSchema = z
  .strictObject({
    ...attestedFields,
    evidenceHash: z
      .string()
      .transform(asHex)
      .nullable()
      .default(null)
      .pipe(attestedFields.evidenceHash.unwrap())
      .describe('A SHA-256, in hex or base64'),
    verifiedDid: didSchema,
    verifierDid: didSchema
      .nullable()
      .default(null)
      .describe('Which of your identities signs; by default, the active one'),
    notes: notesSchema
      .nullable()
      .default(null)
      .describe('Seen by whoever sees the verification, but not in its receipt'),
    dateVerified: dateSchema.nullable().default(null).describe('By default, now'),
  })
  .refine(({ visibility, party }) => visibility !== 'party' || party !== null, {
    path: ['party'],
    error: 'is needed for the visibility party; name one, or use private or global',
  });

function batchOf<Entry extends z.ZodType>(entry: Entry): z.ZodObject<{ verifications: z.ZodArray<Entry> }> {
  return z.strictObject({
    verifications: z.array(entry).max(MAX_BATCH, `a batch holds at most ${MAX_BATCH}; send several`),
  });
}
export const batchSchema = batchOf(newVerificationSchema);
/** A partial batch has its entries checked one by one. */
export const uncheckedBatchSchema = batchOf(z.unknown());
export const batchOptionsSchema = z.strictObject({
  partial: flagSchema.default(false).describe('Record the good entries, and name the others in `errors`'),
});
export const receiptSchema = z.strictObject({ receipt: z.string().trim().max(16_384) });

export const verificationsQuery = pageQuery.extend({
  party: partyIdSchema.optional(),
  verifierDid: didSchema.optional(),
  verifiedDid: didSchema.optional(),
});

export const verificationSchema = z.object({
  id: z.string(),
  verifierDid: z.string(),
  verifiedDid: z.string(),
  party: z.string().nullable(),
  method: methodSchema,
  level: z.int(),
  notes: z.string().nullable(),
  evidenceHash: z.string().nullable(),
  visibility: visibilitySchema,
  dateVerified: timeSchema,
  receipt: z.string().describe('A JWT signed by `verifierDid`'),
});
const refusedEntrySchema = z.object({
  index: z.int().describe('Its place in the batch, from 0'),
  id: z.string().nullable(),
  code: z.enum(Object.keys(statusOfCode) as ErrorCode[]),
  path: z.string().describe('The field at fault, such as `verifications.3.party`'),
  message: z.string(),
});
export const batchReportSchema = z.object({
  added: z.int(),
  skipped: z.int().describe('How many had been sent before'),
  verifications: z.array(verificationSchema),
  errors: z.array(refusedEntrySchema).optional().describe('With `partial`, the entries that were refused'),
});

export const unreadablePartiesSchema = z
  .array(z.string())
  .optional()
  .describe('The ids of parties that cannot be opened, and so are left out');
export const trustSchema = z.object({
  score: z.number().describe('From 0 to 1'),
  path: z
    .array(
      verificationSchema
        .pick({ id: true, verifierDid: true, verifiedDid: true, level: true, dateVerified: true })
        .extend({ weight: z.number() }),
    )
    .describe("The verifications, from one of the caller's identities on, whose weights multiply to the score"),
  unreadableParties: unreadablePartiesSchema,
});

export const trustQuery = z.strictObject({
  did: z
    .preprocess(
      (given: string | string[]) => [given].flat().flatMap((one) => (typeof one === 'string' ? one.split(',') : one)),
      z.array(didSchema).min(1).max(MAX_SCORED, `at most ${MAX_SCORED} are scored at once; ask several times`),
    )
    .describe('Repeat it, or join the DIDs with commas'),
});
export const trustsSchema = z.object({
  data: z
    .array(trustSchema.omit({ unreadableParties: true }).extend({ did: z.string() }))
    .describe('In the order asked'),
  unreadableParties: unreadablePartiesSchema,
});

export type NewVerification = z.input<typeof newVerificationSchema>;
export type Draft = z.output<typeof newVerificationSchema>;
export type Verification = z.infer<typeof verificationSchema> & { verifierDid: Did; verifiedDid: Did };
export type BatchReport = z.infer<typeof batchReportSchema>;
export type Trust = z.infer<typeof trustSchema>;
export type Trusts = z.infer<typeof trustsSchema>;
