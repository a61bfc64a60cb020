// Checking a platform's word for who is calling.
import type { JWTPayload } from 'jose';
import type { Runtime } from '../engine/runtime.js';
import { systemCodeOf } from '../errors.js';
import { fitsAny, type JwtRule } from '../formats/jwt-rule.js';

/** For a platform whose clock is ahead. An expiry gets no such slack. */
const NOT_BEFORE_SLACK_SECONDS = 60;
/** Never `none`, nor one with a shared key. */
const ALGORITHMS = 'RS256 RS384 RS512 PS256 PS384 PS512 ES256 ES384 ES512 EdDSA Ed25519'.split(' ');

/** The claims of a JWT that meets a rule in every way. Undefined for any other. */
export async function verifyJwt(runtime: Runtime, rule: JwtRule, jwt: string): Promise<JWTPayload | undefined> {
  const { createLocalJWKSet, jwtVerify } = await import('jose');
  const [{ issuer, audience, claims, jwks }, currentDate] = [rule, new Date(runtime.now())];
  const terms = { issuer, audience, algorithms: ALGORITHMS, currentDate, clockTolerance: NOT_BEFORE_SLACK_SECONDS };
  const verify = async (isRetry: boolean): Promise<JWTPayload | undefined> =>
    jwtVerify(jwt, createLocalJWKSet(jwks ?? (await runtime.issuerKeys.keysOf(issuer, isRetry))), terms).then(
      ({ payload }) => payload,
      // A key that is unknown may be one that the issuer has just begun to use.
      (error: unknown) => (!isRetry && systemCodeOf(error) === 'ERR_JWKS_NO_MATCHING_KEY' ? verify(true) : undefined),
    );
  const payload = await verify(false);
  if (!payload || (payload.exp ?? 0) * 1000 <= currentDate.getTime()) return undefined;
  return Object.entries(claims).every(([name, patterns]) => fitsAny(payload[name], patterns)) ? payload : undefined;
}
