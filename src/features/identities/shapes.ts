import { z } from 'zod';
import { derivationPathSchema } from '../../formats/derivation.js';
import { didSchema } from '../../formats/did.js';
import { textOf, timeSchema } from '../../shapes.js';
import { confirmationSchema } from '../accounts/proofs.js';
import { linkOptionsSchema } from '../contacts/links.js';

/** A hundred years, which keeps `exp` far below the numbers that are read as milliseconds. */
const MAX_EXPIRY_SECONDS = 100 * 365 * 86_400;
/** A card with a name this long, however it is escaped, still fits a QR code. */
export const MAX_CARD_NAME = 200;

export const identitySchema = z.object({
  did: z.string(),
  name: z.string().nullable().describe('Its `firstName` setting'),
  publicKeyHex: z.string(),
  derivationPath: z.string(),
  dateCreated: timeSchema,
  active: z.boolean(),
  hasBackedUpSeed: z.boolean(),
});

export const newIdentitySchema = z
  .strictObject({
    mnemonic: z.string().max(2000).describe('12 to 24 English BIP39 words; without them, 24 new ones are made'),
    derivationPath: derivationPathSchema,
    did: didSchema.describe('The DID that the words must give; both known roots are searched for it'),
    deriveFrom: didSchema.describe('An identity whose words to use, at the next free path'),
    name: textOf(1, MAX_CARD_NAME).describe('Becomes its `firstName` setting'),
  })
  .partial()
  .refine(
    ({ deriveFrom, mnemonic, derivationPath, did }) => !deriveFrom || (mnemonic ?? derivationPath ?? did) === undefined,
    {
      path: ['deriveFrom'],
      message: 'goes with no words, path or DID; leave those out',
    },
  )
  .refine(({ mnemonic, did }) => !did || mnemonic !== undefined, {
    path: ['mnemonic'],
    message: 'is needed to find a DID; send its words too',
  });

export const successorSchema = z.object({ activeDid: z.string().nullable().describe('The one that would be active') });
export const identityChangeSchema = z.strictObject({
  hasBackedUpSeed: z.literal(true).describe('Holds for every identity that comes from the same words'),
});
export const revealRequestSchema = confirmationSchema.extend({
  markBackedUp: z.boolean().default(true).describe('With false, `hasBackedUpSeed` waits for a PATCH of the identity'),
});
export const didsSchema = z.strictObject({ dids: z.array(didSchema).max(1000) });
export const activeIdentitySchema = z.object({ did: z.string().nullable(), lastUpdated: timeSchema.nullable() });
export const revealedSchema = z.object({ mnemonic: z.string(), derivationPath: z.string() });

const seconds = z.number('must be seconds since 1970').optional();
export const signRequestSchema = z.strictObject({
  payload: z.looseObject({ iat: seconds, nbf: seconds, exp: seconds }).describe('`iss` is always the identity'),
  expiresInSeconds: z.int().min(1).max(MAX_EXPIRY_SECONDS).optional(),
});

export const cardRequestSchema = z.strictObject({
  name: textOf(0, MAX_CARD_NAME).optional().describe('By default, the `firstName` setting'),
});
export const cardSvgRequestSchema = cardRequestSchema.extend(linkOptionsSchema.shape);
export const cardSchema = z.object({
  jwt: z.string(),
  link: z.string().describe('Opens the card in the TimeSafari app'),
  url: z.string().nullable().describe("Opens it in the console; null if the server's public URL is not set"),
});

export const verifyRequestSchema = z.strictObject({ jwt: z.string(), audience: z.string().optional() });
export const verifiedSchema = z.object({ issuer: z.string(), payload: z.record(z.string(), z.unknown()) });

export type Identity = z.infer<typeof identitySchema>;
export type ActiveIdentity = z.infer<typeof activeIdentitySchema>;
