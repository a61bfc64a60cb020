// Signatures, HMACs, hashes and random bytes under `transit/`.
import { createHash, randomBytes } from 'node:crypto';
import { z } from 'zod';
import { invalidRequest } from '../../errors.js';
import type { HashName, Scheme } from '../../features/keys/signatures.js';
import { attempted, onlyOutcome, type Signed, type ToSign, type Verified } from '../../features/keys/signing.js';
import { type Answer, by, type Call, type Endpoint, type Operation, withData } from './endpoint.js';
import { batchOf, bytesIn, fieldsOf, flag, integer, text, unsupported } from './fields.js';
import { refuseMissingKey } from './transit-keys.js';

const HASHES = [
  'none',
  'sha1',
  ...[2, 3].flatMap((family) => [224, 256, 384, 512].map((bits) => `sha${family}-${bits}`)),
];
const MAX_RANDOM_BYTES = 128 * 1024;

const oneOf = (...names: string[]): typeof text =>
  text.refine((name) => !name || names.includes(name), `use one of ${names.join(', ')}`);

const messageSchema = z.object({
  ...{ input: text, signature: text, hmac: text, reference: text },
  context: unsupported(text, 'no key that signs is derived'),
  signature_context: unsupported(text, 'put it into the input'),
  cmac: unsupported(text, 'use hmac'),
});
const requestSchema = messageSchema.extend({
  ...{
    key_version: integer,
    hash_algorithm: text,
    algorithm: text,
    prehashed: flag,
    batch_input: batchOf(messageSchema),
  },
  signature_algorithm: oneOf('pss', 'pkcs1v15'),
  marshaling_algorithm: oneOf('asn1', 'jws'),
  salt_length: text.refine((given) => /^(auto|hash|-1|\d{0,4})$/i.test(given ?? ''), 'use auto, hash or a number'),
});
type Request = z.infer<typeof requestSchema>;
type Action = 'sign' | 'hmac' | 'verify';

function hashOfCall({ request }: Call, ...given: (string | undefined)[]): HashName {
  const name = [(request.params as { hash?: string }).hash, ...given].find(Boolean) ?? 'sha2-256';
  if (!HASHES.includes(name))
    throw invalidRequest('algorithm', `unsupported algorithm; use one of ${HASHES.slice(1).join(', ')}`);
  return name.replace('sha2-', 'sha') as HashName;
}

function schemeOf(call: Call, request: Request): Scheme {
  const asked = request.salt_length?.toLowerCase() ?? '';
  const salt = asked === 'hash' || asked === '-1' ? 'hash' : Number(asked) || 'auto';
  return {
    hash: hashOfCall(call, request.hash_algorithm, request.algorithm),
    isRaw: request.marshaling_algorithm === 'jws',
    isPrehashed: request.prehashed,
    salt: request.signature_algorithm === 'pkcs1v15' ? undefined : salt,
  };
}

function messageOf(fields: z.infer<typeof messageSchema>, { key_version: version }: Request, action: Action): ToSign {
  const input = bytesIn(fields.input, 'input');
  if (!input) throw invalidRequest('input', 'missing input');
  if (action !== 'verify') return { input, version, isMac: action === 'hmac' };
  if (!fields.signature === !fields.hmac) throw invalidRequest('signature', "provide one of 'signature' or 'hmac'");
  const [, number, base64] =
    /^vault:v([1-9]\d{0,14}):([\w+/-]*=*)$/.exec(`${fields.signature || fields.hmac}`.trim()) ?? [];
  if (base64 === undefined) throw invalidRequest('signature', 'invalid signature; it has the form vault:v1:BASE64');
  return { input, version: Number(number), signature: Buffer.from(base64, 'base64'), isMac: Boolean(fields.hmac) };
}

/** A bad message of a batch gets an `error` in place of its result, and the others are still done. */
function signing(action: Action): Operation {
  return by('reader', async (call) => {
    const request = await fieldsOf(call, requestSchema);
    const [scheme, { batch_input: batch }] = [schemeOf(call, request), request];
    const read = (batch ?? [request]).map((fields) => attempted(() => messageOf(fields, request, action)));
    const messages = read.filter((message): message is ToSign => !('error' in message));
    if (scheme.hash === 'none' && messages.some(({ isMac }) => isMac))
      throw invalidRequest('algorithm', 'an HMAC needs a hash');
    const outcomes = await call.box.keys[action === 'verify' ? 'verifyAll' : 'signAll'](
      call.name,
      scheme,
      messages,
    ).catch(refuseMissingKey);
    let next = 0;
    const results = read.map((message) => {
      const outcome = 'error' in message ? message : (outcomes[next++] as Signed | Verified);
      if (!('signature' in outcome)) return outcome;
      const encoding = scheme.isRaw && action === 'sign' ? 'base64url' : 'base64';
      const spelled = `vault:v${outcome.version}:${Buffer.from(outcome.signature).toString(encoding)}`;
      return action === 'hmac' ? { hmac: spelled } : { signature: spelled, key_version: outcome.version };
    });
    if (!batch) return withData(onlyOutcome<object>(results));
    const failed = action === 'verify' && { valid: false };
    return withData({
      batch_results: results.map((result, at) => ({ ...failed, ...result, reference: batch[at]?.reference ?? '' })),
    });
  });
}

const format = oneOf('hex', 'base64');

async function hash(call: Call): Promise<Answer> {
  const given = await fieldsOf(call, z.object({ input: text, algorithm: text, format }));
  const [name, input] = [hashOfCall(call, given.algorithm), bytesIn(given.input, 'input')];
  if (!input || name === 'none') throw invalidRequest(input ? 'algorithm' : 'input', 'is missing');
  return withData({
    sum: createHash(name)
      .update(input)
      .digest(given.format === 'base64' ? 'base64' : 'hex'),
  });
}

async function random(call: Call): Promise<Answer> {
  const given = await fieldsOf(call, z.object({ bytes: integer, format, source: text }));
  const words = call.name.split('/').filter(Boolean);
  const [count = given.bytes ?? 32, ...more] = words.filter((word) => /^\d+$/.test(word)).map(Number);
  const sources = [...words.filter((word) => !/^\d+$/.test(word)), given.source || 'platform'];
  if (sources.some((source) => source !== 'platform')) throw invalidRequest('source', 'Keyloft has only platform');
  if (count < 1 || count > MAX_RANDOM_BYTES || more.length > 0)
    throw invalidRequest('bytes', `must be from 1 to ${MAX_RANDOM_BYTES}`);
  return withData({ random_bytes: randomBytes(count).toString(given.format === 'hex' ? 'hex' : 'base64') });
}

export const transitSigningEndpoints: Endpoint[] = [
  ...['', '/:hash'].flatMap((rest) => [
    ...(['sign', 'hmac', 'verify'] as const).map((action) => ({
      path: `transit/${action}/:name${rest}`,
      inBox: true,
      write: signing(action),
    })),
    { path: `transit/hash${rest}`, write: by('reader', hash) },
  ]),
  { path: 'transit/random/*', write: by('reader', random) },
];
