// Response wrapping. A wrapping token is the code of a one-view drop, whose value is the answer's `data` or `auth`.
import type { FastifyRequest } from 'fastify';
import { z } from 'zod';
import { hasCode, invalidRequest, parse, tooLarge } from '../../errors.js';
import { type NewDrop, newDropSchema } from '../../features/drops/drops.js';
import type { DropCode } from '../../features/drops/receiving.js';
import { asObject } from '../../features/items/as-objects.js';
import { JsonText } from '../../formats/strict-json.js';
import type { Session } from '../../library/session.js';
import { isoTime } from '../../shapes.js';
import { workOnBody } from '../http/load.js';
import { type Answer, by, type Call, type Endpoint, withData } from './endpoint.js';
import { fieldsOf, seconds, text } from './fields.js';
import { Refusal } from './refusals.js';
import { readObject } from './values.js';

const HEADER = 'X-Vault-Wrap-TTL';
/** Room for what an answer says about a value, when that is as large as one may be. */
const SLACK_BYTES = 256 * 1024;

/** For how many seconds the answer is to be wrapped, if it is. This is asked before the request is carried out. */
export function wrapSecondsOf({ headers }: FastifyRequest): number | undefined {
  const given = headers['x-vault-wrap-ttl'];
  const asked = given && parse(seconds, given, HEADER);
  return asked ? parse(newDropSchema.shape.ttlSeconds, Math.ceil(asked), HEADER) : undefined;
}

/** The drop's note is the path of the request. Only those under `auth/` answer with `auth`, all but the lookups. */
function holdsAuth(path = ''): boolean {
  return path.startsWith('auth/') && !/^auth\/token\/(lookup|accessors)/.test(path);
}

/** Stores a result, and answers with the token for it. Any other answer stays as it is. */
export async function wrap({ core, request, name }: Call, answer: Answer, ttlSeconds: number): Promise<Answer> {
  if (!answer || 'bare' in answer || answer.isAbsent) return answer;
  const { config, now } = core.runtime;
  const json = answer.auth ?? answer.data ?? 'null';
  const path = (request.routeOptions.url ?? '').slice('/v1/'.length).replace(/\*|:name/, () => name);
  const maker = (answer.begun ?? request.keyloft) as Session;
  try {
    if (Buffer.byteLength(json) > config.maxJsonBytes + SLACK_BYTES)
      throw tooLarge('the answer to wrap', config.maxJsonBytes);
    const drop: NewDrop = { value: new JsonText(json), ttlSeconds };
    const { id, code } = await maker.drops.createWithNote(drop, path);
    const info = { token: code, accessor: id, ttl: ttlSeconds, creation_time: isoTime(now()), creation_path: path };
    return { status: answer.status ?? 200, wrapInfo: JSON.stringify(info) };
  } catch (error) {
    // A login's answer could not be wrapped, so nobody will ever get its token. End that session.
    await answer.begun?.logout();
    throw error;
  }
}

async function wrapBody({ core, request, bytes }: Call): Promise<Answer> {
  if (!wrapSecondsOf(request)) throw invalidRequest(HEADER, 'say for how long to wrap it');
  return { data: (await workOnBody(core.runtime, request, bytes, readObject)).json };
}

const tokenSchema = z.object({ token: text });

/** The wrapping token is in the body, or else is the request's own. It needs no other. */
async function withDrop<Result>(call: Call, work: (code: DropCode) => Promise<Result>): Promise<Result> {
  const { token } = await fieldsOf(call, tokenSchema);
  return work({ code: token || call.token, clientAddress: call.request.ip }).catch((error: unknown) => {
    throw hasCode(error, 'not_found') ? new Refusal(400, ['wrapping token is not valid or does not exist']) : error;
  });
}

async function unwrap(call: Call): Promise<Answer> {
  const { json, note } = await withDrop(call, (code) => call.core.drops.openStored(code));
  return holdsAuth(note) ? { auth: json } : { data: asObject(json) };
}

async function lookUp(call: Call): Promise<Answer> {
  const { note = 'drops', createdAt, expiresAt } = await withDrop(call, (code) => call.core.drops.lookAtNote(code));
  const creation_ttl = Math.round((Date.parse(expiresAt) - Date.parse(createdAt)) / 1000);
  return withData({ creation_path: note, creation_time: createdAt, creation_ttl });
}

/**
 * Unwrapping and lookup have no session to make a drop with. A request to wrap their answer is refused, since it would
 * otherwise be answered in the clear.
 */
function unwrapped(handle: typeof unwrap): typeof unwrap {
  return (call) => {
    if (wrapSecondsOf(call.request))
      throw invalidRequest(HEADER, 'this answer cannot be wrapped; leave the header out');
    return handle(call);
  };
}

const lookup = by('open', unwrapped(lookUp));

export const wrappingEndpoints: Endpoint[] = [
  { path: 'sys/wrapping/wrap', write: by('reader', wrapBody) },
  { path: 'sys/wrapping/unwrap', write: by('open', unwrapped(unwrap)) },
  { path: 'sys/wrapping/lookup', read: lookup, write: lookup },
];
