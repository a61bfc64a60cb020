import { isUint8Array } from 'node:util/types';
import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { invalidRequest, KeyloftError, parse, untilSettled } from '../../errors.js';
import { base64Schema, isoTime, nameOf, wellFormed, withBase64 } from '../../shapes.js';
import { browse, type BrowseQuery, browseQuery, type Listing, untilFound } from '../browsing.js';
import { versionQuery } from '../items/items.js';
import { type Precondition, preconditionSchema } from '../preconditions.js';
import {
  configureKey,
  deleteKey,
  infoOf,
  keyChangeSchema,
  type KeyInfo,
  keyInfoSchema,
  type Named,
  newKeySchema,
  putKey,
  rotateKey,
  trimKey,
  valueOfKey,
} from './key-changes.js';
import { type KeySettings, keySettingsSchema, keyTimesOf, settingsOfKey } from './key-settings.js';
import {
  hasPublicHalf,
  importMaterial,
  KEY_TYPES,
  type KeyType,
  type Material,
  newMaterial,
  privateKeyOf,
} from './key-types.js';
import { decrypt, encryptIn, type Message, onlyResult, type Transformed } from './key-use.js';
import { type KeyVersion, readKey, SELECT_CURRENT } from './key-versions.js';
import { type SigningKeys, signingKeysOf } from './signing-keys.js';

export const keySchema = keyInfoSchema.extend({
  key: base64Schema.optional().describe('Only when exportable. Of a key that has a public half, PKCS #8'),
  privateKey: z.string().optional().describe('That as PEM'),
});
const context = wellFormed.optional().describe('Text that decrypting must present again');
export const plainSchema = z.strictObject({ plaintext: base64Schema, context });
export const cipherSchema = z.strictObject({ ciphertext: z.string().trim(), context });

export type Key = z.infer<typeof keySchema>;
type Plain = z.infer<typeof plainSchema>;
type Cipher = z.infer<typeof cipherSchema>;
/** JSON spells bytes in base64. A program may give them as they are. */
type NewKey = Omit<z.input<typeof newKeySchema>, 'key'> & { key?: string | Uint8Array | undefined };
type ToEncrypt = Uint8Array | { plaintext: string | Uint8Array; context?: string | undefined };

const termsSchema = keySettingsSchema
  .pick({ isProtected: true, needsContext: true })
  .extend({ exportable: z.boolean(), type: z.enum(KEY_TYPES) })
  .partial();

export interface KeyRecord extends KeyInfo, KeySettings {
  /** Oldest first. */
  versions: { version: number; createdAt: string }[];
}

/** Named keys, which encrypt or sign. Every version is kept until it is trimmed, or the key is deleted. */
export interface Keys extends SigningKeys {
  /** Never overwrites: repeating it changes only `signers` and `ssh`, and other material is `already_exists`. */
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
  /** Erases the versions before one, which must all be out of use. */
  trim(name: string, oldestKept: number): Promise<void>;
  /** @internal These two take several messages at once, and a context or associated data that is binary. */
  encryptAll(name: string, messages: Message[]): Promise<Transformed<string>>;
  /** @internal */
  decryptAll(name: string, messages: Message[]): Promise<Transformed<Buffer>>;
}

const getKey = command({
  name: 'key.get',
  needs: 'reader',
  touches: 'name',
  read({ db, reveal }, { name, version }: { name: string; version?: number | undefined }) {
    const key = readKey(db, name, version);
    const value = key.exportable ? valueOfKey(key) : undefined;
    if (value) reveal(value);
    const privateKey =
      value && hasPublicHalf(key.type)
        ? privateKeyOf(key.material).export({ format: 'pem', type: 'pkcs8' })
        : undefined;
    return { json: JSON.stringify({ ...infoOf(db, key), key: value?.content, privateKey }) };
  },
  keptAs: ({ name, version = 0 }) => `key ${version} ${name}`,
});

