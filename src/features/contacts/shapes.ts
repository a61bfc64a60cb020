import { z } from 'zod';
import { contactDraftSchema } from '../../formats/contact.js';
import { detailChangesSchema } from '../../formats/contacts/changing-details.js';
import { flagSchema, wellFormed } from '../../shapes.js';
import { pageQuery } from '../paging.js';

const text = z.string().nullable();

/** A contact as it is given out. `contactDraftSchema` has the rules for one that comes in. */
export const contactSchema = z.object({
  id: z.string(),
  did: text,
  name: text,
  contactMethods: z.array(z.object({ label: z.string(), type: z.string(), value: z.string() })),
  notes: text,
  profileImageUrl: text,
  publicKeyBase64: text,
  nextPubKeyHashB64: text,
  seesMe: z.boolean(),
  registered: z.boolean(),
  extra: z.record(z.string(), z.unknown()).describe('Whatever an import brought that has no field'),
});

/** A contact that was read can be sent back whole. */
export const contactInputSchema = contactDraftSchema.extend({
  id: z.string().optional().describe('Read-only: a new contact gets its own, and a change must keep it'),
  details: detailChangesSchema.optional(),
});

export const contactQuery = z.strictObject({ details: flagSchema.default(false) });
export const detailedContactSchema = contactSchema.extend({
  details: z
    .record(z.string(), z.string())
    .optional()
    .describe('If asked for: its company, birthday and addresses, from `extra`'),
});

export const contactsQuery = pageQuery.extend({
  q: wellFormed
    .max(200)
    .default('')
    .describe('Text to find in names, DIDs, methods, notes, companies, addresses and birthdays'),
});
