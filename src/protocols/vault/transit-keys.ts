// `transit/keys/`. A transit key is a named key.
import { createPublicKey } from 'node:crypto';
import { z } from 'zod';
import { KEY_BYTES } from '../../core/crypto/secrets.js';
import { hasCode, invalidRequest } from '../../errors.js';
import { hasPublicHalf, KEY_TYPES, type KeyType, privateKeyOf } from '../../features/keys/key-types.js';
import type { KeyRecord } from '../../features/keys/keys.js';
import { macKeyOf } from '../../features/keys/signing.js';
import type { PublicHalf } from '../../features/keys/signing-keys.js';
import { type Answer, by, type Call, type Endpoint, withData } from './endpoint.js';
import { fieldsOf, flag, integer, seconds, text, unsupported } from './fields.js';
import { listAll } from './lists.js';
import { Refusal, renaming } from './refusals.js';

const VAULT_NAMES: Partial<Record<KeyType, string>> = { 'aes256-gcm': 'aes256-gcm96', 'hmac-sha256': 'hmac' };
const vaultTypeOf = (type: KeyType = 'aes256-gcm'): string => VAULT_NAMES[type] ?? type;
const typeNamed = (name: string | undefined): KeyType | undefined =>
  KEY_TYPES.find((type) => vaultTypeOf(type) === (name || 'aes256-gcm96'));

/** What a request may say about a key that it makes, which encrypting does too. */
export const kindShape = {
  type: text.refine((type) => typeNamed(type) === 'aes256-gcm', 'only aes256-gcm96 encrypts here; leave it out'),
  convergent_encryption: unsupported(flag, 'every ciphertext has a random nonce'),
};
const unsupportedShape = {
  allow_plaintext_backup: unsupported(flag, 'use `keyloft backup`'),
  auto_rotate_period: unsupported(seconds, 'call rotate on a schedule'),
};
const newKeySchema = z.object({
  ...{ ...kindShape, ...unsupportedShape, exportable: flag, derived: flag },
  type: text.refine(typeNamed, `Keyloft does not support it; use one of ${KEY_TYPES.map(vaultTypeOf).join(', ')}`),
  key_size: integer.refine((size) => !size || size === KEY_BYTES, `an hmac key has ${KEY_BYTES} bytes here`),
});
const configSchema = z.object({
  ...unsupportedShape,
  exportable: flag,
  deletion_allowed: flag,
  min_decryption_version: integer,
  min_encryption_version: integer,
});

/** For `catch`. Only reading a key answers 404 when it is missing. */
export function refuseMissingKey(error: unknown): never {
  throw hasCode(error, 'not_found') ? new Refusal(400, ['encryption key not found']) : error;
}

/** As in Vault, a new key cannot be deleted until that has been allowed. */
export function ensureKey(
  { box, name }: Call,
  exportable: boolean,
  needsContext: boolean,
  type?: KeyType,
): Promise<{ key: KeyRecord; created: boolean }> {
  return box.keys.ensure(name, { exportable, needsContext, type, isProtected: true });
}

function publicKeyOf({ jwk }: PublicHalf): string {
  if (jwk?.kty === 'OKP') return Buffer.from(`${jwk.x}`, 'base64url').toString('base64');
  return String(createPublicKey({ format: 'jwk', key: jwk ?? {} }).export({ format: 'pem', type: 'spki' }));
}

async function answerOf(
  { box }: Call,
  { versions, oldestDecrypting, type = 'aes256-gcm', ...key }: KeyRecord,
): Promise<{ data: string }> {
  const [encrypts, halves] = [type === 'aes256-gcm', hasPublicHalf(type) ? await box.keys.publicHalves(key.name) : []];
  const entries = versions.flatMap(({ version, createdAt }): [number, unknown][] => {
    const half = halves.find((half) => half.version === version);
    if (half)
      return [
        [
          version,
          {
            name: type === 'ecdsa-p256' ? 'P-256' : type,
            public_key: publicKeyOf(half),
            creation_time: createdAt,
            certificate_chain: '',
          },
        ],
      ];
    return encrypts && version >= oldestDecrypting ? [[version, Math.floor(Date.parse(createdAt) / 1000)]] : [];
  });
  return withData({
    name: key.name,
    type: vaultTypeOf(type),
    latest_version: key.version,
    ...(type === 'hmac-sha256' ? { key_size: KEY_BYTES } : { keys: Object.fromEntries(entries) }),
    min_decryption_version: oldestDecrypting || 1,
    min_encryption_version: key.oldestSigning ?? 0,
    min_available_version: key.oldestKept ?? 0,
    exportable: key.exportable,
    deletion_allowed: !key.isProtected,
    derived: key.needsContext,
    ...(key.needsContext && { convergent_encryption: false }),
    allow_plaintext_backup: false,
    auto_rotate_period: 0,
    supports_encryption: encrypts,
    supports_decryption: encrypts,
    supports_derivation: encrypts,
    supports_signing: hasPublicHalf(type),
  });
}