const listKeys = command({
  name: 'keys.list',
  needs: 'reader',
  touches: 'none',
  read({ db }, query: z.output<typeof browseQuery>) {
    const page = browse<KeyVersion>(db, 'keys', query, (named) => `${SELECT_CURRENT} WHERE ${named}`);
    const briefly = ({ ssh, ...info }: KeyInfo): KeyInfo => ({
      ...info,
      ...(ssh && { ssh: { ...ssh, members: undefined } }),
    });
    return { ...page, data: page.data.map((key) => briefly(infoOf(db, key))) };
  },
});

const describeKey = command({
  name: 'key.describe',
  needs: 'reader',
  touches: (name: string) => [name],
  read({ db }, name: string): KeyRecord {
    const versions = keyTimesOf(db, name).map(({ version, createdAt }) => ({ version, createdAt: isoTime(createdAt) }));
    return { ...infoOf(db, readKey(db, name)), ...settingsOfKey(db, name), versions };
  },
});

function named(name: string, precondition: Precondition = {}): Named {
  return { name: nameOf(name), ...parse(preconditionSchema, precondition) };
}

async function materialFor(
  box: Box,
  { type, key, privateKey, passphrase }: z.output<typeof newKeySchema>,
): Promise<Material> {
  if (passphrase !== undefined && privateKey === undefined) throw invalidRequest('passphrase', 'is for `privateKey`');
  if (key !== undefined && (privateKey !== undefined || (type && hasPublicHalf(type))))
    throw invalidRequest('key', 'is for aes256-gcm and hmac-sha256; give any other as `privateKey` alone');
  if (key !== undefined) return { type: type ?? 'aes256-gcm', bytes: Buffer.from(key, 'base64') };
  if (privateKey === undefined) return newMaterial(box, type ?? 'aes256-gcm');
  const material = await importMaterial(box, { privateKey, passphrase });
  if (material.type !== (type ?? material.type))
    throw invalidRequest('type', `is not that of \`privateKey\`, which is ${material.type}`);
  return material;
}

export function keysOf(box: Box): Keys {
  const { maxJsonBytes } = box.runtime.config;
  const keys: Omit<Keys, keyof SigningKeys> = {
    async put(name, options = {}, precondition) {
      const [target, given] = [named(name, precondition), parse(newKeySchema, withBase64(options, 'key'))];
      const { type, exportable, signers, ssh, key = given.privateKey } = given;
      const material = await materialFor(box, given);
      return box.run(putKey, {
        ...target,
        material,
        isImported: key !== undefined,
        asked: { type, exportable },
        settings: { signers, ssh },
      });
    },

    async ensure(name, terms = {}) {
      const [target, { type = 'aes256-gcm', exportable, ...settings }] = [named(name), parse(termsSchema, terms)];
      const material = await newMaterial(box, type);
      const { created } = await box.run(putKey, {
        ...target,
        material,
        isImported: false,
        asked: { exportable },
        settings,
        isIfAbsent: true,
      });
      return { key: await keys.describe(name), created };
    },

    async rotate(name, precondition) {
      const target = named(name, precondition);
      let type: KeyType = 'aes256-gcm';
      return untilSettled(async () => {
        const outcome = await box.run(rotateKey, { ...target, material: await newMaterial(box, type) });
        return 'type' in outcome ? void (type = outcome.type) : { name: target.name, ...outcome };
      });
    },

    get: async (name, query = {}) =>
      JSON.parse((await box.run(getKey, { name: nameOf(name), ...parse(versionQuery, query) })).json),

    async export(name, query) {
      const { key } = await keys.get(name, query);
      if (!key)
        throw new KeyloftError('not_exportable', 'this key never leaves the server; have it encrypt or sign there');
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
    configure: async (name, change) =>
      box.run(configureKey, { name: nameOf(name), ...parse(keyChangeSchema, change) }).then(() => keys.describe(name)),
    trim: async (name, oldestKept) =>
      box.run(trimKey, { name: nameOf(name), oldestKept: parse(z.int().min(1), oldestKept, 'oldestKept') }),
    delete: async (name, precondition) => box.run(deleteKey, named(name, precondition)),
  };
  // This runs for each request, and spreading these two objects would take a tenth of a request's time.
  return Object.assign(keys, signingKeysOf(box));
}
