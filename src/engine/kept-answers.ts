// Answers that are kept in memory, so that a box which is only read need not stay open. Each belongs to the one caller who
// got it. It goes when its box changes, and with that caller's keys, since nothing else refers to it.
import type { Access, Claim } from '../store/catalog.js';
import type { AccessScope } from '../store/store.js';
import { endOfTurn } from './end-of-turn.js';

const MAX_ANSWER_BYTES = 16 * 1024;
const MAX_BOX_BYTES = 8 * 1024 ** 2;
const MAX_BYTES = 32 * 1024 ** 2;
/** About what an answer takes besides its text. */
const OVERHEAD_BYTES = 400;

/** An answer, and the slot and the state of the box that it came from. */
interface KeptAnswer extends Pick<Access, 'checksum' | 'version'> {
  /** A flat object of texts and numbers, so that a shallow freeze protects it and its size is easy to count. */
  result: object;
}

interface OfBox {
  byCaller: WeakMap<object, Map<string, KeptAnswer>>;
  bytes: number;
  isUsed: boolean;
}

export class KeptAnswers {
  /** Those that were added to longest ago come first. */
  readonly #boxes = new Map<string, OfBox>();
  #bytes = 0;

  /** A kept answer, with what the catalog says of its caller now, if that is still about the same slot and state of the box. */
  async recall(
    caller: Claim,
    question: string,
    scope: AccessScope,
  ): Promise<{ result: object; access: Access } | undefined> {
    const box = this.#boxes.get(caller.boxId);
    const kept = box?.byCaller.get(caller)?.get(question);
    if (!box || !kept) return undefined;
    box.isUsed = true;
    await endOfTurn();
    const access = await scope.checkAccess(caller);
    return access?.checksum === kept.checksum && access.version === kept.version
      ? { result: kept.result, access }
      : undefined;
  }

  keep(caller: Claim, question: string, result: object, { checksum, version }: Access): void {
    const answer = { result, checksum, version };
    const texts = [question, ...Object.values(Object.freeze(result))];
    const bytes = texts.reduce((sum: number, text) => sum + String(text).length, OVERHEAD_BYTES);
    if (bytes > MAX_ANSWER_BYTES) return;
    const before = this.#boxes.get(caller.boxId);
    const box = before && before.bytes < MAX_BOX_BYTES ? before : { byCaller: new WeakMap(), bytes: 0, isUsed: true };
    this.forget(caller.boxId);
    box.byCaller.set(caller, (box.byCaller.get(caller) ?? new Map()).set(question, answer));
    this.#boxes.set(caller.boxId, box);
    this.#bytes += box.bytes += bytes;
    if (this.#bytes > MAX_BYTES) for (const id of this.#boxes.keys()) if (this.#bytes > MAX_BYTES / 2) this.forget(id);
  }

  forget(boxId: string): void {
    this.#bytes -= this.#boxes.get(boxId)?.bytes ?? 0;
    this.#boxes.delete(boxId);
  }

  /** Forgets those that nobody has asked for since this was last called, or with `evenIfUsed` all. */
  forgetUnused(evenIfUsed: boolean): void {
    for (const [id, box] of this.#boxes) {
      if (evenIfUsed || !box.isUsed) this.forget(id);
      box.isUsed = false;
    }
  }
}
