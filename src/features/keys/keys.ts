import { timingSafeEqual } from 'node:crypto';
import { isUint8Array } from 'node:util/types';
import { z } from 'zod';
import { command, type Writing } from '../../core/command.js';
import { KEY_BYTES, type SecretKey } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import type { Value } from '../../core/fingerprints.js';
import { invalidRequest, KeyloftError, notFound, parse } from '../../errors.js';
import { base64Schema, isoTime, nameSchema, wellFormed } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run } from '../../sqlite/statements.js';
import { browse, type BrowseQuery, browseQuery, type Listing, untilFound } from '../browsing.js';
import { versionQuery } from '../items/items.js';
import {
  checkPrecondition,
  firstVersion,
  type Precondition,
  preconditionSchema,
  retireVersion,
} from '../preconditions.js';
import {
  DEFAULT_KEY_SETTINGS,
  findKeySettings,
  type KeySettings,
  keySettingsSchema,
  keyTimesOf,
  noteKeyTime,
  putKeySettings,
} from './key-settings.js';
import { decrypt, encryptIn, type Message, onlyResult, type Transformed } from './key-use.js';
import {
  addKeyVersion,
  findKey,
  type KeyVersion,
  latestKeyVersion,
  SELECT_CURRENT,
  SELECT_VERSIONS,
} from './key-versions.js';

export const keyNameSchema = nameSchema.refine((name) => !name.includes('/'), "a key's name must not hold a /");
export const newKeySchema = z.strictObject({
  exportable: z.boolean().optional().describe('Fixed for life. By default true in a keychain, false in a space'),
  key: base64Schema
    .refine((text) => Buffer.byteLength(text, 'base64') === KEY_BYTES, `must be ${KEY_BYTES} bytes`)
    .optional()
    .describe('A 256-bit key to import, in place of a random one'),
});
export const keyInfoSchema = z.object({ name: z.string(), version: z.int(), exportable: z.boolean() });
export const keySchema = keyInfoSchema.extend({ key: base64Schema.optional().describe('Only when exportable') });
const context = wellFormed.optional().describe('Text that decrypting must present again');
export const plainSchema = z.strictObject({ plaintext: base64Schema, context });
export const cipherSchema = z.strictObject({ ciphertext: z.string().trim(), context });

export type KeyInfo = z.infer<typeof keyInfoSchema>;
export type Key = z.infer<typeof keySchema>;
type Plain = z.infer<typeof plainSchema>;
type Cipher = z.infer<typeof cipherSchema>;
/** JSON spells bytes in base64. A program may give them as they are. */
type NewKey = { exportable?: boolean | undefined; key?: string | Uint8Array | undefined };
type ToEncrypt = Uint8Array | { plaintext: string | Uint8Array; context?: string | undefined };

const termsSchema = keySettingsSchema.omit({ oldestDecrypting: true }).extend({ exportable: z.boolean() }).partial();
const keyChangeSchema = keySettingsSchema.omit({ needsContext: true }).partial();

export interface KeyRecord extends KeyInfo, KeySettings {
  /** Oldest first. */
  versions: { version: number; createdAt: string }[];
}

/** Named 256-bit keys. Every version is kept until the key is deleted. */
export interface Keys {
  /** Never overwrites: repeating it changes nothing, and other material is `already_exists`. */
  put(name: string, options?: NewKey, precondition?: Precondition): Promise<{ key: KeyInfo; created: boolean }>;
  get(name: string, query?: z.input<typeof versionQuery>): Promise<Key>;
  /** The key's bytes. Throws `not_exportable`. */
  export(name: string, query?: z.input<typeof versionQuery>): Promise<Buffer>;
  list(query?: BrowseQuery): Promise<Listing<KeyInfo>>;
  /** Takes bytes, or their base64. */
  encrypt(name: string, input: ToEncrypt): Promise<Cipher>;
  decrypt(name: string, input: Cipher): Promise<Plain>;
  rotate(name: string, precondition?: Precondition): Promise<{ name: string; version: number }>;
  /** Throws `conflict` while the key is protected. */
  delete(name: string, precondition?: Precondition): Promise<void>;
  /** Its settings and versions, and never its material. */
  describe(name: string): Promise<KeyRecord>;
  /** Makes a key on these terms. One that is there already stays as it is. */
  ensure(name: string, terms?: z.input<typeof termsSchema>): Promise<{ key: KeyRecord; created: boolean }>;
  configure(name: string, change: z.input<typeof keyChangeSchema>): Promise<KeyRecord>;
  /** @internal These two are for several messages at once, and for bindings that are no text. */
  encryptAll(name: string, messages: Message[]): Promise<Transformed<string>>;
  /** @internal */
  decryptAll(name: string, messages: Message[]): Promise<Transformed<Buffer>>;
}

