// From passwords to a file, and what that file could not hold.
import { writeBitwarden } from './bitwarden-writer.js';
import { writeCsv } from './csv.js';
import type { FiledPassword } from './password.js';
import { isSteam } from './totp.js';

export const EXPORT_FORMATS = ['bitwarden', 'csv', 'kdbx'] as const;
export type ExportFormat = (typeof EXPORT_FORMATS)[number];

export const FILE_TYPES = {
  bitwarden: { extension: 'json', contentType: 'application/json' },
  csv: { extension: 'csv', contentType: 'text/csv; charset=utf-8' },
  kdbx: { extension: 'kdbx', contentType: 'application/x-keepass2' },
};

/** bitwarden.com refuses a whole file that passes one of these. It counts a note once that is encrypted. */
const BITWARDEN_LIMITS = { items: 7000, noteBytes: 7400 };

/** `names` are those of the items or files that it is about. */
export interface ExportWarning {
  message: string;
  names: string[];
}

/** Only `kdbx` is encrypted, and only it uses `filePassword`. */
export async function writePasswordFile(
  format: ExportFormat,
  passwords: FiledPassword[],
  filePassword = '',
): Promise<{ bytes: Uint8Array; warnings: ExportWarning[] }> {
  const warned = new Map<string, string[]>();
  function warn({ name }: { name: string }, message: string): void {
    if (!warned.get(message)?.push(name)) warned.set(message, [name]);
  }
  if (format !== 'kdbx' && passwords.length > BITWARDEN_LIMITS.items)
    warned.set(`bitwarden.com imports at most ${BITWARDEN_LIMITS.items} items at once; export a folder at a time`, []);
  for (const filed of format === 'kdbx' ? [] : passwords) {
    const { notes, totp, fields, urls } = filed.password;
    if (Buffer.byteLength(notes) > BITWARDEN_LIMITS.noteBytes)
      warn(filed, `bitwarden.com refuses the whole file for notes of more than ${BITWARDEN_LIMITS.noteBytes} bytes`);
    if (format !== 'csv') continue;
    if (isSteam(totp)) warn(filed, "from CSV, Bitwarden gives wrong codes for Steam's seeds; use the format bitwarden");
    if (fields.length > 0 || urls.length > 1) warn(filed, 'from CSV, only Keyloft reads fields and further addresses');
  }
  const bytes =
    format === 'kdbx'
      ? await (await import('./kdbx-writer.js')).writeKdbx(passwords, filePassword, warn)
      : new TextEncoder().encode(format === 'csv' ? writeCsv(passwords) : writeBitwarden(passwords, warn));
  return { bytes, warnings: [...warned].map(([message, names]) => ({ message, names })) };
}
