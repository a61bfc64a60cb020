// Encrypting and decrypting under `transit/`, one message at a time or in a batch.
import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { hasCode, invalidRequest, isRefusal, KeyloftError } from '../../errors.js';
import type { Binding } from '../../features/keys/ciphertext.js';
import type { Message } from '../../features/keys/key-use.js';
import { type Answer, by, type Call, type Endpoint, type Operation, withData } from './endpoint.js';
import { batchOf, bytesIn, fieldsOf, integer, text, unsupported } from './fields.js';
import { ensureKey, kindShape, refuseMissingKey } from './transit-keys.js';

const messageSchema = z.object({
  plaintext: text,
  ciphertext: text,
  context: text,
  associated_data: text,
  key_version: integer,
  reference: text,
  nonce: unsupported(text, 'every ciphertext has a random one'),
});
type Fields = z.infer<typeof messageSchema>;

const requestSchema = messageSchema.extend({
  ...kindShape,
  batch_input: batchOf(messageSchema),
  partial_failure_response_code: integer,
});
type Request = z.infer<typeof requestSchema>;
type Action = 'encrypt' | 'decrypt' | 'rewrap';

function bindingOf({ context, associated_data }: Fields): Binding {
  return { context: bytesIn(context, 'context'), associatedData: bytesIn(associated_data, 'associated_data') };
}

/** Gives the refusal of a message that cannot be read. */
function messageOf(fields: Fields, action: Action): Message | KeyloftError {
  try {
    const { ciphertext, key_version: version } = fields;
    const plaintext = action === 'encrypt' ? bytesIn(fields.plaintext, 'plaintext') : undefined;
    if (plaintext) return { plaintext, version, ...bindingOf(fields) };
    if (action === 'encrypt') return invalidRequest('plaintext', 'missing plaintext to encrypt');
    if (!ciphertext) return invalidRequest('ciphertext', 'missing ciphertext to decrypt');
    return { ciphertext: ciphertext.trim(), version, ...bindingOf(fields) };
  } catch (error) {
    if (isRefusal(error)) return error;
    throw error;
  }
}

/** One for each message, in order. */
async function resultsOf({ box, name }: Call, messages: (Message | KeyloftError)[], action: Action): Promise<object[]> {
  const readable = messages.filter((message): message is Message => !(message instanceof KeyloftError));
  const { version, results } = await box.keys[action === 'decrypt' ? 'decryptAll' : 'encryptAll'](name, readable);
  let next = 0;
  return messages.map((message) => {
    const result = message instanceof KeyloftError ? message : (results[next++] as (typeof results)[number]);
    if (result instanceof KeyloftError) return result;
    return typeof result === 'string'
      ? { ciphertext: result, key_version: version }
      : { plaintext: result.toString('base64') };
  });
}

function onlyOf([result]: object[]): object {
  if (result instanceof KeyloftError) throw result;
  return result as object;
}

/** A bad message of a batch gets an `error` in place of its result, and the others are still done. */
function answerOf(results: object[], request: Request, action: Action): Answer {
  const { batch_input: messages, partial_failure_response_code: asked = 0 } = request;
  if (!messages) return withData(onlyOf(results));
  const batch_results = results.map((result, index) => ({
    ...(result instanceof KeyloftError ? { error: result.message } : result),
    reference: messages[index]?.reference ?? '',
  }));
  const failures = results.filter((result) => result instanceof KeyloftError).length;
  const isExcused = failures < messages.length && asked >= 200 && asked <= 599;
  const status = failures === 0 || action === 'rewrap' ? 200 : isExcused ? asked : 400;
  return { status, ...withData({ batch_results }) };
}

function transform(action: Action): Operation {
  return by('reader', async (call) => {
    const request = await fieldsOf(call, requestSchema);
    const messages = (request.batch_input ?? [request]).map((fields) => messageOf(fields, action));
    const results = await resultsOf(call, messages, action).catch(async (error: unknown) => {
      if (action !== 'encrypt' || !hasCode(error, 'not_found')) refuseMissingKey(error);
      await ensureKey(call, false, Boolean((request.batch_input?.[0] ?? request).context));
      return resultsOf(call, messages, action).catch(refuseMissingKey);
    });
    return answerOf(results, request, action);
  });
}

const dataKeySchema = messageSchema.extend({
  bits: integer.refine((bits = 256) => [128, 256, 512].includes(bits), 'use 128, 256 or 512'),
});

function dataKey(showsPlaintext: boolean): Operation {
  return by('reader', async (call) => {
    const { bits = 256, ...message } = await fieldsOf(call, dataKeySchema);
    const plaintext = randomBytes(bits / 8).toString('base64');
    const sealed = await resultsOf(call, [messageOf({ ...message, plaintext }, 'encrypt')], 'encrypt').catch(
      refuseMissingKey,
    );
    return withData({ ...onlyOf(sealed), ...(showsPlaintext && { plaintext }) });
  });
}

export const transitEndpoints: Endpoint[] = [
  { path: 'transit/encrypt/:name', inBox: true, write: transform('encrypt') },
  { path: 'transit/decrypt/:name', inBox: true, write: transform('decrypt') },
  { path: 'transit/rewrap/:name', inBox: true, write: transform('rewrap') },
  { path: 'transit/datakey/plaintext/:name', inBox: true, write: dataKey(true) },
  { path: 'transit/datakey/wrapped/:name', inBox: true, write: dataKey(false) },
];
