// A receipt is a JWT in which one DID says that it has verified another. It holds all of a verification but its notes.
import { z } from 'zod';
import { KeyloftError } from '../../errors.js';
import { didSchema } from '../../formats/did.js';
import { decodeJwt, signJwt, type VerifiedJwt, verifyJwt } from '../../formats/jwt.js';
import { attestedFields, dateSchema, type Verification } from './verification-shapes.js';

/** Names the format and its version, so that nothing else that a DID has signed passes for a receipt. */
const TYPE = 'keyloft-verification-1';

const { id: jti, ...claims } = attestedFields;
const payloadSchema = z.object({ type: z.literal(TYPE), jti, sub: didSchema, ...claims, dateVerified: dateSchema });

type Statement = Omit<Verification, 'verifierDid' | 'receipt'>;

export function signVerification(
  statement: Statement,
  signer: Parameters<typeof signJwt>[1],
  now: number,
): Verification {
  const { id, verifiedDid, notes, ...attested } = statement;
  const receipt = signJwt({ type: TYPE, jti: id, sub: verifiedDid, ...attested }, signer, { now: new Date(now) });
  return { id, verifierDid: signer.did, verifiedDid, ...attested, notes, receipt };
}

export function refusedReceipt(cause: string): KeyloftError {
  return new KeyloftError('invalid_jwt', `the receipt is refused: ${cause}`);
}

function verificationIn({ issuer, payload }: VerifiedJwt, receipt: string): Verification {
  const { data, error } = payloadSchema.safeParse(payload);
  if (!data) {
    const claim = String(error.issues[0]?.path[0]);
    throw refusedReceipt(`its ${claim} is missing or not valid; send the \`receipt\` of a verification, unchanged`);
  }
  const { type, jti: id, sub: verifiedDid, ...attested } = data;
  return { id, verifierDid: issuer, verifiedDid, ...attested, notes: null, receipt };
}

/** What a receipt says, if its verifier signed it. Throws `invalid_jwt`. */
export function verifyReceipt(receipt: string, now: number): Verification {
  return verificationIn(verifyJwt(receipt, { now: new Date(now) }), receipt);
}

/** What a receipt says, without checking who signed it. Throws `invalid_jwt`. */
export function decodeReceipt(receipt: string): Verification {
  return verificationIn(decodeJwt(receipt), receipt);
}
