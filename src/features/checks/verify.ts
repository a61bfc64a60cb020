import { createHash } from 'node:crypto';
import { z } from 'zod';
import { command } from '../../core/command.js';
import type { Box } from '../../core/dispatch.js';
import { isIntact } from '../../core/slots.js';
import { blocksOf } from '../../engine/bytes.js';
import { damaged, hasCode, unless } from '../../errors.js';
import { filesOf, openUnrecorded } from '../files/files.js';
import type { BlobRow } from '../../store/catalog.js';

export const verdictSchema = z.object({ ok: z.boolean(), problems: z.array(z.string()) });
export type Verdict = z.infer<typeof verdictSchema>;

async function checkHash(bytes: AsyncIterable<Buffer>, sha256: string | null): Promise<void> {
  const hash = createHash('sha256');
  for await (const piece of bytes) hash.update(piece);
  if (hash.digest('hex') !== sha256) throw damaged('its bytes do not match their hash');
}

const verifyPages = command({
  name: 'verify',
  needs: 'reader',
  isLarge: true,
  manage: (box) => box.storage.checkPages(true),
});

/** Reads every page, slot, file and stored backup of a box. Only the pages are read under its lock. */
export async function verifyBox(box: Box): Promise<Verdict> {
  const { store } = box.runtime;
  const problems: string[] = [];
  async function check(what: string, work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      if (!hasCode(error, 'data_damaged')) throw error;
      problems.push(`${what}: ${error.message}`);
    }
  }

  await check('database', () => box.run(verifyPages));
  await check('list of files', async () => {
    for (let cursor: string | null = ''; cursor !== null;) {
      const page = await filesOf(box).list({ cursor, limit: 1000 });
      for (const { name } of page.data) {
        await check(`file ${JSON.stringify(name)}`, async () => {
          // A file that was deleted meanwhile is no problem.
          const reader = await openUnrecorded(box, name).catch(unless('not_found'));
          if (reader) await checkHash(reader.read(), reader.file.sha256).finally(reader.close);
        });
      }
      cursor = page.next;
    }
  });

  const slots = await store.query((catalog) =>
    catalog.selectFrom('slots').selectAll().where('box_id', '=', box.id).execute(),
  );
  for (const slot of slots.filter((slot) => !isIntact(slot)))
    problems.push(`slot ${slot.holder_id}: it is damaged; rotate to renew it`);

  const listBackups = (): Promise<Pick<BlobRow, 'id' | 'sha256'>[]> =>
    store.query((catalog) =>
      catalog
        .selectFrom('blobs')
        .select(['id', 'sha256'])
        .where('box_id', '=', box.id)
        .where('sha256', 'is not', null)
        .execute(),
    );
  for (const { id, sha256 } of await listBackups()) {
    await check(`backup ${id}`, async () => {
      const blob = await store.openBlob(id);
      // It may have been deleted since it was listed.
      if (!blob && !(await listBackups()).some((backup) => backup.id === id)) return;
      if (!blob) throw damaged('its blob is missing');
      await checkHash(box.share.download(blocksOf(blob)), sha256).finally(() => blob.close());
    });
  }
  return { ok: problems.length === 0, problems };
}
