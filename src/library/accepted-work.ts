import { closed } from '../errors.js';

/** The methods that return an object of more methods, or a stream. Every other method returns a promise. */
const LEADING = new Set<PropertyKey>(['space', 'party', 'snapshot']);

/**
 * The calls of the library that have begun. One call is many steps, with gaps in which no queue knows of it, so `close`
 * can wait for it only here, where it comes in. Requests over HTTP do not pass through this: their server drains them.
 */
export class AcceptedWork {
  readonly #running = new Set<Promise<unknown>>();
  readonly #watched = new WeakMap<object, object>();
  #isFinishing = false;

  /** Throws `store_unavailable` once `finish` has been called. */
  async run<Result>(work: () => Result | Promise<Result>): Promise<Result> {
    if (this.#isFinishing) throw closed();
    const result = Promise.resolve(work());
    this.#running.add(result);
    return result.finally(() => this.#running.delete(result));
  }

  /** Gives an object whose every call, and every call on the objects that it leads to, goes through `run`. */
  watch<Api extends object>(api: Api): Api {
    const watched = this.#watched.get(api) ?? new Proxy(api, { get: (target, name) => this.#member(target, name) });
    this.#watched.set(api, watched);
    return watched as Api;
  }

  async finish(): Promise<void> {
    this.#isFinishing = true;
    await Promise.allSettled(this.#running);
  }

  #member(api: object, name: PropertyKey): unknown {
    const member: unknown = Reflect.get(api, name);
    if (name === 'caller' || (name in Object.prototype && typeof member === 'function')) return member;
    if (typeof member === 'object' && member !== null) return this.watch(member);
    if (typeof member !== 'function') return member;
    const call = (args: unknown[]): unknown => Reflect.apply(member, api, args);
    if (name === 'database')
      return (...args: unknown[]) => this.run(async () => this.watch((await call(args)) as object));
    if (!LEADING.has(name)) return (...args: unknown[]) => this.run(() => call(args));
    return (...args: unknown[]) => (name === 'snapshot' ? call(args) : this.watch(call(args) as object));
  }
}
