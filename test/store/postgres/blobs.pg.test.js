import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { randomId } from '../../../src/core/crypto/secrets.js';
import { bytesOfBlob, deleteBlob, gate, nameBlob, newBlob, newBox, sweepAll } from '../stores.js';
import { newPair } from './pairs.js';

const bytes = randomBytes(1_500_000);
const AGE = "UPDATE blob_files SET loose_at = loose_at - INTERVAL '1 hour'";
const LONG_UNUSED = "SELECT FROM blob_files WHERE loose_at < now() - INTERVAL '1 minute'";

test("a long upload and a long download of a deleted blob survive another node's sweep, and no longer", async () => {
  const { near, far, sql, file } = await newPair({ databaseTimeoutSeconds: 2 });
  const deleted = await newBlob(far, file, bytes);
  const download = await near.openBlob(deleted);
  await deleteBlob(far, deleted);
  const [id, begun, resumed] = [randomId(), gate(), gate()];
  async function* slowly() {
    yield bytes;
    begun.open();
    await resumed;
  }
  const upload = near.writeBlob(id, slowly());
  await begun;

  await sql(AGE);
  await expect.poll(() => sql(LONG_UNUSED), { timeout: 30_000 }).toEqual([]);
  await sweepAll(far);
  resumed.open();
  const draft = await upload;
  await nameBlob(near, file, id);
  await draft.release();

  expect((await download.read(0, bytes.length)).equals(bytes)).toBe(true);
  await download.close();
  await near.close();
  await sql(AGE);
  await sweepAll(far);
  expect(await sql('SELECT DISTINCT blob_id FROM chunks')).toEqual([{ blob_id: id }]);
  expect((await bytesOfBlob(far, id)).equals(bytes)).toBe(true);
});

test('a node that was away so long that its blobs were swept can neither name nor serve them', async () => {
  const { near, far, sql, file } = await newPair({ databaseTimeoutSeconds: 60 });
  const id = randomId();
  await near.writeBlob(id, [bytes]);
  const reader = await near.openBlob(id);
  await sql(AGE);
  await sweepAll(far);

  await expect(nameBlob(near, file, id)).rejects.toMatchObject({ code: 'busy' });
  await expect(reader.read(0, 10)).rejects.toMatchObject({ code: 'busy' });
});

test('an upload whose first chunks the database has lost is refused', async () => {
  const { near, sql } = await newPair();
  async function* acrossFailover() {
    yield bytes;
    await sql('DELETE FROM chunks');
  }

  await expect(near.writeBlob(randomId(), acrossFailover())).rejects.toMatchObject({ code: 'busy' });

  expect(await sql('SELECT id FROM blob_files')).toEqual([]);
});

test('a missing chunk is damage, and not a short blob', async () => {
  const { near, sql, file } = await newPair();
  const id = await newBlob(near, file, bytes);
  await sql('DELETE FROM chunks WHERE number = 0');

  await expect(bytesOfBlob(near, id)).rejects.toMatchObject({ code: 'data_damaged' });
});

test("a file or blob whose row went without a commit's record is a stray, and stays", async () => {
  const { near, far, sql } = await newPair();
  const box = await newBox(near);
  const id = await newBlob(near, box, Buffer.from('kept'));
  await sql('TRUNCATE boxes CASCADE');
  await sql("UPDATE blob_files SET loose_at = loose_at - INTERVAL '1 day'");

  const strays = await sweepAll(far);

  expect(strays.map(({ name }) => name)).toEqual(expect.arrayContaining([`spaces/${box.id}.1.db`, `blobs/${id}`]));
  for (const stray of strays) expect(await stray.purge()).toBe(true);
  expect([await sql('SELECT FROM files'), await sql('SELECT FROM chunks')]).toEqual([[], []]);
});
