import { createHash } from 'node:crypto';
import { readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { copyOfDisk } from '../support/faults.js';
import { sampleOf } from '../support/sample.js';
import { examine, openScene, setScene } from './scene.js';

const PAGE_BYTES = 4096;
const BITS_PER_PAGE = Number(process.env.BITS_PER_PAGE ?? 6);

/** Bits of a page, as offsets in the file. Most of a page is empty, so these are chosen among the bytes that are not. */
function bitsOf(catalog, page) {
  const offsets = Array.from({ length: PAGE_BYTES }, (_, offset) => page * PAGE_BYTES + offset);
  const used = offsets.filter((offset) => catalog[offset] !== 0 || offset === offsets[0]);
  const dice = createHash('shake256', { outputLength: 4 * BITS_PER_PAGE })
    .update(String(page))
    .digest();
  const thrown = Array.from({ length: BITS_PER_PAGE }, (_, n) => dice.readUInt32LE(4 * n));
  return thrown.map((number) => 8 * used[(number >>> 3) % used.length] + (number & 7));
}

/** Serves a store for a while. Returns the error, if one stopped its start or one of its users. */
async function serve(scene, place) {
  let core;
  try {
    core = await openScene(scene, place);
    while (!(await core.upkeep.sweep()));
    await core.upkeep.survey();
    // The catalog is about to be replaced by an earlier one, so these only read.
    for (const { token } of [...Object.values(scene.people), scene.job]) {
      const session = await core.session(token);
      await (token === scene.job.token ? session.space(scene.spaceId) : session.keychain).files.list();
    }
  } catch (error) {
    return error;
  } finally {
    await core?.close();
  }
}

test(
  'a flipped bit in any page of the catalog loses nothing once the right one is back',
  { timeout: 1_800_000 },
  async () => {
    const scene = await setScene();
    onTestFinished(scene.place.remove);
    const catalog = readFileSync(join(scene.place.dataDir, 'catalog.db'));
    const examined = (place) => examine(scene, {}, { place }).finally(place.remove);
    const expected = await examined(await copyOfDisk(scene.place.dataDir));
    const outcomes = new Set();

    for (let page = 0; page < catalog.length / PAGE_BYTES; page++) {
      for (const bit of sampleOf(`bits of page ${page}`, 2, bitsOf(catalog, page))) {
        const place = await copyOfDisk(scene.place.dataDir);
        const at = (name) => join(place.dataDir, name);
        const damaged = Buffer.from(catalog);
        damaged[bit >> 3] ^= 1 << (bit & 7);
        writeFileSync(at('catalog.db'), damaged);

        const error = await serve(scene, place);

        outcomes.add(error?.name === 'StartupError' ? 'refused' : 'served');
        writeFileSync(at('catalog.db'), catalog);
        // A catalog that has served has moved on, so the start says to delete the mark of that.
        for (const name of ['catalog.db-wal', 'keyloft.epoch']) rmSync(at(name), { force: true });
        const state = await examined(place).catch((error) => error);
        expect(state, `bit ${bit}, in page ${page + 1}`).toEqual(expected);
      }
    }
    expect(outcomes).toEqual(new Set(['refused', 'served']));
  },
);