function readKey(db: Database, name: string, version?: number): KeyVersion {
  const key = version ? one<KeyVersion>(db, `${SELECT_VERSIONS} AND version = ?`, name, version) : findKey(db, name);
  if (!key) throw notFound(version ? 'key or version' : 'key');
  return key;
}

function infoOf({ name, version, exportable }: KeyVersion): KeyInfo {
  return { name, version, exportable: exportable === 1 };
}

function recordOf(db: Database, name: string): KeyRecord {
  const versions = keyTimesOf(db, name).map(({ version, createdAt }) => ({ version, createdAt: isoTime(createdAt) }));
  return { ...infoOf(readKey(db, name)), ...(findKeySettings(db, name) ?? DEFAULT_KEY_SETTINGS), versions };
}

function addVersion(
  { db, now, claim, keep }: Writing,
  name: string,
  version: number,
  exportable: boolean,
  material?: SecretKey,
): void {
  claim(KEY_BYTES);
  addKeyVersion(db, name, version, Number(exportable), material);
  noteKeyTime(db, name, version, now);
  if (exportable || material) keep(valueOf(readKey(db, name, version)), { isKnown: false });
}

function valueOf({ name, version, material }: KeyVersion): Value {
  return { kind: 'key', name, version, content: Buffer.from(material).toString('base64') };
}

function findByBytes(db: Database, name: string, bytes: SecretKey): KeyVersion | undefined {
  return all<KeyVersion>(db, SELECT_VERSIONS, name).find(({ material }) => timingSafeEqual(material, bytes));
}

function checkRepeat(db: Database, key: KeyVersion, exportable?: boolean, material?: SecretKey): void {
  if (material && !findByBytes(db, key.name, material)) {
    throw new KeyloftError('already_exists', 'a key of this name has other material; choose another name');
  }
  if (exportable !== undefined && exportable !== infoOf(key).exportable) {
    throw new KeyloftError('already_exists', 'a key of this name exists, and `exportable` is fixed for its life');
  }
}

/** The input, with the bytes in one of its fields spelled as its schema expects them. */
function withBase64<Input extends object>(input: Input, field: keyof Input): unknown {
  const value = input?.[field];
  return isUint8Array(value) ? { ...input, [field]: Buffer.from(value).toString('base64') } : input;
}

type Named = Precondition & { name: string };

const putKey = command({
  name: 'key.put',
  needs: 'writer',
  touches: 'name',
  write(box, { name, exportable, key, ...condition }: Named & z.output<typeof newKeySchema>) {
    const { db, audit } = box;
    const material = key === undefined ? undefined : (Buffer.from(key, 'base64') as Uint8Array as SecretKey);
    const existing = findKey(db, name);
    checkPrecondition(condition, existing?.version);
    if (existing) checkRepeat(db, existing, exportable, material);
    else {
      addVersion(box, name, firstVersion(db, 'key', name), exportable ?? box.kind === 'keychain', material);
      audit(material ? 'key.import' : 'key.create', name);
    }
    const imported = material && findByBytes(db, name, material);
    if (imported) box.reveal(valueOf(imported));
    return { key: infoOf(readKey(db, name)), created: !existing };
  },
});

const getKey = command({
  name: 'key.get',
  needs: 'reader',
  touches: 'name',
  read({ db, reveal }, { name, version }: { name: string; version?: number | undefined }): Key {
    const key = readKey(db, name, version);
    if (!key.exportable) return infoOf(key);
    const value = valueOf(key);
    reveal(value);
    return { ...infoOf(key), key: value.content };
  },
  keptAs: ({ name, version = 0 }) => `key ${version} ${name}`,
});

const listKeys = command({
  name: 'keys.list',
  needs: 'reader',
  touches: 'none',
  read({ db }, query: z.output<typeof browseQuery>) {
    const page = browse<KeyVersion>(db, 'keys', query, (named) => `${SELECT_CURRENT} WHERE ${named}`);
    return { ...page, data: page.data.map(infoOf) };
  },
});

const describeKey = command({
  name: 'key.describe',
  needs: 'reader',
  touches: (name: string) => [name],
  read: ({ db }, name: string) => recordOf(db, name),
});

const ensureKey = command({
  name: 'key.ensure',
  needs: 'writer',
  touches: 'name',
  write(box, { name, ...terms }: z.output<typeof termsSchema> & { name: string }) {
    const { db, audit, kind } = box;
    const { exportable = kind === 'keychain', isProtected = false, needsContext = false } = terms;
    const created = !findKey(db, name);
    if (created) {
      addVersion(box, name, firstVersion(db, 'key', name), exportable);
      if (isProtected || needsContext) putKeySettings(db, name, { isProtected, needsContext, oldestDecrypting: 0 });
      audit('key.create', name);
    }
    return { key: recordOf(db, name), created };
  },
});

