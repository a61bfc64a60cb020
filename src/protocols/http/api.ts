// The HTTP API as one encapsulated Fastify plugin, which the server and other apps mount alike.
import type { FastifyError, FastifyInstance, FastifyReply, FastifyRequest, RouteOptions } from 'fastify';
import type { z } from 'zod';
import { hasCode, KeyloftError, parse, statusOfCode } from '../../errors.js';
import { JsonText } from '../../formats/strict-json.js';
import type { Core } from '../../library/core.js';
import { addRoutes } from './all.js';
import { refusePartialBody, setTypeAside } from './bodies.js';
import { refuseConditions } from './conditions.js';
import { bearerOf, checkAccess, guard } from './guard.js';
import { admitBody, jsonBodyOf, meter } from './load.js';
import { checkNames } from './names.js';
import { describeApi, serveDocs } from './openapi.js';
import { asKeyloftError, sendProblem } from './problems.js';
import { noFields } from './route.js';

export interface ApiOptions {
  core: Core;
  /** Finds the token of a request. By default, in its Authorization header. */
  tokenOf?: (request: FastifyRequest) => string;
}

/** A refusal by a hook of the host app, which is for that app's own error handler to answer. */
function isHostRefusal(error: FastifyError): boolean {
  if (error instanceof KeyloftError || !error?.statusCode || error.statusCode === 500) return false;
  return asKeyloftError(error).code === 'internal';
}

/** Puts the guard before a route, and makes it refuse the fields that it does not name. */
function protect(route: RouteOptions, { core, tokenOf = bearerOf }: ApiOptions): void {
  const rules = route.config?.keyloft;
  if (!rules) throw new Error(`${route.url} does not say who may call it`);
  const takesJson = !rules.rawBody && ['POST', 'PUT', 'PATCH', 'DELETE'].includes(String(route.method));
  // Hidden from the OpenAPI document of a host app, which could not read these schemas.
  route.schema = { querystring: noFields, ...(takesJson && { body: noFields }), ...route.schema, hide: true };
  const admit = async (request: FastifyRequest, reply: FastifyReply): Promise<void> => {
    reply.header('cache-control', 'no-store').header('x-content-type-options', 'nosniff');
    checkNames(request);
    await guard(core, request, rules, tokenOf(request));
    refusePartialBody(request);
    if (!rules.conditional) refuseConditions(request);
    if (rules.rawBody) setTypeAside(request);
    else if (takesJson) await admitBody(core.runtime, request, reply);
  };
  meter(route, core.runtime, rules.endsAccess ?? route.method === 'DELETE');
  // A host app's plugin, such as a rate limiter, may have put its own hook on the route.
  route.onRequest = [route.onRequest ?? [], admit].flat();
  route.errorHandler = (thrown, request, reply) => {
    if (isHostRefusal(thrown)) throw thrown;
    // Whoever has no access learns that, and not what else is wrong with their request.
    const { code } = asKeyloftError(thrown);
    const isUnchecked = rules.checksItself && request.keyloft && statusOfCode[code] < 500 && code !== 'invalid_token';
    const checked = isUnchecked && request.keyloft ? checkAccess(request, request.keyloft, rules) : Promise.resolve();
    const answer = (error: unknown): void => {
      if (request.keyloft && hasCode(error, 'invalid_token')) core.sessions.forget(tokenOf(request));
      sendProblem(reply, error, core.runtime.log);
    };
    checked.then(() => answer(thrown), answer);
  };
}

export async function api(instance: FastifyInstance, options: ApiOptions): Promise<void> {
  if (!instance.hasRequestDecorator('keyloft')) instance.decorateRequest('keyloft', null);
  await describeApi(instance);
  await serveDocs(instance);

  await instance.register(async (app) => {
    app.removeAllContentTypeParsers();
    app.addContentTypeParser('*', async (request: FastifyRequest, source: FastifyRequest['raw']) =>
      request.routeOptions.config.keyloft?.rawBody ? undefined : jsonBodyOf(options.core.runtime, request, source),
    );
    app.setValidatorCompiler<z.ZodType>(({ schema, httpPart }) => (input) => {
      try {
        return { value: input instanceof JsonText ? input : parse(schema, input ?? {}, httpPart) };
      } catch (error) {
        return { error: error as Error };
      }
    });
    // The type checker holds responses to their schemas.
    app.setSerializerCompiler(() => (body) => JSON.stringify(body));
    app.addHook('onRoute', (route) => protect(route, options));
    addRoutes(app, options.core);
  });
}
