// Reads the passwords and attachments for an export. Nothing else in this feature hands out a stored secret.
import { command, type Reading } from '../../core/command.js';
import { unless } from '../../errors.js';
import { gathered } from '../../formats/gathering.js';
import { withLeftovers, pathsLike } from '../../formats/passwords/leftovers.js';
import { type FiledPassword, wholePassword } from '../../formats/passwords/password.js';
import { MAX_ATTACHMENTS, MAX_ENTRIES, MAX_STORED_BYTES, pastLimit } from '../../formats/passwords/reader.js';
import type { ExportWarning } from '../../formats/passwords/write-file.js';
import { each } from '../../sqlite/statements.js';
import { bytesOfFile } from '../backups/file-entries.js';
import { type FileRow, SELECT_FILES, valueOfFile } from '../files/file-rows.js';
import { NAME_RANGE, nameRange } from '../paging.js';
import { folderOfName } from './names.js';
import { storedPasswords } from './stored.js';

/** Of all attachments together. It leaves room for the entries' XML, so that the export can be imported again. */
const MAX_FILE_BYTES = 32 * 1024 ** 2;
const STRUCTURE = pathsLike('kind fields.hidden');

export interface Collected {
  /** `FiledPassword[]`, since copying that many objects between threads would hold the event loop. */
  json: Uint8Array;
  files: { item: string; name: string; bytes: Uint8Array }[];
  warnings: ExportWarning[];
}

/** A password's attachments are the files named `<its name>/<file name>`. */
async function attachmentsOf(
  { db, blobs, reveal }: Reading,
  items: Set<string>,
  { prefix, takesFiles }: { prefix: string; takesFiles: boolean },
): Promise<Omit<Collected, 'json'>> {
  const { limit, ...range } = nameRange({ prefix, limit: 0 });
  const itemOf = ({ name }: FileRow): string => name.slice(0, Math.max(name.lastIndexOf('/'), 0));
  const rows = [...each<FileRow>(db, `${SELECT_FILES} WHERE ${NAME_RANGE} ORDER BY name`, range)];
  const [files, names]: [Collected['files'], string[]] = [[], []];
  let room = MAX_FILE_BYTES;
  for (const row of rows.filter((row) => items.has(itemOf(row)))) {
    const fits = takesFiles && row.size <= room && files.length < MAX_ATTACHMENTS;
    const bytes = fits && (await gathered(bytesOfFile(row, blobs), row.size).catch(unless('data_damaged')));
    if (bytes) {
      reveal(valueOfFile(row));
      files.push({ item: itemOf(row), name: row.name.slice(itemOf(row).length + 1), bytes });
      room -= row.size;
    } else names.push(row.name);
  }
  const cause = takesFiles
    ? `they are damaged, or pass ${MAX_FILE_BYTES / 1024 ** 2} MiB in all`
    : 'only kdbx holds them';
  const message = `attachments were left out, since ${cause}; download them as files`;
  return { files, warnings: names.length > 0 ? [{ message, names }] : [] };
}

export const collect = command({
  name: 'passwords.collect',
  needs: 'reader',
  touches: 'none',
  proof: 'password',
  module: import.meta.url,
  isLarge: true,
  async read(box, terms: { prefix: string; takesFiles: boolean }): Promise<Collected> {
    const [parts, reshaped, cut]: [string[], string[], string[]] = [[], [], []];
    const items = new Set<string>();
    let bytes = 0;
    for (const stored of storedPasswords(box.db, terms.prefix)) {
      const { name } = stored;
      const whole = withLeftovers(stored.password, JSON.parse(stored.content), STRUCTURE);
      if (whole.error) cut.push(name);
      if (whole.fields?.length !== stored.password.fields.length) reshaped.push(name);
      const filed: FiledPassword = { name, folder: folderOfName(name, terms.prefix), password: wholePassword(whole) };
      const part = JSON.stringify(filed);
      if (parts.push(part) > MAX_ENTRIES || (bytes += Buffer.byteLength(part)) > MAX_STORED_BYTES) {
        const limit = `an export holds at most ${MAX_ENTRIES} passwords and ${MAX_STORED_BYTES / 1024 ** 2} MiB`;
        throw pastLimit(limit, 'take a folder at a time, with `prefix`');
      }
      items.add(name);
      box.reveal(stored);
    }
    const { files, warnings } = await attachmentsOf(box, items, terms);
    if (reshaped.length > 0)
      warnings.push({ message: 'parts that a password does not have were written as fields', names: reshaped });
    if (cut.length > 0) warnings.push({ message: 'parts that a password does not have were left out', names: cut });
    return { json: new TextEncoder().encode(`[${parts.join()}]`), files, warnings };
  },
});

export function passwordsIn({ json, files }: Collected): FiledPassword[] {
  const passwords: FiledPassword[] = JSON.parse(new TextDecoder().decode(json));
  const byName = new Map(passwords.map((filed) => [filed.name, filed]));
  for (const { item, ...file } of files) ((byName.get(item) as FiledPassword).attachments ??= []).push(file);
  return passwords;
}
