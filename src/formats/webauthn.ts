// WebAuthn's messages, in their JSON spelling, and the checks on what a browser sends back.
import { isIP } from 'node:net';
import { z } from 'zod';
import { PRF_SALT } from '../core/crypto/identities.js';
import { sha256Hex } from '../core/crypto/secrets.js';
import { KeyloftError } from '../errors.js';

/** How long a challenge is good, and the browser waits for its user. */
export const CHALLENGE_MS = 5 * 60_000;
/** COSE's numbers for ES256, Ed25519 and RS256, in order of preference. */
const ALGORITHMS = [-7, -8, -257];

const base64url = (maxLength: number): z.ZodString =>
  z
    .string()
    .max(maxLength)
    .regex(/^[\w-]+$/, 'must be base64url, without padding');
const type = z.literal('public-key');
const required = z.literal('required');

// A credential's `toJSON()` also holds the PRF output. These two schemas drop it, with every field that they do not
// name.
const credentialShape = { id: base64url(1364), type };
export const credentialSchema = z.object({
  ...credentialShape,
  response: z.object({ clientDataJSON: base64url(4096), attestationObject: base64url(16_384) }),
});
export const assertionSchema = z.object({
  ...credentialShape,
  response: z.object({
    clientDataJSON: base64url(4096),
    authenticatorData: base64url(4096),
    signature: base64url(1400),
  }),
});
const NO_PRF =
  "must be the assertion's PRF output, 32 bytes in base64url; an authenticator without PRF cannot unlock a keychain, so use another";
export const prfSchema = z
  .string(NO_PRF)
  .regex(/^[\w+/-]{43}=?$/, NO_PRF)
  .meta({ format: 'password' });

const descriptors = z.array(z.object({ type, id: z.string() }));
const optionsShape = {
  challenge: z.string(),
  timeout: z.int(),
  extensions: z.object({ prf: z.object({ eval: z.object({ first: z.string() }) }) }),
};
export const creationOptionsSchema = z.object({
  ...optionsShape,
  rp: z.object({ id: z.string(), name: z.string() }),
  user: z.object({ id: z.string(), name: z.string(), displayName: z.string() }),
  pubKeyCredParams: z.array(z.object({ type, alg: z.int() })),
  excludeCredentials: descriptors,
  authenticatorSelection: z.object({
    residentKey: required,
    requireResidentKey: z.boolean(),
    userVerification: required,
  }),
  attestation: z.literal('none'),
});
export const requestOptionsSchema = z.object({
  ...optionsShape,
  rpId: z.string(),
  allowCredentials: descriptors,
  userVerification: required,
});

export type Assertion = z.infer<typeof assertionSchema>;
export type CreationOptions = z.infer<typeof creationOptionsSchema>;
export type RequestOptions = z.infer<typeof requestOptionsSchema>;

export interface RelyingParty {
  id: string;
  origin: string;
}

/** What is kept of a credential, to check its assertions. */
export interface PublicCredential {
  credentialId: string;
  publicKey: Uint8Array;
  counter: number;
}

/** Makes the error for an answer that is refused. The cause quotes nothing of the answer. */
export type Refuse = (cause: string) => Error;

/** Undefined where browsers make no passkeys: for an IP address, and over plain HTTP except on localhost. */
export function relyingPartyAt(publicUrl: string | null): RelyingParty | undefined {
  if (publicUrl === null) return undefined;
  const { hostname: id, origin, protocol } = new URL(publicUrl);
  const isSecure = protocol === 'https:' || /(^|\.)localhost$/.test(id);
  return isSecure && !isIP(id) && !id.startsWith('[') ? { id, origin } : undefined;
}

/** Throws `forbidden` if passkeys are off. */
export function relyingPartyOf({ publicUrl }: { publicUrl: string | null }): RelyingParty {
  const party = relyingPartyAt(publicUrl);
  if (party) return party;
  const cure = 'the operator can set KEYLOFT_PUBLIC_URL to an https URL with a host name';
  throw new KeyloftError('forbidden', `passkeys are off on this server; ${cure}`);
}

/** No other holder's id is this long. */
export const PASSKEY_ID_LENGTH = 64;

/** A passkey's id as a holder, which is all that the catalog learns of its credential. */
export function passkeyIdOf(credentialId: string): string {
  return sha256Hex(Buffer.from(credentialId, 'base64url'));
}

const common = { timeout: CHALLENGE_MS, extensions: { prf: { eval: { first: PRF_SALT.toString('base64url') } } } };