async function create(call: Call): Promise<Answer> {
  const { exportable = false, derived = false, type } = await fieldsOf(call, newKeySchema);
  const { key, created } = await ensureKey(call, exportable, derived, typeNamed(type));
  return {
    ...(await answerOf(call, key)),
    ...(!created && { warnings: ['the key already existed, and is unchanged'] }),
  };
}

async function configure(call: Call): Promise<Answer> {
  const { keys } = call.box;
  const { exportable, deletion_allowed, min_decryption_version, min_encryption_version } = await fieldsOf(
    call,
    configSchema,
  );
  if (exportable !== undefined && exportable !== (await keys.describe(call.name)).exportable)
    throw invalidRequest('exportable', "is fixed for a key's life; make another key");
  const isProtected = deletion_allowed === undefined ? undefined : !deletion_allowed;
  const configuring = keys.configure(call.name, {
    isProtected,
    oldestDecrypting: min_decryption_version,
    oldestSigning: min_encryption_version,
  });
  return answerOf(
    call,
    await configuring.catch(
      renaming({ oldestDecrypting: 'min_decryption_version', oldestSigning: 'min_encryption_version' }),
    ),
  );
}

async function describe(call: Call): Promise<Answer> {
  return answerOf(call, await call.box.keys.describe(call.name));
}

async function rotate(call: Call): Promise<Answer> {
  await call.box.keys.rotate(call.name);
  return describe(call);
}

async function trim(call: Call): Promise<Answer> {
  const { min_available_version: oldest = 0 } = await fieldsOf(call, z.object({ min_available_version: integer }));
  await call.box.keys.trim(call.name, oldest).catch(renaming({ oldestKept: 'min_available_version' }));
  return describe(call);
}

/** A private key in the form that Vault gives for its type. */
function signingKeyText(material: Buffer): string {
  const key = privateKeyOf(material);
  if (key.asymmetricKeyType !== 'ed25519')
    return String(key.export({ format: 'pem', type: key.asymmetricKeyType === 'ec' ? 'sec1' : 'pkcs1' })).replace(
      /(?<=EC PRIVATE KEY-----)\n$/,
      '',
    );
  const { d = '', x = '' } = key.export({ format: 'jwk' });
  return Buffer.concat([d, x].map((part) => Buffer.from(part, 'base64url'))).toString('base64');
}

async function exportKey({ box: { keys }, name, request }: Call): Promise<Answer> {
  const { use, version: wanted } = request.params as { use: string; version?: string };
  const { type = 'aes256-gcm', versions, oldestDecrypting, version: latest } = await keys.describe(name);
  const uses = [
    'hmac-key',
    ...(type === 'aes256-gcm' ? ['encryption-key'] : hasPublicHalf(type) ? ['signing-key', 'public-key'] : []),
  ];
  if (!uses.includes(use)) throw invalidRequest('type', `a key of this type exports only as ${uses.join(', ')}`);
  const number = wanted === 'latest' ? latest : wanted && Number(wanted.replace(/^v/, ''));
  const chosen = versions
    .map(({ version }) => version)
    .filter((version) => version >= oldestDecrypting && version === (number ?? version));
  if (chosen.length === 0) throw invalidRequest('version', 'does not exist, or is below min_decryption_version');
  const halves = use === 'public-key' ? await keys.publicHalves(name, number || undefined) : undefined;
  const texts: Record<number, string> = {};
  for (const half of halves ?? []) if (chosen.includes(half.version)) texts[half.version] = publicKeyOf(half);
  for (const version of halves ? [] : chosen) {
    const material = await keys.export(name, { version }).catch((error: unknown) => {
      throw hasCode(error, 'not_exportable') ? new Refusal(400, ['private key material is not exportable']) : error;
    });
    texts[version] =
      use === 'signing-key'
        ? signingKeyText(material)
        : Buffer.from(use === 'hmac-key' ? macKeyOf({ type, material }) : material).toString('base64');
  }
  return withData({ name, type: vaultTypeOf(type), keys: texts });
}

const list = by('reader', (call) =>
  listAll(call, async (query) => {
    const { data, next } = await call.box.keys.list(query);
    return { data: data.map(({ name }) => name), next };
  }),
);

export const transitKeyEndpoints: Endpoint[] = [
  { path: 'transit/keys', inBox: true, list },
  { path: 'transit/keys/', inBox: true, list },
  {
    path: 'transit/keys/:name',
    inBox: true,
    read: by('reader', describe),
    write: by('writer', create),
    delete: by('writer', async ({ box, name }) => void (await box.keys.delete(name).catch(refuseMissingKey))),
  },
  {
    path: 'transit/keys/:name/config',
    inBox: true,
    write: by('writer', (call) => configure(call).catch(refuseMissingKey)),
  },
  {
    path: 'transit/keys/:name/rotate',
    inBox: true,
    write: by('writer', (call) => rotate(call).catch(refuseMissingKey)),
  },
  { path: 'transit/keys/:name/trim', inBox: true, write: by('writer', (call) => trim(call).catch(refuseMissingKey)) },
  ...['', '/:version'].map((rest) => ({
    path: `transit/export/:use/:name${rest}`,
    inBox: true,
    read: by('reader', exportKey),
  })),
];
