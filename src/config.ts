import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { bech32 } from '@scure/base';
import { z } from 'zod';
import { StartupError } from './errors.js';

export const { version } = createRequire(import.meta.url)('../package.json') as { version: string };

const MIB = 1024 ** 2;
const GIB = 1024 ** 3;

// Each schema takes the value itself, or its text as an environment variable spells it.
function count(min: number, max = Number.MAX_SAFE_INTEGER): z.ZodType<number, number | string> {
  const error = `use a whole number ${max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`}`;
  const digits = z.string().regex(/^\d+$/, { error }).transform(Number);
  return z.union([z.number(), digits], { error }).pipe(z.int({ error }).min(min, { error }).max(max, { error }));
}

function oneOf<const Word extends string>(...words: [Word, ...Word[]]): z.ZodType<Word, Word> {
  return z.enum(words, { error: `use one of: ${words.join(', ')}` });
}

/**
 * A shell replaces `~` and `$HOME` before a program sees them, but .env, systemd and Docker do not. Taken as it is written,
 * such a path would lead to a new and empty store. Where a directory of that very name exists, a store may be in it.
 */
function expandPath(text: string, context: z.RefinementCtx): string {
  const inHome = /^~([/\\]|$)/.test(text) ? join(homedir(), text.slice(1)) : undefined;
  if (existsSync(text)) {
    if (inHome && existsSync(inHome))
      context.addIssue('it exists both in the home directory and in a directory named "~" here; give the full path');
    return text;
  }
  if (!inHome && /^~|(^|[/\\])(\$[{A-Z]|%\w+%)/.test(text))
    context.addIssue('variables and ~USER are not replaced in it; give the full path, or start it with ~/');
  if (/[\n\r]/.test(text))
    context.addIssue('it holds a line end; in .env, put a path with backslashes in single quotes');
  return inHome ?? text;
}

const path = z.string().min(1, 'give a path').transform(expandPath);
const tokenHash = z
  .string()
  .regex(/^[0-9a-f]{64}$/i, 'give the 64 hex digits of the hash that `keyloft admin new-token` prints, not the token');
const address = z
  .string()
  .regex(/^(unix:.+|((\[[0-9a-f:.]+\]|[^:\s/]+):)?\d{1,5})$/i, 'use HOST:PORT, such as 127.0.0.1:7330, or unix:PATH')
  .refine((text) => text.startsWith('unix:') || !(Number(text.split(':').at(-1)) > 65535), 'use a port up to 65535')
  .transform((text, context) =>
    text.startsWith('unix:') ? `unix:${expandPath(text.slice('unix:'.length), context)}` : text,
  );

/** An origin as a browser sends it: in lower case and punycode, without its default port. Undefined if none could match. */
function originOf(text: string): string | undefined {
  const url = /^[a-z][a-z0-9+.-]*:\/\/[^/\\\s*?#@]+$/i.test(text) ? URL.parse(text) : null;
  if (!url || url.protocol === 'file:') return undefined;
  // The URL standard defines no origin for the schemes of apps and extensions, such as capacitor://localhost.
  return url.origin === 'null' ? `${url.protocol}//${url.host}` : url.origin;
}

const origin = z
  .string()
  .transform((text) => (text.trim() === '*' ? '*' : originOf(text.trim().replace(/\/$/, ''))))
  .pipe(
    z.string('list origins such as https://app.example.com, separated by commas, each in full: a * works only alone'),
  );
