// Encrypting and decrypting with a named key, under its settings.
import { command, type Reading } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { invalidRequest, isRefusal, KeyloftError, notFound, tooLarge, untilSettled } from '../../errors.js';
import type { Database } from '../../sqlite/addon.js';
import { remembered } from '../../sqlite/statements.js';
import { type Binding, decryptText, encryptText } from './ciphertext.js';
import { DEFAULT_KEY_SETTINGS, findKeySettings, type KeySettings, noteKeyTime } from './key-settings.js';
import { addKeyVersion, findKey, findMaterial, isSpentKey, type KeyVersion, latestKeyVersion } from './key-versions.js';

/** A key, for as long as one read of its box lasts. */
class KeyInUse {
  readonly #current: KeyVersion;
  readonly #settings: KeySettings;

  /** Throws `not_found`. */
  constructor(
    private readonly db: Database,
    name: string,
    private readonly maxJsonBytes: number,
  ) {
    const [current, settings] = remembered(
      db,
      `key ${name}`,
      () => [findKey(db, name), findKeySettings(db, name)] as const,
    );
    if (!current) throw notFound('key');
    if (current.type !== 'aes256-gcm')
      throw invalidRequest('name', `a key of the type ${current.type} signs, and does not encrypt; make another`);
    this.#current = current;
    this.#settings = settings ?? DEFAULT_KEY_SETTINGS;
  }

  /** The one that encrypts. No older one ever does, since someone who has lost access may know it. */
  get version(): number {
    return this.#current.version;
  }

  encrypt(plaintext: Buffer, binding: Binding): string {
    if (this.#settings.needsContext && !binding.context?.length)
      throw invalidRequest('context', 'this key was made to need one; give it');
    const ciphertext = encryptText(this.#current, plaintext, binding);
    // A ciphertext that does not fit in a request could never be sent back to be decrypted, so it is refused now.
    const { context, associatedData } = binding;
    const spelled = (part: Binding['context']): unknown => (Buffer.isBuffer(part) ? part.toString('base64') : part);
    const request = { ciphertext, context: spelled(context), associated_data: spelled(associatedData) };
    if (Buffer.byteLength(JSON.stringify(request)) > this.maxJsonBytes)
      throw tooLarge('the ciphertext', this.maxJsonBytes);
    return ciphertext;
  }

  /** Throws `decryption_failed`. */
  decrypt(ciphertext: string, binding: Binding): Buffer {
    const { oldestDecrypting } = this.#settings;
    return decryptText(ciphertext, binding, (id) => {
      const key = id === this.#current.materialId ? this.#current : findMaterial(this.db, this.#current.name, id);
      if (!key || key.version >= oldestDecrypting) return key?.material;
      throw new KeyloftError(
        'decryption_failed',
        `this key is set to decrypt only from version ${oldestDecrypting} on; lower that (Vault's min_decryption_version)`,
      );
    });
  }
}

export interface Message extends Binding {
  /** A message has one of these two. Given to `encrypt`, a ciphertext is decrypted and then encrypted again. */
  plaintext?: Buffer;
  ciphertext?: string;
  /** The version that the caller expects to encrypt. */
  version?: number | undefined;
}

export interface KeyOrder {
  name: string;
  messages: Message[];
  maxJsonBytes: number;
}

/** The key's current version, and for each message its result, or the refusal that concerns it alone. */
export interface Transformed<Result> {
  version: number;
  results: (Result | KeyloftError)[];
}

function transform<Result>(
  work: (key: KeyInUse, message: Message) => Result,
): (box: Reading, order: KeyOrder) => Transformed<Result> {
  return ({ db }, { name, messages, maxJsonBytes }) => {
    const key = new KeyInUse(db, name, maxJsonBytes);
    const results = messages.map((message) => {
      try {
        return work(key, message);
      } catch (error) {
        if (isRefusal(error)) return error;
        throw error;
      }
    });
    return { version: key.version, results };
  };
}

const encryptEach = transform((key, message) => {
  const { ciphertext, version } = message;
  const plaintext = ciphertext === undefined ? (message.plaintext as Buffer) : key.decrypt(ciphertext, message);
  if (version && version !== key.version)
    throw invalidRequest('key_version', `only the newest version encrypts, which is ${key.version}; leave it out`);
  return key.encrypt(plaintext, message);
});

/** Undefined if the key needs a new version first. */
const encrypt = command({
  name: 'key.encrypt',
  needs: 'reader',
  touches: 'name',
  encrypts: true,
  read(box, order: KeyOrder) {
    const isSpent = remembered(box.db, `spent ${order.name}`, () => isSpentKey(box.db, order.name));
    return isSpent ? undefined : encryptEach(box, order);
  },
});

/** Gives a spent key a new version. A reader may encrypt, so a reader may run this too, once after each rotation. */
const renew = command({
  name: 'key.renew',
  needs: 'reader',
  touches: 'name',
  write({ db, now, audit }, { name }: { name: string }) {
    if (!isSpentKey(db, name)) return;
    const version = latestKeyVersion(db, name) + 1;
    addKeyVersion(db, name, version, 0);
    noteKeyTime(db, name, version, now);
    audit('key.renew', name, version);
  },
});

export function encryptIn(box: Box, order: KeyOrder): Promise<Transformed<string>> {
  return untilSettled(async () => (await box.run(encrypt, order)) ?? void (await box.run(renew, { name: order.name })));
}

export const decrypt = command({
  name: 'key.decrypt',
  needs: 'reader',
  touches: 'name',
  read: transform((key, message) => key.decrypt(`${message.ciphertext}`, message)),
});

/** The result of the only message. Throws its refusal. */
export function onlyResult<Result>({ results: [result] }: Transformed<Result>): Result {
  if (result instanceof KeyloftError) throw result;
  return result as Result;
}
