// `transit/keys/`. A transit key is a named key.
import { z } from 'zod';
import { hasCode, invalidRequest } from '../../errors.js';
import type { KeyRecord } from '../../features/keys/keys.js';
import { type Answer, by, type Call, type Endpoint, withData } from './endpoint.js';
import { fieldsOf, flag, integer, seconds, text, unsupported } from './fields.js';
import { listAll } from './lists.js';
import { Refusal, renaming } from './refusals.js';

const TYPE = 'aes256-gcm96';

/** What a request may say about a key that it makes, which encrypting does too. */
export const kindShape = {
  type: text.refine((type) => !type || type === TYPE, `Keyloft's keys are all ${TYPE}; leave it out`),
  convergent_encryption: unsupported(flag, 'every ciphertext has a random nonce'),
};
const unsupportedShape = {
  allow_plaintext_backup: unsupported(flag, 'use `keyloft backup`'),
  auto_rotate_period: unsupported(seconds, 'call rotate on a schedule'),
};
const newKeySchema = z.object({ ...kindShape, ...unsupportedShape, exportable: flag, derived: flag });
const configSchema = z.object({
  ...unsupportedShape,
  exportable: flag,
  deletion_allowed: flag,
  min_decryption_version: integer,
  min_encryption_version: unsupported(integer, 'only the newest version ever encrypts, so leave it at 0'),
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
): Promise<{ key: KeyRecord; created: boolean }> {
  return box.keys.ensure(name, { exportable, needsContext, isProtected: true });
}

function answerOf({ versions, oldestDecrypting, ...key }: KeyRecord): { data: string } {
  const decrypting = versions.filter(({ version }) => version >= oldestDecrypting);
  return withData({
    name: key.name,
    type: TYPE,
    latest_version: key.version,
    keys: Object.fromEntries(
      decrypting.map(({ version, createdAt }) => [version, Math.floor(Date.parse(createdAt) / 1000)]),
    ),
    min_decryption_version: oldestDecrypting || 1,
    min_encryption_version: 0,
    min_available_version: 0,
    exportable: key.exportable,
    deletion_allowed: !key.isProtected,
    derived: key.needsContext,
    ...(key.needsContext && { convergent_encryption: false }),
    allow_plaintext_backup: false,
    auto_rotate_period: 0,
    supports_encryption: true,
    supports_decryption: true,
    supports_derivation: true,
    supports_signing: false,
  });
}

async function create(call: Call): Promise<Answer> {
  const { exportable = false, derived = false } = await fieldsOf(call, newKeySchema);
  const { key, created } = await ensureKey(call, exportable, derived);
  return { ...answerOf(key), ...(!created && { warnings: ['the key already existed, and is unchanged'] }) };
}

async function configure(call: Call): Promise<Answer> {
  const { keys } = call.box;
  const { exportable, deletion_allowed, min_decryption_version } = await fieldsOf(call, configSchema);
  if (exportable !== undefined && exportable !== (await keys.describe(call.name)).exportable)
    throw invalidRequest('exportable', "is fixed for a key's life; make another key");
  const isProtected = deletion_allowed === undefined ? undefined : !deletion_allowed;
  const configuring = keys.configure(call.name, { isProtected, oldestDecrypting: min_decryption_version });
  return answerOf(await configuring.catch(renaming({ oldestDecrypting: 'min_decryption_version' })));
}

async function rotate({ box, name }: Call): Promise<Answer> {
  await box.keys.rotate(name);
  return answerOf(await box.keys.describe(name));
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
    read: by('reader', async ({ box, name }) => answerOf(await box.keys.describe(name))),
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
];
