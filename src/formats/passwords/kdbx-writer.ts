// Writing KeePass's encrypted database.
import { isDeepStrictEqual } from 'node:util';
import kdbxweb from 'kdbxweb';
import { boundedArgon2, own } from './kdbx.js';
import { PLACEHOLDER } from './keepass-references.js';
import { KIND_KEY, stringsOfPassword, TOTP_KEY, xmlSafe } from './keepass-strings.js';
import type { FiledPassword } from './password.js';
import { pastLimit } from './reader.js';
import { keePassTotpOf } from './totp.js';

const { Consts, CryptoEngine, Int64, Kdbx, ProtectedValue, VarDictionary } = kdbxweb;

/** KeePassXC's own default is the same memory, with as many passes as take a second. */
const EXPORT_COSTS = { memoryBytes: 64 * 1024 ** 2, passes: 10 };

/** kdbxweb builds the whole document as a tree, which takes about 30 KB for each entry. */
const MAX_WRITTEN = { entries: 25_000, fields: 250_000 };

/** A KDBX 4 database under AES-256 and Argon2id. */
export async function writeKdbx(
  passwords: FiledPassword[],
  filePassword: string,
  warn: (about: FiledPassword, message: string) => void,
): Promise<Uint8Array> {
  const fields = passwords.reduce((sum, { password }) => sum + password.fields.length + password.urls.length, 0);
  if (passwords.length > MAX_WRITTEN.entries || fields > MAX_WRITTEN.fields) {
    const limit = `a kdbx export holds at most ${MAX_WRITTEN.entries} passwords and ${MAX_WRITTEN.fields} fields`;
    throw pastLimit(limit, 'take a folder at a time, or choose another format');
  }
  const database = Kdbx.create(new kdbxweb.Credentials(ProtectedValue.fromString(filePassword)), 'Keyloft');
  database.setKdf(Consts.KdfId.Argon2id);
  database.header.kdfParameters?.set('M', VarDictionary.ValueType.UInt64, Int64.from(EXPORT_COSTS.memoryBytes));
  database.header.kdfParameters?.set('I', VarDictionary.ValueType.UInt64, Int64.from(EXPORT_COSTS.passes));
  const groups = new Map<string, kdbxweb.KdbxGroup>();
  function groupAt(folder: string[]): kdbxweb.KdbxGroup {
    const [name, path] = [folder.at(-1), folder.join('/')];
    if (name === undefined) return database.getDefaultGroup();
    const group = groups.get(path) ?? database.createGroup(groupAt(folder.slice(0, -1)), xmlSafe(name));
    groups.set(path, group);
    return group;
  }
  for (const filed of passwords) {
    const { folder, password, attachments = [] } = filed;
    const [entry, totp] = [database.createEntry(groupAt(folder)), keePassTotpOf(password.totp)];
    const carried = {
      ...(password.kind !== 'login' && { [KIND_KEY]: password.kind }),
      ...(totp !== password.totp && { [TOTP_KEY]: Buffer.from(password.totp).toString('base64') }),
    };
    entry.customData = new Map(Object.entries(carried).map(([key, value]) => [key, { value }]));
    // A protected value is written as base64, so it keeps what XML would change, or a reader would take for no text.
    const strings = stringsOfPassword({ ...password, totp }).map(({ name, value, hidden }) => {
      const isPlain = xmlSafe(value) === value && (value === '' || value.trim() !== '') && !value.includes(']]>');
      return { name, value, hidden: hidden || !isPlain };
    });
    for (const { name, value, hidden } of strings)
      entry.fields.set(name, hidden ? ProtectedValue.fromString(value) : value);
    for (const { name, bytes } of attachments) entry.binaries.set(name, await database.createBinary(own(bytes)));
    if (!isDeepStrictEqual(strings.slice(strings.length - password.fields.length), password.fields))
      warn(filed, 'a field was renamed or hidden, since KeePass could not keep it as it is');
    if (strings.some(({ value }) => PLACEHOLDER.test(value)))
      warn(filed, 'KeePass takes some text in braces here for a placeholder, and may show another');
  }
  CryptoEngine.setArgon2Impl(boundedArgon2);
  return new Uint8Array(await database.save());
}
