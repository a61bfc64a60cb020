import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { startTeam } from '../spaces/team.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';

const DAY = 86_400;
const LASTING = { sessionIdleSeconds: 1000 * DAY, sessionMaxSeconds: 1000 * DAY };

/** It is noon, so that no day ends during a test. */
async function start() {
  const team = await startTeam({ bob: 'reader' }, LASTING);
  const { keyloft, ada, space } = team;
  keyloft.advance(1.5 * DAY - ((keyloft.now() / 1000) % DAY));
  for (const name of ['app/A', 'app/B', 'other']) await ok(ada.put(`${space}/items/${name}`, { value: name }));
  const job = await team.tokenFrom(ada, 'reader', { ttlSeconds: 900 * DAY });
  const ask = (query = '') => ok(ada.get(`${space}/reads?${query}`));
  const lines = async (query) =>
    (await ask(query)).data.map(({ actor, name, version }) => `${actor} ${name} ${version}`);
  const today = () => new Date(keyloft.now()).toISOString().slice(0, 10);
  return { ...team, job, ask, lines, today, read: (who, name) => ok(who.get(`${space}/items/${name}`)) };
}

test("each day's first read of each version is listed, whatever becomes of the item or the reader", async () => {
  const { keyloft, ada, bob, job, space, ask, lines, today, read } = await start();
  const first = today();
  for (let count = 0; count < 3; count++) await read(bob, 'app/A');
  keyloft.advance(DAY);
  for (let count = 0; count < 3; count++) await read(bob, 'app/A');
  await ok(ada.put(`${space}/items/app/A`, { value: 'new' }));
  await read(bob, 'app/A');
  await ok(job.get(`${space}/env?prefix=app/`));
  await ok(ada.delete(`${space}/items/app/A`));
  await ok(ada.delete(`${space}/members/bob`));

  const bobs = ['bob app/A 2', 'bob app/A 1', 'bob app/A 1'];
  expect(await lines()).toEqual(['token ci app/A 2', 'token ci app/B 1', ...bobs]);
  expect(await lines('member=BOB')).toEqual(bobs);
  expect(await lines(`until=${first}`)).toEqual(bobs.slice(2));
  expect(await lines(`since=${today()}&name=app/A&member=bob`)).toEqual(bobs.slice(0, 2));
  expect(await lines('prefix=app/B')).toEqual(['token ci app/B 1']);
  expect(await ask(`token=${job.id}&limit=1`)).toMatchObject({
    data: [{ member: 'ada', tokenId: job.id, kind: 'item' }],
    complete: true,
  });
  expect(await ask('member=bbo')).toMatchObject({ data: [], known: false });
  expect(await outcome(job.get(`${space}/reads`))).toBe('403 forbidden');
});

test('reads are kept for 400 days, and a question about an earlier time says that it has no answer', async () => {
  const { keyloft, bob, ask, lines, today, read } = await start();
  const first = today();
  await read(bob, 'app/A');
  for (const [days, name] of [
    [399, 'app/B'],
    [3, 'other'],
  ]) {
    keyloft.advance(days * DAY);
    await read(bob, name);
    if (days === 399) expect(await lines()).toHaveLength(2);
  }

  expect(await lines()).toEqual(['bob other 1', 'bob app/B 1']);
  expect([(await ask()).complete, (await ask(`since=${first}`)).gaps]).toMatchObject([true, [{ reason: 'too_old' }]]);
});

test('thousands come in pages or as one CSV file, in which a formula stays text', async () => {
  const { keyloft, ada, job, space, ask, read } = await start();
  await ok(
    ada.upload(`${space}/env?prefix=many/`, Array.from({ length: 1500 }, (_, n) => `V${n}=${n}`).join('\n'), 'post'),
  );
  await ok(ada.put(`${space}/items/=1+1,"x"`, { value: 1 }));
  for (let day = 0; day < 10; day++, keyloft.advance(DAY)) await ok(job.get(`${space}/env?prefix=many/`));
  const token = await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'laptop' }));
  await read(keyloft.as(token.token), '=1+1,"x"');

  const { text, headers } = await ada.get(`${space}/reads?format=csv`);
  const rows = parse(text, { bom: true, columns: true });
  expect(new Set(rows.map(({ at, name }) => at + name)).size).toBe(15_001);
  expect([rows.length, headers['keyloft-complete']]).toEqual([15_001, 'true']);
  expect(rows[0]).toMatchObject({ actor: 'ada (token laptop)', name: `'=1+1,"x"`, version: '1' });
  expect((await ask('name=many/V7')).data).toHaveLength(10);
});

test('the audit trail takes an end, names versions, and comes as CSV', async () => {
  const { keyloft, ada, space, today } = await start();
  const first = today();
  keyloft.advance(DAY);
  await ok(ada.put(`${space}/items/other`, { value: 'again' }));

  expect((await ok(ada.get(`${space}/audit?kind=change&until=${first}`))).data[0]).toMatchObject({
    target: 'other',
    version: 1,
  });
  const rows = parse((await ada.get(`${space}/audit?format=csv&target=other`)).text, { bom: true, columns: true });
  expect(rows.map(({ action, version }) => `${action} ${version}`)).toEqual(['item.put 2', 'item.put 1']);
});
