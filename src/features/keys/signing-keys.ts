// What a program does with a key that signs.
import { createPublicKey, type JsonWebKey } from 'node:crypto';
import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { invalidRequest, parse } from '../../errors.js';
import { publicBlobOf, sshLineOf } from '../../formats/ssh.js';
import { stringifyJson } from '../../formats/strict-json.js';
import { base64Schema, nameOf, wholeNumber, withBase64 } from '../../shapes.js';
import { remembered } from '../../sqlite/statements.js';
import { type Certificate, type CertificateRequest, certificateRequestSchema, certify } from './certificates.js';
import { hasPublicHalf, type KeyType } from './key-types.js';
import type { KeyVersion } from './key-versions.js';
import type { Scheme } from './signatures.js';
import {
  keyObjectOf,
  onlyOutcome,
  type Signed,
  signMessagesIn,
  signingKeyOf,
  type ToSign,
  type Verified,
  verifyMessages,
  versionOf,
  versionsInUse,
} from './signing.js';

const version = z.int().min(1).optional();
export const signSchema = z.strictObject({
  input: base64Schema,
  hash: z.enum(['sha256', 'sha384', 'sha512']).default('sha256').describe('Ed25519 signs the input itself'),
  encoding: z.enum(['der', 'raw']).default('der').describe('For ECDSA. `raw` is its two numbers side by side'),
  version: version.describe('By default the newest signs, and any that is in use verifies'),
});
export const signedSchema = z.object({ signature: base64Schema, version: z.int() });
export const verifySchema = signSchema.extend({ signature: base64Schema });
export const publicKeyQuery = z.strictObject({
  format: z.enum(['pem', 'jwks', 'ssh']).default('pem').describe('`jwks` has every version that is in use'),
  version: wholeNumber(1).optional(),
});
export const jwtRequestSchema = z.strictObject({
  claims: z
    .record(z.string(), z.unknown())
    .refine((claims) => !('exp' in claims || 'iat' in claims), '`iat` and `exp` are set for you; give `ttlSeconds`'),
  ttlSeconds: z.int().min(1).max(86_400).default(3600),
});

type WithBytes<Input> = {
  [Field in keyof Input]: Field extends 'input' | 'signature' ? string | Uint8Array : Input[Field];
};

/** Where HTTP takes base64, these take bytes too. Signing needs a writer, unless the key has `signers: 'reader'`. */
export interface SigningKeys {
  sign(name: string, request: WithBytes<z.input<typeof signSchema>>): Promise<z.infer<typeof signedSchema>>;
  verify(name: string, request: WithBytes<z.input<typeof verifySchema>>): Promise<{ valid: boolean }>;
  /** The text of a file. */
  publicKey(name: string, query?: z.input<typeof publicKeyQuery>): Promise<string>;
  jwt(name: string, request: z.input<typeof jwtRequestSchema>): Promise<{ jwt: string }>;
  sshCertificate(name: string, request: CertificateRequest): Promise<Certificate>;
  /** @internal These three are for Vault's protocol. */
  signAll(name: string, scheme: Scheme, messages: ToSign[]): Promise<Signed[]>;
  /** @internal */
  verifyAll(name: string, scheme: Scheme, messages: ToSign[]): Promise<Verified[]>;
  /** @internal */
  publicHalves(name: string, version?: number): Promise<PublicHalf[]>;
}

export interface PublicHalf {
  version: number;
  kid: string;
  type: KeyType;
  /** An HMAC's key has none. */
  jwk: JsonWebKey | undefined;
}

const JWT_ALGORITHMS: Partial<Record<KeyType, string>> = {
  ed25519: 'EdDSA',
  'ecdsa-p256': 'ES256',
  'hmac-sha256': 'HS256',
};
const algorithmOf = (type: KeyType): string => JWT_ALGORITHMS[type] ?? 'RS256';

