// What least privilege costs: the day's 10,000th child, and reads by a child or with prefixes.
import { interleaved, median, report, timed } from './support/figures.js';
import { startKeyloft } from './support/servers.js';
import { warmUp, wrk } from './support/wrk.js';

const keyloft = await startKeyloft();
const ada = await keyloft.signUp('ada');

async function newSpace() {
  const space = `/v1/spaces/${(await ada.call('POST', '/v1/spaces', { name: 'team' })).id}`;
  await ada.call('PUT', `${space}/items/app/KEY`, { value: 'secret' });
  const issue = async (terms) =>
    keyloft.as((await ada.call('POST', `${space}/tokens`, { label: 'ci', role: 'reader', ...terms })).token);
  const parent = await issue();
  const child = async (label) => keyloft.as((await parent.call('POST', '/v1/session/children', { label })).token);
  async function job(number) {
    const own = await child(`job ${number}`);
    await own.call('GET', `${space}/items/app/KEY`);
    await own.call('DELETE', '/v1/session');
  }
  return { space, issue, parent, child, job };
}

const { space, issue, parent, child, job } = await newSpace();
const readsOf = ({ token }) => wrk(`${keyloft.url}${space}/items/app/KEY`, [token]);
const callers = {
  plain: readsOf(parent),
  prefixed: readsOf(await issue({ prefixes: ['app'] })),
  child: readsOf(await child()),
};
const rates = await interleaved(await warmUp(callers), 5);
report("Reads with prefixes / a plain token's", rates.prefixed / rates.plain, 'times', { atLeast: 0.9 });
report("Reads by a child / a plain token's", rates.child / rates.plain, 'times', { atLeast: 0.9 });

const count = Number(process.env.BENCH_CHILDREN ?? 10_000);
for (let number = 0; number < count; number++) await job(number);
const [fresh, late, early] = [await newSpace(), [], []];
for (let number = 0; number < 100; number++) {
  late.push(await timed(() => job(count + number)));
  early.push(await timed(() => fresh.job(number)));
}
report('A job that makes a child, reads and logs out', median(early), 'ms');
report(`  after ${count.toLocaleString('en')} of them / among the first`, median(late) / median(early), 'times', {
  atMost: 1.1,
});
process.exit();
