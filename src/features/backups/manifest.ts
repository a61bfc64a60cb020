// A backup is an age file that holds a tar. docs/backups.md has its layout.
import { z } from 'zod';
import { KeyloftError, newerFormat } from '../../errors.js';

export const MANIFEST = 'manifest.json';
export const FORMAT = { format: 'keyloft-backup', version: 1 } as const;

export const backupTypeSchema = z.enum(['full', 'contacts', 'seed', 'space']);

const manifestSchema = z.object({
  format: z.literal(FORMAT.format),
  version: z.literal(FORMAT.version),
  type: backupTypeSchema,
  createdAt: z.string(),
  /** Of the account or the space. */
  name: z.string(),
  /**
   * What a `replace` replaces. A section is listed even if it has no rows, unless its `isEmpty` says to leave it out.
   */
  sections: z.array(z.string()),
});
export type Manifest = z.infer<typeof manifestSchema>;

export function notABackup(cause: string): KeyloftError {
  return new KeyloftError('invalid_file', `this is not a whole Keyloft backup: ${cause}; nothing was restored`);
}

/** Throws `newer_format` or `invalid_file`. */
export function manifestOf(json: unknown): Manifest {
  if (Number((json as Partial<Manifest> | null)?.version) > FORMAT.version) throw newerFormat('this backup');
  const { data } = manifestSchema.safeParse(json);
  if (!data) throw notABackup(`its ${MANIFEST} is of another kind`);
  return data;
}
