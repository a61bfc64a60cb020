import { z } from 'zod';
import { browseQuery, listingOf } from '../../features/browsing.js';
import { versionQuery } from '../../features/items/items.js';
import { certificateRequestSchema, certificateSchema } from '../../features/keys/certificates.js';
import { keyInfoSchema, newKeySchema } from '../../features/keys/key-changes.js';
import { cipherSchema, keySchema, plainSchema } from '../../features/keys/keys.js';
import {
  jwtRequestSchema,
  publicKeyQuery,
  signedSchema,
  signSchema,
  verifySchema,
} from '../../features/keys/signing-keys.js';
import { etagOf, isUnchanged, preconditionOf, sendUnchanged } from './conditions.js';
import type { Mount } from './mounts.js';
import { allow, type App, createdOrOk, noContent, paramOf } from './route.js';

export function keyRoutes(app: App, { base, scope, tags, boxOf }: Mount): void {
  const reads = allow('reader', { scope, checksItself: true });
  const writes = allow('writer', { scope, checksItself: true, conditional: true });
  const path = `${base}/keys/:name`;

  app.get(
    `${base}/keys`,
    {
      config: reads,
      schema: { tags, summary: 'List keys', querystring: browseQuery, response: { 200: listingOf(keyInfoSchema) } },
    },
    (request) => boxOf(request).keys.list(request.query),
  );

  app.put(
    path,
    {
      config: writes,
      schema: { tags, summary: 'Make or import a key', body: newKeySchema, response: createdOrOk(keyInfoSchema) },
    },
    async (request, reply) => {
      const { key, created } = await boxOf(request).keys.put(
        paramOf(request, 'name'),
        request.body,
        preconditionOf(request),
      );
      return reply
        .code(created ? 201 : 200)
        .header('etag', etagOf(key))
        .send(key);
    },
  );

  app.get(
    path,
    {
      config: reads,
      schema: { tags, summary: 'Look up a key', querystring: versionQuery, response: { 200: keySchema } },
    },
    async (request, reply) => {
      const key = await boxOf(request).keys.get(paramOf(request, 'name'), request.query);
      // A signing key's settings can change while its version stays the same, so it is never answered with 304.
      return isUnchanged(request, reply, key) && !key.type ? sendUnchanged(reply) : key;
    },
  );

  app.delete(
    path,
    { config: writes, schema: { tags, summary: 'Delete a key, with all its versions', response: noContent } },
    async (request, reply) =>
      reply.code(204).send(await boxOf(request).keys.delete(paramOf(request, 'name'), preconditionOf(request))),
  );

  app.post(
    `${path}/encrypt`,
    {
      config: reads,
      schema: { tags, summary: 'Encrypt with a key', body: plainSchema, response: { 200: cipherSchema } },
    },
    (request) => boxOf(request).keys.encrypt(paramOf(request, 'name'), request.body),
  );

  app.post(
    `${path}/decrypt`,
    {
      config: reads,
      schema: { tags, summary: 'Decrypt with a key', body: cipherSchema, response: { 200: plainSchema } },
    },
    (request) => boxOf(request).keys.decrypt(paramOf(request, 'name'), request.body),
  );

  const posting = <Body>(
    summary: string,
    body: Body,
    answer: z.ZodType,
  ): { config: typeof reads; schema: { body: Body } } => ({
    config: reads,
    schema: Object.assign({ body }, { tags, summary, response: { 200: answer } }),
  });
  app.post(`${path}/sign`, posting('Sign with a key', signSchema, signedSchema), (request) =>
    boxOf(request).keys.sign(paramOf(request, 'name'), request.body),
  );
  app.post(`${path}/verify`, posting('Check a signature', verifySchema, z.object({ valid: z.boolean() })), (request) =>
    boxOf(request).keys.verify(paramOf(request, 'name'), request.body),
  );
  app.post(`${path}/jwt`, posting('Sign a JWT', jwtRequestSchema, z.object({ jwt: z.string() })), (request) =>
    boxOf(request).keys.jwt(paramOf(request, 'name'), request.body),
  );
  app.post(
    `${path}/ssh-certificate`,
    posting('Certify an SSH key', certificateRequestSchema, certificateSchema),
    (request) => boxOf(request).keys.sshCertificate(paramOf(request, 'name'), request.body),
  );

  const file = { description: 'The file itself', content: { 'text/plain': { schema: z.string() } } };
  app.get(
    `${base}/public-keys/*`,
    {
      config: reads,
      schema: { tags, summary: "Read a key's public half", querystring: publicKeyQuery, response: { 200: file } },
    },
    async (request, reply) => {
      const text = await boxOf(request).keys.publicKey(paramOf(request, '*'), request.query);
      return reply
        .type(`${request.query.format === 'jwks' ? 'application/json' : 'text/plain'}; charset=utf-8`)
        .send(text);
    },
  );

  app.post(
    `${path}/rotate`,
    {
      config: writes,
      schema: {
        tags,
        summary: 'Give a key a new version',
        response: { 200: keyInfoSchema.pick({ name: true, version: true }) },
      },
    },
    (request) => boxOf(request).keys.rotate(paramOf(request, 'name'), preconditionOf(request)),
  );
}