export function creationOptionsOf(
  party: RelyingParty,
  challenge: string,
  { accountId, username }: { accountId: string; username: string },
  existing: PublicCredential[],
): CreationOptions {
  return {
    ...common,
    challenge,
    rp: { id: party.id, name: 'Keyloft' },
    user: { id: Buffer.from(accountId, 'hex').toString('base64url'), name: username, displayName: username },
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: 'public-key', alg })),
    // An authenticator keeps one credential for each user, so a second one would overwrite the first.
    excludeCredentials: existing.map(({ credentialId: id }) => ({ type: 'public-key', id })),
    authenticatorSelection: { residentKey: 'required', requireResidentKey: true, userVerification: 'required' },
    attestation: 'none',
  };
}

export function requestOptionsOf(party: RelyingParty, challenge: string): RequestOptions {
  return { ...common, challenge, rpId: party.id, allowCredentials: [], userVerification: 'required' };
}

const clientDataSchema = z.object({ challenge: z.string(), origin: z.string(), crossOrigin: z.boolean().optional() });

/** The challenge that an answer claims to be for. The caller must check it, and then have the answer verified. */
export function challengeIn(party: RelyingParty, answer: { clientDataJSON: string }, refuse: Refuse): string {
  let clientData;
  try {
    clientData = clientDataSchema.parse(JSON.parse(Buffer.from(answer.clientDataJSON, 'base64url').toString()));
  } catch {
    throw refuse('its clientDataJSON is malformed');
  }
  if (clientData.origin === party.origin && !clientData.crossOrigin) return clientData.challenge;
  throw refuse(`it was not made on a page of ${party.origin}`);
}

function expectationsOf({ id, origin }: RelyingParty): {
  expectedChallenge: () => boolean;
  expectedOrigin: string;
  expectedRPID: string;
  requireUserVerification: boolean;
} {
  return { expectedChallenge: () => true, expectedOrigin: origin, expectedRPID: id, requireUserVerification: true };
}

/**
 * Checks all of a new credential but its challenge. That the sender has its private key is for an assertion to show.
 */
export async function verifyCredential(
  party: RelyingParty,
  { id, type, response }: z.infer<typeof credentialSchema>,
  refuse: Refuse,
): Promise<PublicCredential> {
  const [{ verifyRegistrationResponse }, { decodeAttestationObject, isoCBOR }] = await Promise.all([
    import('@simplewebauthn/server'),
    import('@simplewebauthn/server/helpers'),
  ]);
  async function verify(): ReturnType<typeof verifyRegistrationResponse> {
    // Any make of authenticator will do, so its attestation is left out. The library would otherwise fetch revocation
    // lists from whatever addresses the sender's certificates name.
    const authData = decodeAttestationObject(Buffer.from(response.attestationObject, 'base64url')).get('authData');
    const bare = new Map(Object.entries({ fmt: 'none', attStmt: new Map<string, string>(), authData }));
    const attestationObject = Buffer.from(isoCBOR.encode(bare)).toString('base64url');
    return verifyRegistrationResponse({
      ...expectationsOf(party),
      supportedAlgorithmIDs: ALGORITHMS,
      response: { id, rawId: id, type, clientExtensionResults: {}, response: { ...response, attestationObject } },
    });
  }
  const made = (await verify().catch(() => undefined))?.registrationInfo?.credential;
  if (made?.id !== id) throw refuse('it is malformed, for another site, or made without verifying the user');
  return { credentialId: id, publicKey: made.publicKey, counter: made.counter };
}

/** Checks all of an assertion but its challenge. Returns the authenticator's new counter. */
export async function verifyAssertion(
  party: RelyingParty,
  assertion: Assertion,
  { credentialId: id, publicKey, counter }: PublicCredential,
  refuse: Refuse,
): Promise<number> {
  const { verifyAuthenticationResponse } = await import('@simplewebauthn/server');
  const result = await verifyAuthenticationResponse({
    ...expectationsOf(party),
    credential: { id, publicKey: Uint8Array.from(publicKey), counter },
    response: { ...assertion, rawId: assertion.id, clientExtensionResults: {} },
  }).catch(() => undefined);
  if (result?.verified && assertion.id === id) return result.authenticationInfo.newCounter;
  throw refuse('its signature is wrong, its counter has gone back, or the user was not verified');
}

export function refusedPasskey(cause = 'this server does not know it, or it has been removed'): KeyloftError {
  return new KeyloftError('invalid_credentials', `the passkey was refused: ${cause}; try again, or use the password`);
}
