// What following changes costs: 2,000 open streams, and a poll that finds nothing new.
import { setTimeout } from 'node:timers/promises';
import { interleaved, median, report, timed } from './support/figures.js';
import { usersWithAnItem } from './support/loads.js';
import { many, startKeyloft, startScript } from './support/servers.js';
import { warmUp, wrk } from './support/wrk.js';

const STREAMS = 2000;
const keyloft = await startKeyloft();
const ada = await keyloft.signUp('ada');
const space = `/v1/spaces/${(await ada.call('POST', '/v1/spaces', { name: 'team' })).id}`;
const tokens = await many(
  100,
  async () => (await ada.call('POST', `${space}/tokens`, { label: 'web', role: 'reader' })).token,
);
const listen = () => startScript('listeners.js', `${keyloft.url}${space}/events`, STREAMS, ...tokens);
const others = (await usersWithAnItem(keyloft, 20)).map(({ token }) => token);
const { reads } = await warmUp({ reads: wrk(`${keyloft.url}/v1/items/item`, others) });

let listeners;
const delays = [];
const change = (value) => Promise.all([listeners.ask('next'), ada.call('PUT', `${space}/items/KEY`, { value })]);
const memory = await keyloft.extraMib(async () => {
  listeners = await listen();
  for (let count = 0; count < 11; count++) delays.push(await setTimeout(300).then(() => timed(() => change(count))));
});
listeners.stop();
report('From a write to the last of 2,000 streams: median', median(delays), 'ms', { atMost: 250 });
report('  the slowest of 11', Math.max(...delays), 'ms', { atMost: 250 });
report('  their memory', memory, 'MiB', { atMost: 100 });

const rates = await interleaved(
  {
    alone: () => setTimeout(500).then(() => reads()),
    async beside() {
      listeners = await listen();
      return reads().finally(listeners.stop);
    },
  },
  5,
);
report("  others' reads beside them / alone", rates.beside / rates.alone, 'times', { atLeast: 0.9 });

await ada.call(
  'POST',
  `${space}/env?prefix=app/`,
  Buffer.from(Array.from({ length: 10_000 }, (_, n) => `V${n}=${n}\n`).join('')),
);
const job = keyloft.as(tokens[0]);
const { etag } = (await job.send('GET', `${space}/env?prefix=app/`)).resume().headers;
const repeat = (path, status, headers) => () =>
  timed(() =>
    many(5000, async () => {
      const response = await job.send('GET', space + path, undefined, headers);
      if ((await response.toArray()) && response.statusCode !== status)
        throw new Error(`${path} gave ${response.statusCode}`);
    }),
  );
const times = await interleaved(
  { poll: repeat('/env?prefix=app/', 304, { 'if-none-match': etag }), read: repeat('/items/app/V1', 200) },
  7,
);
report("A poll of 10,000 variables / one item's read", times.poll / times.read, 'times', { atMost: 1 });
process.exit();
