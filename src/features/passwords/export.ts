import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { defineJob } from '../../engine/jobs.js';
import { downloadName } from '../../formats/download-name.js';
import type { FiledPassword } from '../../formats/passwords/password.js';
import { MAX_ENTRIES, MAX_UNPACKED_BYTES, pastLimit } from '../../formats/passwords/reader.js';
import {
  EXPORT_FORMATS,
  type ExportFormat,
  FILE_TYPES,
  writePasswordFile,
} from '../../formats/passwords/write-file.js';
import { confirmAlone, confirmationSchema } from '../accounts/proofs.js';
import { nameQuery } from '../paging.js';
import { noteExport } from '../trail/audit.js';
import { folderOfName } from './names.js';
import { storedPasswords } from './stored.js';

/** A format's own keys and quoting come on top, and the file should still be one that an import takes. */
const MAX_EXPORT_BYTES = MAX_UNPACKED_BYTES / 2;

/** Unlike an account's, it is not normalized: other programs take its bytes as they are. */
export const filePasswordSchema = z.string().max(4096).meta({ format: 'password' });

export const exportRequest = z
  .strictObject({
    ...confirmationSchema.shape,
    password: confirmationSchema.shape.password.describe("The account's own"),
    format: z.enum(EXPORT_FORMATS).default('bitwarden'),
    filePassword: filePasswordSchema.min(1).optional().describe('Encrypts a `kdbx` file'),
    prefix: nameQuery.shape.prefix,
  })
  .refine(({ format, filePassword }) => (format === 'kdbx') === (filePassword !== undefined), {
    path: ['filePassword'],
    message: 'the format kdbx needs one, and the other formats cannot be encrypted',
  });

export interface PasswordExport {
  fileName: string;
  contentType: string;
  bytes: Uint8Array;
}

/** Gives `FiledPassword[]` as JSON. This is the only way by which this feature hands out a stored secret. */
const collect = command({
  name: 'passwords.collect',
  needs: 'reader',
  touches: 'none',
  proof: 'password',
  module: import.meta.url,
  isLarge: true,
  read({ db, reveal }, prefix: string) {
    const parts: string[] = [];
    let bytes = 0;
    for (const stored of storedPasswords(db, prefix)) {
      const part = JSON.stringify({
        folder: folderOfName(stored.name, prefix),
        password: stored.password,
      } satisfies FiledPassword);
      if (parts.push(part) > MAX_ENTRIES || (bytes += Buffer.byteLength(part)) > MAX_EXPORT_BYTES) {
        const limit = `an export holds at most ${MAX_ENTRIES} passwords and ${MAX_EXPORT_BYTES / 1024 ** 2} MiB`;
        throw pastLimit(limit, 'take a folder at a time, with `prefix`');
      }
      reveal(stored);
    }
    return new TextEncoder().encode(`[${parts.join()}]`);
  },
});

const takeOut = command({
  name: 'passwords.export',
  needs: 'reader',
  touches: 'none',
  proof: 'password',
  isLarge: true,
  async manage(box, { format, prefix }: { format: ExportFormat; prefix: string }) {
    await noteExport(box, 'passwords.export', format);
    return box.run(collect, prefix);
  },
});

interface Order {
  collected: Uint8Array;
  format: ExportFormat;
  filePassword: string | undefined;
}

export const writeFileJob = defineJob(import.meta.url, 'writeFileJob', ({ collected, format, filePassword }: Order) =>
  writePasswordFile(format, JSON.parse(new TextDecoder().decode(collected)), filePassword),
);

/** The export is in the audit trail, and recorded as seen, before any of it is handed out. The file is made once the box's lock has ended. */
export async function exportPasswords(
  caller: Caller,
  box: Box,
  { format, filePassword, prefix, ...given }: z.output<typeof exportRequest>,
): Promise<PasswordExport> {
  const { runtime } = caller;
  await box.check('reader');
  const proof = await confirmAlone(caller, given);
  const bytes = await box.share.queued('passwordFiles', async () => {
    const collected = await box.run(takeOut, { format, prefix }, proof);
    return box.share.inThread(writeFileJob, { collected, format, filePassword });
  });
  const { extension, contentType } = FILE_TYPES[format];
  return {
    fileName: downloadName({ base: 'Keyloft-passwords', extension, at: new Date(runtime.now()) }),
    contentType,
    bytes,
  };
}
