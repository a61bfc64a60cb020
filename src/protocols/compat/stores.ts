// A program may require compat in each of its modules, but a directory can be opened only once, so they share a store.
import { configOf } from '../../config.js';
import { type Core, openCore } from '../../library/core.js';

export interface Directories {
  dataDir: string;
  sessionDir: string;
}

interface OpenStore {
  core: Promise<Core>;
  calls: Set<Promise<unknown>>;
}

const stores = new Map<string, OpenStore>();
const closings = new Map<string, Promise<unknown>>();
const keyOf = ({ dataDir, sessionDir }: Directories): string => `${dataDir}\0${sessionDir}`;

async function open(directories: Directories): Promise<Core> {
  await closings.get(keyOf(directories));
  const core = await openCore(configOf(directories));
  // A short script exits before the first scheduled sweep. Expired sessions hold passwords, so sweep them now.
  await core.upkeep.sweep().catch(() => {});
  return core;
}

/** Runs `work` on the store in these directories. If it cannot be opened, the next call tries again. */
export function withStore<Result>(directories: Directories, work: (core: Core) => Promise<Result>): Promise<Result> {
  const key = keyOf(directories);
  const store = stores.get(key) ?? { core: open(directories), calls: new Set() };
  stores.set(key, store);
  const call = store.core.then(work, (error: unknown) => {
    if (stores.get(key) === store) stores.delete(key);
    throw error;
  });
  store.calls.add(call);
  return call.finally(() => store.calls.delete(call));
}

/** Waits for the calls that have begun, and gives up the directories. */
export async function closeStore(directories: Directories): Promise<void> {
  const key = keyOf(directories);
  const store = stores.get(key);
  stores.delete(key);
  if (store)
    closings.set(
      key,
      Promise.allSettled(store.calls).then(() =>
        store.core.then(
          (core) => core.close(),
          () => {},
        ),
      ),
    );
  await closings.get(key);
}