const publicUrl = z
  .string()
  .transform((text) => (/^https?:\/\/[^\s?#@*]+$/i.test(text) ? URL.parse(text)?.href.replace(/\/+$/, '') : undefined))
  .pipe(z.string('use a URL such as https://keys.example.com, with no user, query or fragment'));
const issuer = z
  .string()
  .trim()
  .regex(
    /^https:\/\/[^\s?#@*]+$/,
    'list issuers as their JWTs spell them, such as https://gitlab.com, separated by commas',
  );
function isRecipient(text: string): boolean {
  return /^age1[0-9a-z]{58}$/.test(text) && bech32.decodeUnsafe(text) !== undefined;
}
const commaSeparated = z.string().transform((text) => text.split(',').filter((part) => part.trim() !== ''));

const configSchema = z.strictObject({
  listen: address.default('127.0.0.1:7330'),
  publicUrl: publicUrl.optional(),
  dataDir: path.default('data'),
  userDir: path.optional(),
  sessionDir: path.optional(),
  databaseUrl: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'use a URL such as postgres://USER@HOST/DATABASE')
    .optional(),
  databaseConnections: count(2, 1000).default(20),
  databaseTimeoutSeconds: count(1, 60).default(15),
  signup: oneOf('open', 'invited', 'closed').default('open'),
  adminTokenSha256: tokenHash.optional(),
  monitorTokenSha256: tokenHash.optional(),
  snapshotTokenSha256: tokenHash.optional(),
  operatorRecipient: z
    .string()
    .refine(isRecipient, 'give an age recipient, age1…, as `keyloft admin new-identity` prints it')
    .optional(),
  passwordMinLength: count(1, 1024).default(15),
  sessionIdleSeconds: count(1, 2 ** 31).default(86_400),
  sessionMaxSeconds: count(1, 2 ** 31).default(2_592_000),
  argon2MemoryKib: count(8, 4 * MIB).default(65_536),
  argon2Passes: count(1, 100).default(3),
  pepperFile: path.optional(),
  missingPepper: oneOf('refuse', 'allow').default('refuse'),
  rateLimit: oneOf('on', 'off').default('on'),
  signupsPerAddress: count(1).default(50),
  guestsPerAddress: count(1).default(500),
  corsOrigins: z
    .union([z.array(z.string()), commaSeparated])
    .pipe(z.array(origin))
    .default([]),
  jwtIssuers: z
    .union([z.array(z.string()), commaSeparated])
    .pipe(z.array(issuer))
    .default([]),
  trustProxy: z.string().optional(),
  // Longer than a load balancer keeps an idle connection, or it may send a request on one that is just being closed.
  keepAliveSeconds: count(1, 86_400).default(620),
  tlsCert: path.optional(),
  tlsKey: path.optional(),
  console: oneOf('on', 'off').default('on'),
  vaultApi: oneOf('on', 'off').default('on'),
  logLevel: oneOf('trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent').default('info'),

  maxJsonBytes: count(1024, 256 * MIB).default(MIB),
  maxJsonDepth: count(4, 512).default(64),
  maxImportBytes: count(1).default(16 * GIB),
  maxImportContacts: count(1).default(20_000_000),
  maxFileBytes: count(1).default(2 * GIB),
  maxAccountBytes: count(1).default(10 * GIB),
  maxSessions: count(1, 10_000).default(100),
  maxTokens: count(0, 10_000).default(100),
  maxChildren: count(0, 100_000).default(10_000),
  maxSpaces: count(0, 10_000).default(100),
  maxMembers: count(1, 10_000).default(500),
  maxSessionDataBytes: count(1).default(4 * MIB),

  reserveBytes: count(0, GIB).default(32 * MIB),
  maxOpenBoxes: count(1, 100_000).default(1024),
  maxCacheBytes: count(0).default(GIB),
  maxCachedSessions: count(1, 1_000_000).default(10_000),
  maxWaitingPasswords: count(0).default(64),
});

/** The settings as a program gives them. Each is also a variable: `dataDir` is KEYLOFT_DATA_DIR. */
export type Settings = z.input<typeof configSchema>;
export type Config = z.output<typeof configSchema>;

export const settingNames = Object.keys(configSchema.shape);

export function variableOf(setting: string): string {
  return `KEYLOFT_${setting.replace(/[A-Z]/g, '_$&').toUpperCase()}`;
}

/** Fills in the defaults. Throws a StartupError that names the first bad setting, but not its value. */
export function configOf(settings: Settings, nameOf = (setting: string): string => setting): Config {
  const { data, error } = configSchema.safeParse(settings);
  if (!data) {
    const [issue] = error.issues;
    if (issue?.code === 'unrecognized_keys') throw new StartupError(`${issue.keys[0]} is not a setting; remove it`);
    throw new StartupError(`${nameOf(String(issue?.path[0] ?? 'settings'))} is not valid: ${issue?.message}`);
  }
  if (!data.tlsCert !== !data.tlsKey) {
    throw new StartupError(`${nameOf('tlsCert')} and ${nameOf('tlsKey')} go together; set both or neither`);
  }
  return data;
}

/** What the client commands read. They often share a shell, or a .env, with the server. */
const CLIENT_VARIABLES = ['URL', 'TOKEN', 'SAVED_LOGIN', 'ACCOUNT_KEY_FILE', 'JWT', 'JWT_FILE', 'JWT_AUDIENCE'].map(
  (name) => `KEYLOFT_${name}`,
);

/** Kubernetes gives each container such variables for every service near it, such as `keyloft` or `keyloft-db`. */
function isFromKubernetes(name: string, value: string): boolean {
  if (name.endsWith('_PORT') && /^(tcp|udp|sctp):\/\//.test(value)) return true;
  return /_(SERVICE_(HOST|PORT(_\w+)?)|PORT_\d+_(TCP|UDP|SCTP)(_(PROTO|PORT|ADDR))?)$/.test(name);
}

/** A misspelled variable would leave its setting at the default: sign-up open, or an empty store somewhere else. */
function refuseUnknown(variables: Record<string, string | undefined>): void {
  const known = [...settingNames.map(variableOf), ...CLIENT_VARIABLES];
  for (const [name, value] of Object.entries(variables)) {
    if (!name.startsWith('KEYLOFT_') || !value?.trim() || known.includes(name) || isFromKubernetes(name, value))
      continue;
    const meant = known.find((other) => other.replaceAll('_', '') === name.replaceAll('_', ''));
    const cure = meant ? `write ${meant}` : 'remove it, or correct it by docs/configuration.md';
    throw new StartupError(`${name} is not a setting; ${cure}`);
  }
}

/** Reads the KEYLOFT_* variables. An empty one counts as unset. Throws a StartupError for one that is unknown. */
export function configOfVariables(variables: Record<string, string | undefined>): Config {
  refuseUnknown(variables);
  const entries = settingNames.map((name) => [name, variables[variableOf(name)]?.trim()]);
  return configOf(Object.fromEntries(entries.filter(([, value]) => value)) as Settings, variableOf);
}
