// Reads while others write, on a disk that takes 10 ms longer at every sync.
import { slowDisk } from '../test/support/preload.js';
import { interleaved, report } from './support/figures.js';
import { usersWithAnItem } from './support/loads.js';
import { scratchDirectory, startKeyloft } from './support/servers.js';
import { warmUp, wrk } from './support/wrk.js';

const filling = await startKeyloft();
const tokens = (await usersWithAnItem(filling, 200)).map(({ token }) => token);
await filling.stop();

const { variables } = slowDisk(scratchDirectory(), 10);
const keyloft = await startKeyloft({ ...variables, KEYLOFT_DATA_DIR: filling.dataDir });
const read = wrk(`${keyloft.url}/v1/items/item`, tokens.slice(0, 100));
const write = wrk(`${keyloft.url}/v1/items/written`, tokens.slice(100), 'write');
const writeRates = [];
const rates = await interleaved(
  await warmUp({
    alone: read,
    async during(...turn) {
      const [reads, writes] = await Promise.all([read(...turn), write(...turn)]);
      writeRates.push(writes);
      return reads;
    },
  }),
  5,
);
report('Reads of 100 users', rates.alone, '/s');
report('Synced writes of 100 others meanwhile', writeRates.at(-1), '/s');
report('Reads during those writes / alone', rates.during / rates.alone, 'times', { atLeast: 0.7 });
process.exit();
