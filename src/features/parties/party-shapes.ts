import { z } from 'zod';
import { flagSchema, titleSchema, textOf, timeSchema, usernameSchema } from '../../shapes.js';
import { pageQuery } from '../paging.js';
import { problemOfBoxSchema } from '../spaces/shared-boxes.js';
import { levelChangesSchema, levelSchema } from './levels.js';
import { dateSchema } from './verification-shapes.js';

const text = z.string().nullable();
const partyStatusSchema = z.enum(['planned', 'active', 'completed', 'cancelled']);
const participantStatusSchema = z.enum(['pending', 'invited', 'confirmed', 'attended', 'verified']);

export const joinCodeSchema = z.object({
  joinCode: z.string(),
  joinCodeId: z.string().describe('No secret. The party shows the same for as long as this code works'),
  url: text.describe('The join code as a link into the console. Null if the server has no public URL'),
  qr: text.describe('That link as a QR code, in SVG'),
});

export const newPartySchema = z.strictObject({
  name: titleSchema,
  description: textOf(0, 10_000).nullish(),
  location: textOf(0, 1000).nullish(),
  scheduledDate: dateSchema.nullish(),
  maxParticipants: z.int().min(1).optional().describe('With the organizer; 50 by default'),
  levels: levelChangesSchema.nullish(),
});
export const partyChangesSchema = newPartySchema.extend({ status: partyStatusSchema }).partial();

export const partySchema = z.object({
  id: z.string(),
  name: z.string(),
  description: text,
  location: text,
  scheduledDate: timeSchema.nullable(),
  maxParticipants: z.int(),
  status: partyStatusSchema,
  organizer: text.describe(
    'Their username. Null from the deletion of their account until a participant accepts the party',
  ),
  organizerDid: text,
  levels: z.array(levelSchema).describe('What the levels 1 to 5 mean here'),
  participantCount: z.int().describe('With the organizer, and without those who are pending'),
  myStatus: participantStatusSchema.exclude(['pending']),
  ...joinCodeSchema.shape,
  joinCodeId: text.describe('That of the join code which works now, if any'),
  joinCode: text.describe('Shown once, when the party is made, and so are `url` and `qr`'),
  createdAt: timeSchema,
  endedAt: timeSchema.nullable(),
});
export const listedPartySchema = partySchema.partial().extend({
  id: z.string(),
  problem: problemOfBoxSchema.optional().describe('Why only the id of this party is known'),
});

export const partiesQuery = pageQuery.extend({
  status: partyStatusSchema.optional(),
  order: z.enum(['id', 'newest']).default('id'),
});

export const joinSchema = z.strictObject({
  joinCode: z.string().max(200),
  name: titleSchema.describe('What the organizer and the other participants will know you by'),
});
export const pendingSchema = z.object({ status: z.literal('pending'), partyId: z.string() });
export const ownRequestSchema = z.object({ partyId: z.string(), createdAt: timeSchema });
export const renewalSchema = z.strictObject({
  turnAway: z.boolean().default(false).describe('Also turn away everyone who is pending'),
});

export const participantSchema = z.object({
  username: text.describe('Null only with `problem`'),
  did: text,
  name: text,
  status: participantStatusSchema,
  confirmedAt: timeSchema.nullable().describe('Of their first RSVP'),
  attendedAt: timeSchema.nullable().describe('Of their first check-in'),
  isContact: z.boolean().describe("Whether their DID is among the caller's contacts"),
  verificationCount: z.int().describe('Verifications of their DID that were shared with this party'),
  problem: z.literal('data_damaged').optional().describe('This join request cannot be read'),
});
export const admissionSchema = z.strictObject({
  addContacts: z.boolean().default(false).describe("Add each guest who was pending to the organizer's contacts"),
});
export const admitSchema = admissionSchema.extend({
  usernames: z.array(usernameSchema).max(10_000).optional().describe('Admit only these, of those who are pending'),
});
export const partingQuery = z.strictObject({
  pending: flagSchema.default(false).describe('Only turn a guest away. One who has been admitted is then `not_found`'),
});
export const admittedSchema = z.object({ admitted: z.array(participantSchema) });

export const challengeSchema = z.object({ challenge: z.string(), expiresAt: timeSchema });
export const proofSchema = z.strictObject({
  jwt: z.string().max(16_384).describe('Over `{challenge, aud: partyId}`, signed by the DID to prove'),
  name: titleSchema.optional().describe('What the other participants will know you by'),
});

export type PartyStatus = z.infer<typeof partyStatusSchema>;
export type PartyInfo = z.infer<typeof partySchema>;
export type ListedParty = z.infer<typeof listedPartySchema>;
export type Participant = z.infer<typeof participantSchema>;
export type Admission = z.input<typeof admissionSchema>;
export type JoinCode = z.infer<typeof joinCodeSchema>;
export type OwnRequest = z.infer<typeof ownRequestSchema>;
export type Challenge = z.infer<typeof challengeSchema>;
export type DidProof = z.input<typeof proofSchema>;
