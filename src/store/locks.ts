/** One first-come, first-served lock for each name, within this process. */
export class Locks {
  readonly #tails = new Map<string, Promise<void>>();

  async run<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result> {
    const previous = this.#tails.get(name);
    let unlock = (): void => {};
    const tail = new Promise<void>((resolve) => (unlock = resolve));
    this.#tails.set(name, tail);
    try {
      if (previous) await previous;
      return await work();
    } finally {
      if (this.#tails.get(name) === tail) this.#tails.delete(name);
      unlock();
    }
  }
}
