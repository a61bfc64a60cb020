import { z } from 'zod';
import { type Config, version } from '../config.js';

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
  maxSpaces: z.int(),
  maxMembers: z.int(),
  maxSessionDataBytes: z.int(),
});
export const serverSchema = z.object({
  name: z.string(),
  version: z.string(),
  signup: z.enum(['open', 'closed']),
  limits: limitsSchema,
});
export type ServerInfo = z.infer<typeof serverSchema>;

export function serverInfoOf(config: Config): ServerInfo {
  return { name: 'keyloft', version, signup: config.signup, limits: limitsSchema.parse(config) };
}
