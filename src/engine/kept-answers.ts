// Answers that are kept in memory, so that a box which is only read need not stay open. Each belongs to the one caller who
// got it. It goes when its box changes, and with that caller's keys, since nothing else refers to it.
import { LRUCache } from 'lru-cache';
import type { Access, Claim } from '../store/catalog.js';

const MAX_ANSWER_BYTES = 16 * 1024;
const MAX_BOX_BYTES = 8 * 1024 ** 2;
const MAX_BYTES = 32 * 1024 ** 2;
/** About what an answer takes besides its text. */
const OVERHEAD_BYTES = 400;

/** An answer, and the slot and the state of the box that it came from. */
export interface KeptAnswer extends Pick<Access, 'checksum' | 'version'> {
  /** It holds only texts and numbers. */
  result: object;
}

interface OfBox {
  byCaller: WeakMap<object, Map<string, KeptAnswer>>;
  bytes: number;
  usedAt: number;
}

export class KeptAnswers {
  readonly #boxes = new LRUCache<string, OfBox>({ maxSize: MAX_BYTES, maxEntrySize: MAX_BOX_BYTES });

  find(caller: Claim, question: string): KeptAnswer | undefined {
    const box = this.#boxes.get(caller.boxId);
    if (box) box.usedAt = performance.now();
    return box?.byCaller.get(caller)?.get(question);
  }

  keep(caller: Claim, question: string, answer: KeptAnswer): void {
    const texts = [question, ...Object.values(Object.freeze(answer.result))];
    const bytes = texts.reduce((sum: number, text) => sum + String(text).length, OVERHEAD_BYTES);
    if (bytes > MAX_ANSWER_BYTES) return;
    const { byCaller = new WeakMap(), bytes: before = 0 } = this.#boxes.get(caller.boxId) ?? {};
    byCaller.set(caller, (byCaller.get(caller) ?? new Map()).set(question, answer));
    const box = { byCaller, bytes: before + bytes, usedAt: performance.now() };
    this.#boxes.set(caller.boxId, box, { size: box.bytes });
  }

  forget(boxId: string): void {
    this.#boxes.delete(boxId);
  }

  forgetUnusedSince(time: number): void {
    for (const [id, { usedAt }] of [...this.#boxes.entries()]) if (usedAt <= time) this.forget(id);
  }
}
