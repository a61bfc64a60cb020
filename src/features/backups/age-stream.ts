// The age layer of a backup, between async iterables.
import { type AgeIdentity, decrypterWith, encrypterTo, type Recipient } from '../../core/crypto/age.js';
import { KeyloftError } from '../../errors.js';
import { notABackup } from './manifest.js';

const MAGIC = 'age-encryption.org/v1\n';
/** A backup has one recipient, and a header of 168 bytes. The library would read one of any length. */
const MAX_HEADER_BYTES = 64 * 1024;

function webStreamOf(source: AsyncIterator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller) {
      const { done, value } = await source.next();
      if (done) controller.close();
      else controller.enqueue(value);
    },
  });
}

export async function* encryptBackup(
  tar: AsyncGenerator<Uint8Array>,
  recipient: Recipient,
): AsyncGenerator<Uint8Array> {
  try {
    yield* await (await encrypterTo(recipient)).encrypt(webStreamOf(tar));
  } finally {
    await tar.return(undefined);
  }
}

function checkHeader(start: Uint8Array = new Uint8Array()): void {
  const text = Buffer.from(start.subarray(0, MAX_HEADER_BYTES)).toString('latin1');
  if (!text.startsWith(MAGIC)) throw notABackup('it is not an age file; send the .tar.age as it was downloaded');
  if (!/\n--- .{43}\n.{16}/s.test(text)) throw notABackup('its age header is cut short or altered');
}

/**
 * Yields only bytes that are authentic, and throws unless the file ends where it should: `decryption_failed` for
 * another key, `invalid_file` for damage, or what `file` throws. The first piece of `file` holds the whole header.
 */
export async function* decryptBackup(
  file: AsyncGenerator<Uint8Array>,
  identity: AgeIdentity,
): AsyncGenerator<Uint8Array> {
  let failure: unknown;
  async function* source(): AsyncGenerator<Uint8Array> {
    try {
      const { value: start } = (await file.next()) as IteratorResult<Uint8Array, undefined>;
      checkHeader(start);
      if (start) yield start;
      yield* file;
    } catch (error) {
      throw (failure = error);
    }
  }
  const wrongKey = 'this recovery key does not open the backup; use the one that was current when it was made';
  const tar = await (await decrypterWith(identity)).decrypt(webStreamOf(source())).catch(() => {
    throw failure ?? new KeyloftError('decryption_failed', wrongKey);
  });
  try {
    yield* tar;
  } catch {
    throw failure ?? notABackup('it is cut short or altered');
  }
}
