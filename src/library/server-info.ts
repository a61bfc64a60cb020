import { z } from 'zod';
import { version } from '../config.js';
import type { Runtime } from '../engine/runtime.js';
import { relyingPartyAt } from '../formats/webauthn.js';

const limitsSchema = z.object({
  passwordMinLength: z.int(),
  sessionIdleSeconds: z.int(),
  sessionMaxSeconds: z.int(),
  maxJsonBytes: z.int(),
  maxJsonDepth: z.int(),
  maxImportBytes: z.int(),
  maxImportContacts: z.int(),
  maxFileBytes: z.int(),
  maxAccountBytes: z.int(),
  maxSessions: z.int(),
  maxTokens: z.int(),
  maxChildren: z.int(),
  maxSpaces: z.int(),
  maxMembers: z.int(),
  maxSessionDataBytes: z.int(),
});
export const serverSchema = z.object({
  name: z.string(),
  version: z.string(),
  signup: z.enum(['open', 'invited', 'closed']),
  publicUrl: z.string().nullable().describe('Where people reach the server. Without it, there are no links'),
  passkeys: z.boolean().describe('Whether browsers make passkeys for that URL'),
  limits: limitsSchema,
});
export type ServerInfo = z.infer<typeof serverSchema>;

export function serverInfoOf({ config, publicUrl }: Runtime): ServerInfo {
  const passkeys = relyingPartyAt(publicUrl) !== undefined;
  return { name: 'keyloft', version, signup: config.signup, publicUrl, passkeys, limits: limitsSchema.parse(config) };
}
