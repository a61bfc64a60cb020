// Real Keyloft processes on one database.
import { rmSync } from 'node:fs';
import { ok, peopleOf } from '../support/client.js';
import { temporaryDirectory } from '../support/places.js';
import { CHEAP_VARIABLES, serveInProcess } from '../support/process.js';

/** Starts a node with a data directory of its own. The caller must `remove` it. */
export async function startNode(databaseUrl, variables = {}) {
  const dataDir = temporaryDirectory();
  const all = { ...CHEAP_VARIABLES, KEYLOFT_DATABASE_URL: databaseUrl, KEYLOFT_DATA_DIR: dataDir, ...variables };
  const node = {
    dataDir,
    ...peopleOf(() => node.url),
    start: async () => Object.assign(node, await serveInProcess(all, { cwd: dataDir })),
    async remove() {
      await node.stop?.('SIGKILL');
      rmSync(dataDir, { recursive: true, force: true });
    },
  };
  return node.start();
}

/** One token's client on each node. */
export function everywhere(nodes, { token }) {
  return nodes.map((node) => node.as(token));
}

export async function valuesOf(client, box = '/v1') {
  const values = {};
  for (let cursor = ''; cursor !== null;) {
    const { data, next } = await ok(client.get(`${box}/items?values=true&limit=1000${cursor && `&cursor=${cursor}`}`));
    for (const { name, value } of data) values[name] = value;
    cursor = next;
  }
  return values;
}

/**
 * Keeps each client writing new items until `stop`. `stored` has those that were acknowledged, and `refusals` each
 * other outcome, which is 'no answer' if the node is gone.
 */
export function keepWriting(clients, box = '/v1') {
  const writing = { stored: {}, refusals: new Set(), counts: clients.map(() => 0) };
  let isStopped = false;
  const loops = clients.map(async (client, index) => {
    for (let count = 0; !isStopped && count < 5000; count++) {
      const name = `${index}-${count}`;
      const value = name.repeat(count % 3 === 0 ? 2000 : 1);
      const response = await client.put(`${box}/items/${name}`, { value }).catch(() => undefined);
      if (response?.status === 201) {
        writing.stored[name] = value;
        writing.counts[index]++;
        continue;
      }
      writing.refusals.add(response ? `${response.status} ${response.body.code}` : 'no answer');
      await new Promise((resolve) => setTimeout(resolve, 50));
    }
  });
  return Object.assign(writing, {
    /** Resolves once every client has had this many more writes acknowledged. */
    async more(count) {
      const goals = writing.counts.map((done) => done + count);
      for (let waits = 0; writing.counts.some((done, index) => done < goals[index]); waits++) {
        if (waits > 3000) throw new Error(`the writes are stuck: ${[...writing.refusals]}`);
        await new Promise((resolve) => setTimeout(resolve, 20));
      }
    },
    stop: () => ((isStopped = true), Promise.all(loops)),
  });
}