/** Without a version, those in use, with the current one first. */
const readHalves = command({
  name: 'key.public',
  needs: 'reader',
  touches: 'name',
  read({ db }, { name, version }: { name: string; version?: number | undefined }): PublicHalf[] {
    const key = signingKeyOf(db, name);
    const halfOf = (used: KeyVersion): PublicHalf => ({
      ...{ version: used.version, kid: used.materialId, type: used.type },
      jwk: hasPublicHalf(used.type) ? createPublicKey(keyObjectOf(db, used)).export({ format: 'jwk' }) : undefined,
    });
    if (version) return [halfOf(versionOf(db, key, version))];
    const others = (): KeyVersion[] => versionsInUse(db, key).filter(({ version }) => version !== key.current.version);
    return remembered(db, `public halves ${name}`, () => [key.current, ...others()].map(halfOf));
  },
});

export function signingKeysOf(box: Box): SigningKeys {
  const messageOf = ({ input, hash, encoding, version }: z.output<typeof signSchema>): [Scheme, ToSign] => [
    { hash, isRaw: encoding === 'raw' },
    { input: Buffer.from(input, 'base64'), version },
  ];
  const keys: SigningKeys = {
    signAll: async (name, scheme, messages) => signMessagesIn(box, { name: nameOf(name), scheme, messages }),
    verifyAll: async (name, scheme, messages) => box.run(verifyMessages, { name: nameOf(name), scheme, messages }),
    publicHalves: async (name, version) => box.run(readHalves, { name: nameOf(name), version }),
    sshCertificate: async (name, request) =>
      box.run(certify, { name: nameOf(name), ...parse(certificateRequestSchema, request) }),

    async sign(name, request) {
      const [scheme, message] = messageOf(parse(signSchema, withBase64(request, 'input')));
      const { signature, version } = onlyOutcome(await keys.signAll(name, scheme, [message]));
      return { signature: Buffer.from(signature).toString('base64'), version };
    },

    async verify(name, request) {
      const given = parse(verifySchema, withBase64(withBase64(request, 'input'), 'signature'));
      const [scheme, message] = messageOf(given);
      return onlyOutcome(
        await keys.verifyAll(name, scheme, [{ ...message, signature: Buffer.from(given.signature, 'base64') }]),
      );
    },

    async publicKey(name, query = {}) {
      const { format, version } = parse(publicKeyQuery, query);
      const halves = await keys.publicHalves(name, version);
      const [first] = halves as [PublicHalf];
      if (!first.jwk) throw invalidRequest('name', `a key of the type ${first.type} has no public half`);
      if (format === 'jwks')
        return `${JSON.stringify({ keys: halves.map(({ jwk, kid, type }) => ({ ...jwk, kid, use: 'sig', alg: algorithmOf(type) })) })}\n`;
      const key = createPublicKey({ format: 'jwk', key: first.jwk });
      return format === 'ssh'
        ? sshLineOf(publicBlobOf(key), nameOf(name))
        : String(key.export({ format: 'pem', type: 'spki' }));
    },

    async jwt(name, request) {
      const { claims, ttlSeconds } = parse(jwtRequestSchema, request);
      const [{ version, kid, type }] = (await keys.publicHalves(name)) as [PublicHalf];
      const iat = Math.floor(box.runtime.now() / 1000);
      const parts = [
        { alg: algorithmOf(type), typ: 'JWT', kid },
        { ...claims, iat, exp: iat + ttlSeconds },
      ];
      const signed = parts
        .map((part) => Buffer.from(stringifyJson(part, box.runtime.config, 'claims')).toString('base64url'))
        .join('.');
      const { signature } = onlyOutcome(
        await keys.signAll(name, { hash: 'sha256', isRaw: true }, [{ input: Buffer.from(signed), version }]),
      );
      return { jwt: `${signed}.${Buffer.from(signature).toString('base64url')}` };
    },
  };
  return keys;
}
