// Unpacks a ZIP archive into memory. No member's name ever becomes a path on the disk.
import { crc32 } from 'node:zlib';
import yauzl from 'yauzl';
import { KeyloftError } from '../../errors.js';
import { gathered } from '../gathering.js';
import { damagedFile, MAX_ATTACHMENTS, MAX_UNPACKED_BYTES, pastLimit, unpacksTooLarge } from './reader.js';

/** There may be a folder and an icon for each attachment. */
const MAX_MEMBERS = 3 * MAX_ATTACHMENTS;

async function unpack(bytes: Buffer): Promise<Map<string, Buffer>> {
  const archive = await yauzl.fromBufferPromise(bytes, { validateEntrySizes: true });
  if (archive.entryCount > MAX_MEMBERS) throw pastLimit(`the archive has more than ${MAX_MEMBERS} members`);
  const members: yauzl.Entry[] = [];
  for await (const member of archive.eachEntry()) {
    // macOS adds a shadow of each file when it packs a folder.
    if (!/\/$|^__MACOSX\//.test(member.fileName)) members.push(member);
  }
  // The stated sizes can be trusted, since yauzl stops a member that passes its own. Members may overlap, so their
  // packed sizes count too.
  const total = members.reduce((sum, member) => sum + Math.max(member.uncompressedSize, member.compressedSize), 0);
  if (total > MAX_UNPACKED_BYTES) throw unpacksTooLarge();
  if (members.some((member) => member.isEncrypted())) {
    throw new KeyloftError(
      'invalid_file',
      'this ZIP archive has a password of its own; unpack it, and send the export',
    );
  }
  const unpacked = new Map<string, Buffer>();
  for (const member of members) {
    if (unpacked.has(member.fileName))
      throw new KeyloftError('invalid_file', 'this ZIP archive has two files with one path; export it again');
    const contents = await gathered(await archive.openReadStreamPromise(member), member.uncompressedSize);
    if (crc32(contents) !== member.crc32) throw damagedFile('ZIP archive');
    unpacked.set(member.fileName, contents);
  }
  return unpacked;
}

/** Every file of the archive, by its path. Throws `invalid_file` or `too_large`. */
export async function unzip(bytes: Uint8Array): Promise<Map<string, Buffer>> {
  try {
    return await unpack(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  } catch (error) {
    throw error instanceof KeyloftError ? error : damagedFile('ZIP archive');
  }
}