/** It claims nothing of the quota, since lifting a key's protection is a step towards making room. */
const configureKey = command({
  name: 'key.configure',
  needs: 'writer',
  touches: 'name',
  write({ db, audit }, { name, ...asked }: z.output<typeof keyChangeSchema> & { name: string }) {
    const before = recordOf(db, name);
    const { isProtected = before.isProtected, oldestDecrypting = before.oldestDecrypting } = asked;
    if (oldestDecrypting > before.version)
      throw invalidRequest('oldestDecrypting', `the key's newest version is ${before.version}; give at most that`);
    putKeySettings(db, name, { isProtected, needsContext: before.needsContext, oldestDecrypting });
    audit('key.configure', name);
    return recordOf(db, name);
  },
});

const rotateKey = command({
  name: 'key.rotate',
  needs: 'writer',
  touches: 'name',
  write(box, { name, ...condition }: Named) {
    const { db, audit } = box;
    checkPrecondition(condition, findKey(db, name)?.version);
    const { exportable } = readKey(db, name);
    const version = latestKeyVersion(db, name) + 1;
    addVersion(box, name, version, exportable === 1);
    audit('key.rotate', name, version);
    return { name, version };
  },
});

const deleteKey = command({
  name: 'key.delete',
  needs: 'writer',
  touches: 'name',
  write({ db, audit, release }, { name, ...condition }: Named) {
    checkPrecondition(condition, findKey(db, name)?.version);
    readKey(db, name);
    if (findKeySettings(db, name)?.isProtected) {
      const cure = "`vault write transit/keys/NAME/config deletion_allowed=true`, or the library's `keys.configure`";
      throw new KeyloftError('conflict', `deletion is not allowed for this key; allow it first with ${cure}`);
    }
    retireVersion(db, 'key', name, latestKeyVersion(db, name));
    run(db, 'DELETE FROM keys WHERE name = ?', name);
    release({ kind: 'key', name });
    audit('key.delete', name);
  },
});

const nameOf = (given: string): string => parse(keyNameSchema, given, 'name');

function named(name: string, precondition: Precondition = {}): Named {
  return { name: nameOf(name), ...parse(preconditionSchema, precondition) };
}

export function keysOf(box: Box): Keys {
  const { maxJsonBytes } = box.runtime.config;
  const keys: Keys = {
    put: async (name, options = {}, precondition) =>
      box.run(putKey, { ...named(name, precondition), ...parse(newKeySchema, withBase64(options, 'key')) }),

    get: async (name, query = {}) => ({
      ...(await box.run(getKey, { name: nameOf(name), ...parse(versionQuery, query) })),
    }),

    async export(name, query) {
      const { key } = await keys.get(name, query);
      if (!key) throw new KeyloftError('not_exportable', 'this key never leaves the server; use encrypt and decrypt');
      return Buffer.from(key, 'base64');
    },

    async encrypt(name, input) {
      const given = withBase64(isUint8Array(input) ? { plaintext: input } : input, 'plaintext');
      const { plaintext, ...rest } = parse(plainSchema, given);
      const message = { plaintext: Buffer.from(plaintext, 'base64'), ...rest };
      return { ciphertext: onlyResult(await keys.encryptAll(name, [message])), ...rest };
    },

    async decrypt(name, input) {
      const { ciphertext, ...rest } = parse(cipherSchema, input);
      return {
        plaintext: onlyResult(await keys.decryptAll(name, [{ ciphertext, ...rest }])).toString('base64'),
        ...rest,
      };
    },

    encryptAll: async (name, messages) => encryptIn(box, { name: nameOf(name), messages, maxJsonBytes }),
    decryptAll: async (name, messages) => box.run(decrypt, { name: nameOf(name), messages, maxJsonBytes }),
    list: async (given = {}) => untilFound(parse(browseQuery, given), (query) => box.run(listKeys, query)),
    describe: async (name) => box.run(describeKey, nameOf(name)),
    ensure: async (name, terms = {}) => box.run(ensureKey, { name: nameOf(name), ...parse(termsSchema, terms) }),
    configure: async (name, change) => box.run(configureKey, { name: nameOf(name), ...parse(keyChangeSchema, change) }),
    rotate: async (name, precondition) => box.run(rotateKey, named(name, precondition)),
    delete: async (name, precondition) => box.run(deleteKey, named(name, precondition)),
  };
  return keys;
}
