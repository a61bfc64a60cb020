import { secp256k1 } from '@noble/curves/secp256k1.js';
import { KeyloftError } from '../errors.js';
import { canonicalDid, isEthrDid, isKeyOfDid, type Did } from './did.js';
import { isObject, parseJson, type JsonObject } from './json.js';

export const JWT_SHAPE = /^[\w-]+\.[\w-]+\.[\w-]*={0,2}$/;

export const SKEW_SECONDS = 300;
/** Contact cards give times in milliseconds. As seconds, this would be the year 33658; as milliseconds it is 2001. */
const MILLISECONDS_FROM = 1e12;
const SIGNATURE_BYTES = new Map<unknown, number>([
  ['ES256K', 64],
  ['ES256K-R', 65],
]);

export interface VerifiedJwt {
  issuer: Did;
  payload: JsonObject;
}

/** Signs with ES256K. `iss` is always the signer; `iat` is `now` unless the payload has its own. */
export function signJwt(
  payload: JsonObject,
  signer: { did: Did; privateKey: Uint8Array },
  { now, expiresInSeconds }: { now: Date; expiresInSeconds?: number | undefined },
): string {
  const iat = Math.floor(now.getTime() / 1000);
  const expiry = expiresInSeconds === undefined ? {} : { exp: iat + expiresInSeconds };
  const signed = [
    { typ: 'JWT', alg: 'ES256K' },
    { iat, ...payload, ...expiry, iss: signer.did },
  ]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${signed}.${Buffer.from(secp256k1.sign(Buffer.from(signed), signer.privateKey)).toString('base64url')}`;
}

/**
 * Checks the signature of a `did:ethr` issuer offline, then the times, then the audience: a JWT with `aud` passes
 * only for that `audience`, and one without it only when none is asked for. Throws `invalid_jwt`.
 *
 * High-S signatures pass, because real tokens have them. So one payload has several valid spellings: never use a
 * JWT's text to tell whether it was seen before.
 */
export function verifyJwt(jwt: string, { now, audience }: { now: Date; audience?: string | undefined }): VerifiedJwt {
  const { issuer, header, payload, signed, signature } = decodeJwt(jwt);
  const length = SIGNATURE_BYTES.get(header.alg);
  if (!length) throw refusal('its alg is not supported; sign it with ES256K or ES256K-R');
  if ('crit' in header) throw refusal('its header demands an extension (crit); sign it without one');
  if (!isEthrDid(issuer))
    throw refusal('only a did:ethr issuer can be verified offline; use a resolver for its method');
  if (signature.length !== length || !isSignedBy(issuer, signed, signature)) {
    throw refusal("its signature is not its issuer's; it was altered or cut short, so ask for it again");
  }
  checkTimes(payload, now.getTime() / 1000);
  checkAudience(payload.aud, audience);
  return { issuer, payload };
}

/** Takes a JWT apart and checks only its form: nothing in the result can be trusted yet. Throws `invalid_jwt`. */
export function decodeJwt(jwt: string): VerifiedJwt & { header: JsonObject; signed: Buffer; signature: Buffer } {
  const text = jwt.trim();
  if (!JWT_SHAPE.test(text)) throw refusal('it is not three base64url parts joined by dots; copy the whole of it');
  const [head = '', body = '', tail = ''] = text.split('.');
  const [header, payload] = [head, body].map((part) => parseJson(Buffer.from(part, 'base64url').toString()).value);
  if (!isObject(header) || !isObject(payload)) {
    throw refusal('its header or payload is not a JSON object; copy the whole of it');
  }
  const issuer = typeof payload.iss === 'string' ? canonicalDid(payload.iss.split('#')[0] ?? '') : undefined;
  if (!issuer) throw refusal('its iss is not a DID; ask its issuer for one that names them');
  return { issuer, header, payload, signed: Buffer.from(`${head}.${body}`), signature: Buffer.from(tail, 'base64url') };
}

/** A `did:ethr` holds only a hash of the key, so the key is recovered from the signature and then compared. */
function isSignedBy(issuer: Did, signed: Buffer, signature: Buffer): boolean {
  const stated = signature[64];
  // Ethereum's tools write the recovery bit as 27 or 28.
  const recoveryBits = stated === undefined ? [0, 1] : [stated >= 27 ? stated - 27 : stated];
  return recoveryBits.some((bit) => {
    try {
      return isKeyOfDid(secp256k1.recoverPublicKey(Uint8Array.of(bit, ...signature.subarray(0, 64)), signed), issuer);
    } catch {
      return false;
    }
  });
}

function checkTimes(payload: JsonObject, nowSeconds: number): void {
  const [expires, notBefore, issued] = ['exp', 'nbf', 'iat'].map((claim) => {
    const time = payload[claim];
    if (time === undefined) return undefined;
    if (typeof time !== 'number') throw refusal(`its ${claim} is not a number; give it in seconds since 1970`);
    return time >= MILLISECONDS_FROM ? time / 1000 : time;
  });
  if (expires !== undefined && expires <= nowSeconds - SKEW_SECONDS) throw refusal('it has expired; ask for a new one');
  if ((notBefore ?? issued ?? 0) > nowSeconds + SKEW_SECONDS) {
    throw refusal("it is not valid yet; wait, or check its issuer's clock");
  }
}

function checkAudience(aud: unknown, audience: string | undefined): void {
  if (audience === undefined) {
    if (aud !== undefined) throw refusal('it is addressed to an audience (aud); pass "audience" to say who you are');
    return;
  }
  const spelling = (name: unknown): unknown => (typeof name === 'string' && canonicalDid(name)) || name;
  if (![aud].flat().map(spelling).includes(spelling(audience))) {
    throw refusal('it is not addressed to this audience; ask for one whose aud names it');
  }
}

function refusal(cause: string): KeyloftError {
  return new KeyloftError('invalid_jwt', `the JWT is refused: ${cause}`);
}
