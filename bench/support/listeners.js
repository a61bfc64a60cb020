// Holds many streams of events open. Asked for anything, it answers once each of them has had one more change.
import { once } from 'node:events';
import { get } from 'node:http';
import { many } from './servers.js';

const [url, count, ...tokens] = process.argv.slice(2);
let [heard, wanted] = [0, 0];

await many(Number(count), async (index) => {
  const headers = { authorization: `Bearer ${tokens[index % tokens.length]}` };
  const [response] = await once(get(url, { headers, agent: false }), 'response');
  if (response.statusCode !== 200) throw new Error(`a stream was refused with ${response.statusCode}`);
  response.on('data', (bytes) => bytes.includes('event: change') && ++heard === wanted && process.send('heard'));
});
process.on('message', () => (wanted += Number(count)) === heard && process.send('heard'));
process.on('disconnect', () => process.exit());
process.send('open');
