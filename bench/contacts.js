// How imports, lists and searches grow from 10,000 contacts to 100,000.
import { interleaved, report, timed } from './support/figures.js';
import { contactsCsv } from './support/loads.js';
import { startKeyloft } from './support/servers.js';

const [SMALL, LARGE] = [10_000, 100_000];
/** Each gives as many results at both sizes, or the larger would pay for its longer answer. */
const SEARCHES = {
  'First page': '',
  'Search, matching all': 'example.test',
  'Search, matching a tenth, last by name': 'zoe',
  'Search, one letter': 'z',
  'Search, one e-mail address': 'user4242@',
  'Search, one phone number': '555 004242',
  'Search, no match': 'nobody',
};

const keyloft = await startKeyloft();

async function userWith(username, count) {
  const [user, file] = [await keyloft.signUp(username), contactsCsv(count)];
  // Starts a worker, so that its start-up does not pad the smaller import and flatter the ratio.
  await user.call('POST', '/v1/contacts/import?dryRun=true', contactsCsv(100));
  const importMs = await timed(async () => {
    const { added } = await user.call('POST', '/v1/contacts/import', file);
    if (added !== count) throw new Error(`${added} of ${count} contacts were added`);
  });
  return { ...user, importMs };
}

async function deepPageOf(user, pages) {
  let next = '';
  while (pages-- > 0) ({ next } = await user.call('GET', `/v1/contacts?limit=1000&cursor=${next}`));
  return `cursor=${next}`;
}

const [before, large, small] = [
  await userWith('before', SMALL),
  await userWith('large', LARGE),
  await userWith('after', SMALL),
];
const smallMs = (before.importMs + small.importMs) / 2;
report('Import of 10,000', smallMs, 'ms');
report('Import: 100,000 / 10,000', large.importMs / smallMs, 'times', { atMost: 12 });

const cases = Object.entries(SEARCHES).map(([what, q]) => [what, ...Array(2).fill(`q=${encodeURIComponent(q)}`)]);
cases.push(['Page at 90% of the list', await deepPageOf(small, 9), await deepPageOf(large, 90)]);
const listing = (user, query) => () => timed(() => user.call('GET', `/v1/contacts?${query}`));
for (const [what, ofSmall, ofLarge] of cases) {
  const ms = await interleaved({ small: listing(small, ofSmall), large: listing(large, ofLarge) }, 101);
  report(`${what}: 100,000 / 10,000 (${ms.small.toFixed(1)} ms)`, ms.large / ms.small, 'times', { atMost: 2 });
}
process.exit();
