import { z } from 'zod';
import { labelSchema, textOf, timeSchema } from '../resources/shapes.js';
import { problemOfBoxSchema } from '../spaces/shared-boxes.js';
import { dateSchema } from './verification-shapes.js';

const text = z.string().nullable();
const partyStatusSchema = z.enum(['planned', 'active', 'completed', 'cancelled']);

export const newPartySchema = z.strictObject({
  name: labelSchema,
  description: textOf(0, 10_000).nullish(),
  location: textOf(0, 1000).nullish(),
  scheduledDate: dateSchema.nullish(),
  maxParticipants: z.int().min(1).optional().describe('With the organizer; 50 by default'),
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
  organizer: z.string().describe('Their username'),
  organizerDid: text,
  joinCode: text.describe('Shown once, when the party is made'),
  createdAt: timeSchema,
  endedAt: timeSchema.nullable(),
});
export const listedPartySchema = partySchema.partial().extend({
  id: z.string(),
  problem: problemOfBoxSchema.optional().describe('Why only the id of this party is known'),
});

export const joinSchema = z.strictObject({
  joinCode: z.string().max(200),
  name: labelSchema.describe('What the organizer and the other participants will know you by'),
});
export const pendingSchema = z.object({ status: z.literal('pending') });
export const renewalSchema = z.strictObject({
  turnAway: z.boolean().default(false).describe('Also turn away everyone who is pending'),
});
export const joinCodeSchema = z.object({ joinCode: z.string() });

export const participantSchema = z.object({
  username: text.describe('Null only with `problem`'),
  did: text,
  name: text,
  status: z.enum(['pending', 'invited', 'confirmed', 'attended', 'verified']),
  verificationCount: z.int().describe('Verifications of their DID that were shared with this party'),
  problem: z.literal('data_damaged').optional().describe('This join request cannot be read'),
});
export const admissionSchema = z.strictObject({
  addContacts: z.boolean().default(false).describe("Add each guest who was pending to the organizer's contacts"),
});
export const admittedSchema = z.object({ admitted: z.array(participantSchema) });

export const challengeSchema = z.object({ challenge: z.string(), expiresAt: timeSchema });
export const proofSchema = z.strictObject({
  jwt: z.string().max(16_384).describe('Over `{challenge, aud: partyId}`, signed by the DID to prove'),
  name: labelSchema.optional().describe('What the other participants will know you by'),
});

export type PartyStatus = z.infer<typeof partyStatusSchema>;
export type PartyInfo = z.infer<typeof partySchema>;
export type ListedParty = z.infer<typeof listedPartySchema>;
export type Participant = z.infer<typeof participantSchema>;
export type Admission = z.input<typeof admissionSchema>;
export type Challenge = z.infer<typeof challengeSchema>;
export type DidProof = z.input<typeof proofSchema>;
