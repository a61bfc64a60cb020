import { z } from 'zod';
import type { Config } from '../../config.js';
import type { Caller } from '../../core/caller.js';
import { command, type Managing } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { addBlobRows, removeBlobs } from '../../engine/blob-rows.js';
import type { Bytes } from '../../engine/bytes.js';
import { withUpload } from '../../engine/spool.js';
import { invalidRequest, parse } from '../../errors.js';
import { flagSchema } from '../../shapes.js';
import { recoveryKeyIn, recoveryKeySchema } from '../accounts/recovery-keys.js';
import { asOfSchema, bindTo, previewedShape, stampOfAll } from '../changes/as-of.js';
import { reportSchema, restore, type RestoreOrder } from './restore-job.js';
import { draftBackup, findBackup, type Keeper, keeperOf, nameBackup, readKeeper } from './stored.js';

export const restoreQuery = z.strictObject({
  mode: z
    .enum(['merge', 'replace'])
    .default('merge')
    .describe('`merge` never overwrites; `replace` first stores a backup'),
  dryRun: flagSchema.default(false),
  asOf: asOfSchema,
  backup: z.string().optional().describe('The id of a stored backup, in place of the bytes'),
});
const optionsSchema = restoreQuery.extend({
  /** The one that was current when the backup was made. */
  recoveryKey: recoveryKeySchema,
  /** The length of the bytes, if it is known: too many are then refused before they are read. */
  size: z.int().min(0).optional(),
});
export const restoredSchema = reportSchema.extend({
  safetyBackup: z.string().nullable().describe('The id of the backup that `replace` stored first'),
  ...previewedShape,
});

export type RestoreOptions = z.input<typeof optionsSchema> & { bytes?: Bytes };
export type RestoreReport = z.infer<typeof restoredSchema>;
/** Restores `bytes`, or the stored `backup`, as a rotation. Nothing changes unless all of it is authentic. */
export type Restore = (options: RestoreOptions) => Promise<RestoreReport>;

/** The largest part of a backup that is read. One row may be an item with its ten values. */
export function maxPartBytesOf({ maxJsonBytes }: Config): number {
  return Math.max(64 * 1024 ** 2, 16 * maxJsonBytes);
}

/** For a space, the caller reads `keeper` beforehand, since a keychain cannot be locked together with a space. */
async function apply(
  box: Managing,
  { terms, asOf, keeper }: { terms: Omit<RestoreOrder, 'room'>; asOf: string | undefined; keeper: Keeper | undefined },
): Promise<RestoreReport> {
  const previewed = bindTo(await box.read(stampOfAll), { ...terms, asOf });
  const order = { ...terms, room: (await box.quota()).room };
  if (order.dryRun) return { ...(await box.run(restore, order)).report, safetyBackup: null, ...previewed };
  box.runtime.store.checkRoom();
  const safety =
    order.mode === 'replace' ? await draftBackup(box, order.into, keeper ?? (await keeperOf(box))) : undefined;
  if (safety && !keeper) order.room -= safety.blob.size;
  const { report, removed } = await box.rotate({
    action: 'restore',
    target: order.mode,
    write: { command: restore, input: order },
    async commit(catalog, lockRows, { added }) {
      await safety?.keep(catalog, lockRows);
      await addBlobRows(catalog, box.id, added, box.now);
    },
  });
  await removeBlobs(
    box,
    box.id,
    removed.map(({ id }) => id),
  );
  return { ...report, safetyBackup: safety?.blob.id ?? null };
}

const restoreBox = command({
  name: 'restore',
  needs: 'admin',
  isLarge: true,
  inputBytes: ({ terms }) => terms.source.size,
  manage: apply,
});

export function restoreOf(caller: Caller, box: Box, into: RestoreOrder['into']): Restore {
  const { runtime } = caller;
  return async ({ bytes = '', ...options }) => {
    await box.check('admin');
    const { mode, dryRun, asOf, backup, recoveryKey, size } = parse(optionsSchema, options);
    const identity = recoveryKeyIn(recoveryKey, 'recoveryKey');
    if (backup !== undefined && (size || (bytes instanceof Uint8Array && bytes.length > 0)))
      throw invalidRequest('backup', 'name a stored backup or send one, not both');
    async function from(source: RestoreOrder['source']): Promise<RestoreReport> {
      const terms = { source, identity, into, mode, dryRun, maxPartBytes: maxPartBytesOf(runtime.config) };
      const keeper = into === 'space' && mode === 'replace' ? await caller.keychain.run(readKeeper) : undefined;
      const report = await box.run(restoreBox, { terms, asOf, keeper });
      if (report.safetyBackup) await nameBackup(caller, report.safetyBackup, { space: keeper && box });
      return report;
    }
    if (backup !== undefined) {
      const { id, size } = await findBackup(caller, backup);
      return from({ storedId: id, size });
    }
    // A backup spells its rows as JSON, so it can be larger than the account that it was made of.
    const limit = { what: 'the backup', maxBytes: 2 * runtime.config.maxAccountBytes, announcedBytes: size };
    return withUpload(box, bytes, limit, (spool) => {
      if (spool.size === 0) throw invalidRequest('body', "send a backup's bytes, or name a stored one with `backup`");
      return from(spool);
    });
  };
}
