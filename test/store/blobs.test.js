// The contract of a store's blobs and snapshots.
import { randomBytes } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { randomId } from '../../src/core/crypto/secrets.js';
import {
  addNotes,
  bytesOfBlob,
  countNotes,
  deleteBlob,
  nameBlob,
  newBlob,
  newBox,
  newStore,
  sweepAll,
  write,
} from './stores.js';

const MIB = 1024 ** 2;
const atOnce = (_id, work) => work();

test.each([0, 1, MIB, 2 * MIB + 17])('a blob of %i bytes reads back from any position', async (size) => {
  const store = await newStore();
  const bytes = randomBytes(size);
  const id = randomId();
  const draft = await store.writeBlob(id, [bytes.subarray(0, 7), Buffer.alloc(0), bytes.subarray(7)]);
  await nameBlob(store, await newBox(store), id);
  await draft.release();

  const blob = await store.openBlob(id);

  expect([draft.size, blob.size]).toEqual([size, size]);
  for (const position of [0, 5, MIB - 1, MIB, size, size + 1]) {
    for (const length of [0, 1, 2, 3 * MIB]) {
      expect((await blob.read(position, length)).equals(bytes.subarray(position, position + length))).toBe(true);
    }
  }
  await blob.close();
});

test('a draft survives sweeps, and goes when it is released unnamed', async () => {
  const store = await newStore();
  const id = randomId();
  const draft = await store.writeBlob(id, [Buffer.from('draft')]);

  expect(await sweepAll(store)).toEqual([]);
  expect(String(await bytesOfBlob(store, id))).toBe('draft');
  await draft.release();

  expect(await store.openBlob(id)).toBeUndefined();
});

test('an upload that fails gives its own error, and leaves no blob', async () => {
  const store = await newStore();
  const id = randomId();
  async function* cutOff() {
    yield randomBytes(MIB + 1);
    throw new Error('the client left');
  }

  await expect(store.writeBlob(id, cutOff())).rejects.toThrow('the client left');

  expect(await store.openBlob(id)).toBeUndefined();
});

test('a named blob is never swept, and an open one stays readable after its deletion', async () => {
  const store = await newStore();
  const id = await newBlob(store, await newBox(store), Buffer.from('still here'));
  await sweepAll(store);
  const blob = await store.openBlob(id);

  await deleteBlob(store, id);
  await sweepAll(store);

  expect(await store.openBlob(id)).toBeUndefined();
  expect(String(await blob.read(0, 100))).toBe('still here');
  await blob.close();
});

test('a snapshot keeps what is deleted while it runs, admits no second one, and loads', async () => {
  const [source, target] = [await newStore(), await newStore()];
  const files = [await newBox(source), await newBox(source)];
  for (const file of files) await write(source, file, addNotes(3));
  const id = await newBlob(source, files[0], Buffer.from('pinned'));
  async function* whileDeleting() {
    for await (const part of source.snapshot(atOnce)) {
      await expect(source.snapshot(atOnce).next()).rejects.toMatchObject({ code: 'busy' });
      await source.transaction((catalog) => catalog.deleteFrom('boxes').execute());
      yield part;
    }
  }

  await target.load(whileDeleting(), async () => {});

  for (const file of files) expect(await countNotes(target, file)).toBe(3);
  expect(String(await bytesOfBlob(target, id))).toBe('pinned');
  for await (const part of source.snapshot(atOnce)) expect(part).toMatchObject({ type: 'rows', rows: [] });
});

test('a load that fails at its end leaves an empty store, which takes the next one', async () => {
  const [source, target] = [await newStore(), await newStore()];
  const file = await newBox(source);
  const id = await newBlob(source, file, Buffer.from('blob'));
  const parts = [];
  for await (const part of source.snapshot(atOnce)) {
    parts.push(part.bytes ? { ...part, bytes: [await buffer(part.bytes)] } : part);
  }

  await expect(target.load(parts, () => Promise.reject(new Error('bad hash')))).rejects.toThrow('bad hash');
  expect(await target.query((catalog) => catalog.selectFrom('boxes').selectAll().execute())).toEqual([]);
  expect(await target.openBlob(id)).toBeUndefined();
  await target.load(parts, async () => {});

  expect(await countNotes(target, file)).toBe(0);
});
