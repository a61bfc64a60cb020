import { secp256k1 } from '@noble/curves/secp256k1.js';
import { createJWT, ES256KSigner } from 'did-jwt';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { signJwt, verifyJwt } from '../../src/formats/jwt.js';
import { ada, bob, now, thrownBy, verifyWithDidJwt } from './examples.js';

const seconds = now.getTime() / 1000;
const sign = (payload, signer = ada) => signJwt(payload, signer, { now });
const refusalOf = (jwt, audience) => {
  const error = thrownBy(() => verifyJwt(jwt, { now, audience }));
  expect(error.code).toBe('invalid_jwt');
  return error.message;
};
const part = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

test('did-jwt verifies our JWTs, and not one that another key signed', async () => {
  const { payload } = await verifyWithDidJwt(sign({ hello: 'Zoë', iss: bob.did }));
  expect(payload).toEqual({ iat: seconds, hello: 'Zoë', iss: ada.did });
  await expect(verifyWithDidJwt(sign({}, { ...bob, did: ada.did }))).rejects.toThrow('invalid_signature');
});

test.each([
  ['ES256K', ada.did],
  ['ES256K-R', ada.did.toLowerCase()],
])("we verify did-jwt's %s", async (alg, issuer) => {
  const signer = ES256KSigner(ada.privateKey, alg === 'ES256K-R');
  const jwt = await createJWT({ iat: seconds, n: 1 }, { issuer, signer }, { alg });
  expect(verifyJwt(jwt, { now })).toMatchObject({ issuer: ada.did, payload: { n: 1 } });
});

test('an issuer with a network, or named by its public key, is verified', () => {
  for (const did of [ada.did.replace('ethr:', 'ethr:sepolia:'), `did:ethr:0x${ada.publicKeyHex}`]) {
    expect(verifyJwt(sign({}, { ...ada, did }), { now }).issuer).toBe(did);
    expect(refusalOf(sign({}, { ...bob, did }))).toContain('signature');
  }
});

test('a high-S signature passes', () => {
  const [head, body, tail] = sign({}).split('.');
  const { r, s } = secp256k1.Signature.fromBytes(Buffer.from(tail, 'base64url'));
  const high = new secp256k1.Signature(r, secp256k1.Point.Fn.ORDER - s);
  expect(high.hasHighS()).toBe(true);
  const jwt = `${head}.${body}.${Buffer.from(high.toBytes()).toString('base64url')}`;
  expect(verifyJwt(jwt, { now }).issuer).toBe(ada.did);
});

test('an altered payload, another alg and another DID method are refused', () => {
  const [head, body, tail] = sign({ n: 1 }).split('.');
  expect(refusalOf(`${head}.${part({ iss: ada.did, n: 2 })}.${tail}`)).toContain('signature');
  expect(refusalOf(`${head}.${body}.`)).toContain('signature');
  for (const alg of ['none', 'HS256', 'ES256', 'constructor']) {
    expect(refusalOf(`${part({ alg })}.${body}.${tail}`)).toContain('alg');
  }
  expect(refusalOf(sign({}, { ...ada, did: 'did:web:example.test' }))).toContain('only a did:ethr');
});

test('times allow 300 seconds of skew, and may be in milliseconds', () => {
  for (const payload of [{ exp: seconds - 299 }, { nbf: seconds + 300 }, { iat: now.getTime() }]) {
    expect(verifyJwt(sign(payload), { now }).payload).toMatchObject(payload);
  }
  expect(refusalOf(sign({ exp: seconds - 301 }))).toContain('expired');
  expect(refusalOf(sign({ exp: now.getTime() - 301_000 }))).toContain('expired');
  expect(refusalOf(sign({ nbf: seconds + 301 }))).toContain('not valid yet');
  expect(refusalOf(sign({ iat: seconds + 301 }))).toContain('not valid yet');
  expect(refusalOf(sign({ exp: 'never' }))).toContain('exp is not a number');
});

test('a JWT passes only for its audience', () => {
  const jwt = sign({ aud: ['party', bob.did.toLowerCase()] });
  for (const audience of ['party', bob.did]) expect(verifyJwt(jwt, { now, audience }).issuer).toBe(ada.did);
  expect(refusalOf(jwt, 'another')).toContain('not addressed');
  expect(refusalOf(jwt)).toContain('pass "audience"');
  expect(refusalOf(sign({}), 'party')).toContain('not addressed');
});

test('no forgery passes, or throws anything but invalid_jwt', () => {
  const signature = fc
    .uint8Array({ minLength: 63, maxLength: 66 })
    .map((bytes) => Buffer.from(bytes).toString('base64url'));
  const header = fc.oneof(fc.jsonValue(), fc.record({ alg: fc.constantFrom('ES256K', 'ES256K-R') }));
  const payload = fc.oneof(fc.jsonValue(), fc.constant({ iss: ada.did }));
  const forged = fc.tuple(header.map(part), payload.map(part), signature).map((parts) => parts.join('.'));
  fc.assert(
    fc.property(fc.oneof(forged, fc.string()), (jwt) => void refusalOf(jwt)),
    { seed: 1, numRuns: 300 },
  );
});
