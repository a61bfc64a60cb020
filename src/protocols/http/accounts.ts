import { z } from 'zod';
import {
  accountDeletionSchema,
  accountSchema,
  keyCheckSchema,
  passwordChangedSchema,
  passwordChangeSchema,
} from '../../features/accounts/account.js';
import { renewedSchema } from '../../features/accounts/new-password.js';
import { confirmationSchema, proofSchema } from '../../features/accounts/proofs.js';
import { recoverySchema } from '../../features/accounts/recovery.js';
import { newAccountSchema, signUpSchema } from '../../features/accounts/sign-up.js';
import type { Core } from '../../library/core.js';
import { timeSchema } from '../../shapes.js';
import { recoveryKeyHeader, recoveryKeyOf } from './backups.js';
import { bearerOf, operatorJobsOf } from './guard.js';
import { allow, type App, noContent, sessionOf } from './route.js';

const tags = ['Account'];

export function accountRoutes(app: App, core: Core): void {
  app.post(
    '/v1/accounts',
    {
      config: allow('open', { cookie: 'start' }),
      schema: { tags, summary: 'Sign up', body: signUpSchema, response: { 201: newAccountSchema } },
    },
    async (request, reply) => {
      const byAdmin = operatorJobsOf(bearerOf(request), core.runtime.config).includes('admin');
      return reply
        .code(201)
        .send(
          await (byAdmin
            ? core.operator.createAccount(request.body)
            : core.signUp({ ...request.body, clientAddress: request.ip })),
        );
    },
  );

  app.post(
    '/v1/recovery',
    {
      config: allow('open', { cookie: 'start' }),
      schema: {
        tags,
        summary: 'Set a new password by the recovery key',
        body: recoverySchema,
        headers: recoveryKeyHeader,
        response: { 200: renewedSchema },
      },
    },
    (request) => core.recover({ ...request.body, backupKey: recoveryKeyOf(request), clientAddress: request.ip }),
  );

  app.get(
    '/v1/account',
    { config: allow('reader'), schema: { tags, summary: 'Describe the account', response: { 200: accountSchema } } },
    (request) => sessionOf(request).account.info(),
  );

  app.post(
    '/v1/account/password',
    {
      config: allow('admin', { cookie: 'renew', endsAccess: true }),
      schema: {
        tags,
        summary: 'Change the password',
        body: passwordChangeSchema,
        response: { 200: passwordChangedSchema },
      },
    },
    (request) => sessionOf(request).account.changePassword(request.body),
  );

  app.post(
    '/v1/account/recovery-key',
    {
      config: allow('admin', { endsAccess: true }),
      schema: {
        tags,
        summary: 'Replace the recovery key',
        description: 'Keep the old one for older backups.',
        body: proofSchema,
        response: { 200: z.object({ recoveryKey: z.string() }) },
      },
    },
    (request) => sessionOf(request).account.replaceRecoveryKey(request.body),
  );

  app.post(
    '/v1/account/recovery-key/check',
    {
      config: allow('admin'),
      schema: {
        tags,
        summary: 'Check a recovery key',
        body: keyCheckSchema,
        response: { 200: z.object({ valid: z.boolean() }) },
      },
    },
    (request) => sessionOf(request).account.checkRecoveryKey(request.body),
  );

  app.post(
    '/v1/account/recovery-key/confirm',
    {
      config: allow('admin'),
      schema: { tags, summary: 'Show that the recovery key has been saved', body: keyCheckSchema, response: noContent },
    },
    async (request, reply) => reply.code(204).send(await sessionOf(request).account.confirmRecoveryKey(request.body)),
  );

  app.post(
    '/v1/account/rotate',
    {
      config: allow('admin'),
      schema: {
        tags,
        summary: 'Give the keychain a new key',
        body: confirmationSchema,
        response: { 200: z.object({ rotatedAt: timeSchema }) },
      },
    },
    (request) => sessionOf(request).account.rotate(request.body),
  );

  app.post(
    '/v1/account/delete',
    {
      config: allow('admin', { cookie: 'end' }),
      schema: { tags, summary: 'Delete the account', body: accountDeletionSchema, response: noContent },
    },
    async (request, reply) => reply.code(204).send(await sessionOf(request).account.delete(request.body)),
  );
}
