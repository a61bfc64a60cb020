// Vault's protocol as one Fastify plugin, beside Keyloft's own API. It translates each request to library calls.
import { randomUUID } from 'node:crypto';
import type { FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify';
import { hasCode } from '../../errors.js';
import type { Keychain } from '../../library/boxes.js';
import type { Core } from '../../library/core.js';
import type { Session } from '../../library/session.js';
import { refuseCrossSite, refusePartialBody, setTypeAside, wholeBodyOf } from '../http/bodies.js';
import { refuseConditions } from '../http/conditions.js';
import { bearerOf } from '../http/guard.js';
import { admitBody, meter } from '../http/load.js';
import { countRequests } from '../http/metrics.js';
import { asKeyloftError } from '../http/problems.js';
import { sessionOf } from '../http/route.js';
import { authEndpoints } from './auth.js';
import { cubbyholeEndpoints } from './cubbyhole.js';
import type { Answer, Call, Endpoint, Operation, Verb } from './endpoint.js';
import { isTrue } from './fields.js';
import { kvEndpoints } from './kv.js';
import { boxAt, roleAt, spaceIdOf } from './namespaces.js';
import { isVaultClient, Refusal, sendRefusal, sendVaultJson } from './refusals.js';
import { sysEndpoints } from './sys.js';
import { tokenEndpoints } from './tokens.js';
import { transitEndpoints } from './transit.js';
import { transitKeyEndpoints } from './transit-keys.js';
import { transitSigningEndpoints } from './transit-signing.js';
import { unsupportedEndpoints } from './unsupported.js';
import { wrap, wrappingEndpoints, wrapSecondsOf } from './wrapping.js';

const served = [
  kvEndpoints,
  transitKeyEndpoints,
  transitEndpoints,
  transitSigningEndpoints,
  cubbyholeEndpoints,
  authEndpoints,
  tokenEndpoints,
  wrappingEndpoints,
].flat();
export const endpoints = [...served, ...sysEndpoints(served), ...unsupportedEndpoints];

export function isVaultPath(url: string): boolean {
  return /^\/v1\/(secret|transit|cubbyhole|sys|auth)([/?]|$)/.test(url);
}

const VERB_OF: Record<string, Verb> = {
  GET: 'read',
  HEAD: 'read',
  PUT: 'write',
  POST: 'write',
  PATCH: 'patch',
  DELETE: 'delete',
};
const NO_BYTES = Buffer.alloc(0);

function tokenOf(request: FastifyRequest): string {
  return (request.headers['x-vault-token'] as string | undefined) || bearerOf(request);
}

function operationOf(endpoint: Endpoint, { method, query }: FastifyRequest): Operation {
  const verb = VERB_OF[method] as Verb;
  const { list } = query as { list?: unknown };
  const operation = endpoint[verb === 'read' && list !== undefined && [list].flat().some(isTrue) ? 'list' : verb];
  if (!operation) throw new Refusal(405, ['unsupported operation; docs/vault.md lists what this path takes']);
  return operation;
}

/** A request that has been let in. */
class Admitted implements Call {
  readonly name: string;
  readonly wrapSeconds: number | undefined;
  spaceId: string | undefined;
  /** Whether the caller's role is left to the box, which has yet to be asked. */
  isUnchecked = false;

  constructor(
    readonly core: Core,
    readonly request: FastifyRequest,
    readonly operation: Operation,
    readonly token: string,
  ) {
    const params = request.params as { '*'?: string; name?: string };
    this.name = params['*'] ?? params.name ?? '';
    this.wrapSeconds = wrapSecondsOf(request);
  }

  get bytes(): Buffer {
    return (this.request.body as Buffer | undefined) ?? NO_BYTES;
  }

  get session(): Session {
    return sessionOf(this.request);
  }

  get box(): Keychain {
    return boxAt(this.session, this.spaceId);
  }
}

declare module 'fastify' {
  interface FastifyRequest {
    /** @internal */
    vaultCall: Admitted | null;
  }
}

/** The guard of these routes. It runs before the body is read. */
async function admit(core: Core, endpoint: Endpoint, request: FastifyRequest, reply: FastifyReply): Promise<void> {
  reply.header('cache-control', 'no-store').header('x-content-type-options', 'nosniff');
  const call = (request.vaultCall = new Admitted(core, request, operationOf(endpoint, request), tokenOf(request)));
  const { role } = call.operation;
  if (role !== 'open') {
    const session = (request.keyloft = await core.sessions.find(call.token));
    if (endpoint.inBox) {
      const spaceId = spaceIdOf(request, session);
      call.spaceId = typeof spaceId === 'object' ? await spaceId : spaceId;
      call.isUnchecked = true;
    } else await session.caller.require(role);
  }
  if (VERB_OF[request.method] === 'read') return;
  // A web page can send Vault's headers only after a CORS preflight, so a request that has them needs no such check.
  if (role === 'open' && !isVaultClient(request)) refuseCrossSite(request);
  refusePartialBody(request);
  refuseConditions(request);
  // Every body is JSON, whatever type it is said to have.
  setTypeAside(request);
  await admitBody(core.runtime, request, reply);
}

function send(reply: FastifyReply, answer: Answer): FastifyReply {
  if (!answer) return reply.code(204).send();
  if ('bare' in answer) return sendVaultJson(reply, 200, JSON.stringify(answer.bare));
  const { data = 'null', auth = 'null', wrapInfo = 'null', warnings, status = answer.isAbsent ? 404 : 200 } = answer;
  // The repeated fields come first. If one has the name of an envelope field, parsers keep the later, real one.
  const repeated = answer.repeatsData ? `${data.slice(1, -1)},` : '';
  const lease = `"request_id":"${randomUUID()}","lease_id":"","renewable":false,"lease_duration":0`;
  const rest = `"wrap_info":${wrapInfo},"warnings":${warnings ? JSON.stringify(warnings) : null},"auth":${auth}`;
  return sendVaultJson(reply, status, `{${repeated}${lease},"data":${data},${rest}}`);
}

async function handle(request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply> {
  const call = request.vaultCall as Admitted;
  const answer = await call.operation.handle(call);
  return send(reply, call.wrapSeconds ? await wrap(call, answer, call.wrapSeconds) : answer);
}

/** A caller without access is told only that: not what else is wrong with the request, nor that a secret is missing. */
async function refuse(
  core: Core,
  thrown: unknown,
  request: FastifyRequest,
  reply: FastifyReply,
): Promise<FastifyReply> {
  const call = request.vaultCall;
  let error = thrown;
  if (call?.isUnchecked && call.operation.role !== 'open' && asKeyloftError(thrown).statusCode < 500)
    await roleAt(call.session, call.spaceId, call.operation.role).catch((refusal: unknown) => (error = refusal));
  if (call && request.keyloft && hasCode(error, 'invalid_token')) core.sessions.forget(call.token);
  return sendRefusal(reply, error, core.runtime.log);
}

export async function vaultApi(app: FastifyInstance, { core }: { core: Core }): Promise<void> {
  if (!app.hasRequestDecorator('keyloft')) app.decorateRequest('keyloft', null);
  app.decorateRequest('vaultCall', null);
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('*', (request: FastifyRequest) => wholeBodyOf(request, core.runtime.config.maxJsonBytes));
  app.setErrorHandler((error, request, reply) => refuse(core, error, request, reply));
  countRequests(app);

  for (const endpoint of endpoints) {
    for (const path of new Set([endpoint.path, endpoint.path.replace(/\/\*$/, '')])) {
      const route: RouteOptions = {
        method: Object.keys(VERB_OF),
        url: `/v1/${path}`,
        onRequest: (request, reply) => admit(core, endpoint, request, reply),
        handler: handle,
      };
      meter(route, core.runtime, endpoint.endsAccess ?? false);
      app.route(route);
    }
  }
}
