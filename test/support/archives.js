// Opening and making tars and backups without Keyloft's code.
import { buffer } from 'node:stream/consumers';
import { Decrypter, Encrypter, identityToRecipient } from 'age-encryption';
import tar from 'tar-stream';

/** A Map from path to bytes, in the tar's order. */
export async function untar(bytes) {
  const entries = new Map();
  const extract = tar.extract();
  extract.end(bytes);
  for await (const entry of extract) entries.set(entry.header.name, await buffer(entry));
  return entries;
}

export function retar(entries) {
  const pack = tar.pack();
  for (const [name, bytes] of entries) pack.entry({ name }, Buffer.from(bytes));
  pack.finalize();
  return buffer(pack);
}

export async function openBackup(bytes, recoveryKey) {
  const decrypter = new Decrypter();
  decrypter.addIdentity(recoveryKey);
  return untar(Buffer.from(await decrypter.decrypt(bytes)));
}

export async function sealBackup(bytes, recoveryKey) {
  const encrypter = new Encrypter();
  encrypter.addRecipient(await identityToRecipient(recoveryKey));
  return Buffer.from(await encrypter.encrypt(bytes));
}

export function flipped(bytes, at) {
  const copy = Buffer.from(bytes);
  copy[at < 0 ? copy.length + at : at] ^= 1;
  return copy;
}
