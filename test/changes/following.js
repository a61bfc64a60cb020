import { expect, onTestFinished, vi } from 'vitest';

/** Follows a client's events until the test ends. `names` are those of its changes, and `types` those of all else. */
export async function follow(box, input = {}) {
  const stopping = new AbortController();
  const follower = {
    names: [],
    types: [],
    until: (check) => vi.waitFor(() => check(follower), { timeout: 60_000, interval: 10 }),
    has: (names) => follower.until(() => expect(follower.names).toEqual(names)),
    stop: () => (stopping.abort(), loop),
  };
  const loop = (async () => {
    for await (const { type, id, change } of box.events({ ...input, signal: stopping.signal })) {
      follower.lastId = id ?? follower.lastId;
      if (type === 'change') follower.names.push(...change.entries.map(({ name }) => name));
      else follower.types.push(type);
    }
  })();
  onTestFinished(() => follower.stop().catch(() => {}));
  await Promise.race([loop, follower.until(({ types }) => expect(types).toContain('open'))]);
  return follower;
}
