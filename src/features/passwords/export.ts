import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { defineJob } from '../../engine/jobs.js';
import { downloadName } from '../../formats/download-name.js';
import {
  EXPORT_FORMATS,
  type ExportFormat,
  type ExportWarning,
  FILE_TYPES,
  writePasswordFile,
} from '../../formats/passwords/write-file.js';
import { confirmAlone, confirmationSchema } from '../accounts/proofs.js';
import { nameQuery } from '../paging.js';
import { noteExport } from '../trail/audit.js';
import { collect, type Collected, passwordsIn } from './collecting.js';

/** A file's password. Unlike an account's, it is not normalized, since other programs take its bytes as they are. */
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
  /** What the file lacks, or the other program will not read as it is stored. */
  warnings: ExportWarning[];
}

const takeOut = command({
  name: 'passwords.export',
  needs: 'reader',
  touches: 'none',
  proof: 'password',
  isLarge: true,
  async manage(box, { format, prefix }: { format: ExportFormat; prefix: string }) {
    await noteExport(box, 'passwords.export', format);
    return box.run(collect, { prefix, takesFiles: format === 'kdbx' });
  },
});

interface Order {
  collected: Collected;
  format: ExportFormat;
  filePassword: string | undefined;
}

export const writeFileJob = defineJob(import.meta.url, 'writeFileJob', ({ collected, format, filePassword }: Order) =>
  writePasswordFile(format, passwordsIn(collected), filePassword),
);

/**
 * The export is in the audit trail, and recorded as seen, before any of it is handed out. The file is made once the
 * box's lock has ended.
 */
export async function exportPasswords(
  caller: Caller,
  box: Box,
  { format, filePassword, prefix, ...given }: z.output<typeof exportRequest>,
): Promise<PasswordExport> {
  const { runtime } = caller;
  await box.check('reader');
  const proof = await confirmAlone(caller, given);
  const file = await box.share.queued('passwordFiles', async () => {
    const collected = await box.run(takeOut, { format, prefix }, proof);
    const { bytes, warnings } = await box.share.inThread(writeFileJob, { collected, format, filePassword });
    return { bytes, warnings: [...collected.warnings, ...warnings] };
  });
  const { extension, contentType } = FILE_TYPES[format];
  return {
    fileName: downloadName({ base: 'Keyloft-passwords', extension, at: new Date(runtime.now()) }),
    contentType,
    ...file,
  };
}
