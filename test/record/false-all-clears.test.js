import { expect, test } from 'vitest';
import { backUp, restore } from '../support/contents.js';
import { ok, PASSWORD, startKeyloft } from '../support/keyloft.js';

async function team() {
  const keyloft = await startKeyloft();
  const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];
  const { id } = await ok(ada.post('/v1/spaces', { name: 'team' }));
  const space = `/v1/spaces/${id}`;
  await ok(ada.put(`${space}/members/bob`, { role: 'reader' }));
  return { keyloft, ada, bob, id, space, report: () => ok(ada.get(`${space}/exposure?member=bob`)) };
}

test('a list of passwords shows no token that is in an address', async () => {
  const { ada, bob, space } = await team();
  const urls = [
    'https://SECRET@git.example/a',
    'https://ada:SECRET@h.example/?token=SECRET',
    'https://h.example/?page=2',
    'h.example/login?token=SECRET',
    'https://h.example/my page?token=SECRET',
  ];
  await ok(ada.put(`${space}/items/passwords/a`, { value: { kind: 'login', title: urls[0], urls } }));
  expect((await ok(bob.get(`${space}/passwords`))).data).toMatchObject([
    {
      title: 'https://git.example/a',
      urls: [
        'https://git.example/a',
        'https://ada@h.example/',
        urls[2],
        'h.example/login',
        'https://h.example/my page',
      ],
    },
  ]);
});

test.each(['https://example.com for bob@corp.example', 'git.example/acme #2 for the whole release team'])(
  'a list of passwords leaves the title "%s" as it is',
  async (title) => {
    const { ada, space } = await team();
    await ok(ada.put(`${space}/items/passwords/a`, { value: { kind: 'login', title } }));
    expect((await ok(ada.get(`${space}/passwords`))).data).toMatchObject([{ title }]);
  },
);

test('accepting an older file leaves a gap, since the reads that came after it are lost', async () => {
  const { keyloft, ada, id, space, report } = await team();
  await ok(ada.put(`${space}/items/a`, { value: 'secret' }));
  expect(await report()).toMatchObject({ complete: true });
  await keyloft.core.operator.acceptOlder({ id });
  expect(await report()).toMatchObject({ complete: false, gaps: [{ reason: 'snapshot', open: 1 }] });
});

test.for([
  ['a read on the next day', 86_400, 'SELECT * FROM app_notes'],
  ['a read on the same day', 1, 'SELECT * FROM app_notes'],
  ['a write that gives rows', 86_400, 'UPDATE app_notes SET body = body RETURNING body'],
])("a dismissal of an app's tables ends with %s", async ([, seconds, sql]) => {
  const { keyloft, ada, bob, id, space, report } = await team();
  await ok(ada.put(`${space}/members/${bob.username}`, { role: 'writer' }));
  const tablesOf = async ({ token }, options) => (await keyloft.core.session(token)).space(id).database(options);
  await tablesOf(ada, { migrations: ['CREATE TABLE app_notes (body)'] });
  const use = async (who) => (await tablesOf(who)).all(sql);
  await use(bob);
  await ok(ada.post(`${space}/exposure/dismiss`, { name: 'database', reason: 'empty so far' }));
  expect((await report()).data).toMatchObject([{ status: 'dismissed' }]);
  keyloft.advance(seconds);
  await use(await keyloft.logIn(bob.username));
  const { data } = await ok((await keyloft.logIn(ada.username)).get(`${space}/exposure?member=${bob.username}`));
  expect(data).toMatchObject([{ status: 'open' }]);
});

test('a stored token that still works on the server that a backup came from stays listed on the next', async () => {
  const [first, second] = [await team(), await team()];
  const { token } = await ok(first.ada.post(`${first.space}/tokens`, { label: 'ci', role: 'reader' }));
  await ok(first.ada.put(`${first.space}/items/TOKEN`, { value: token }));
  for (const who of [first.bob, first.keyloft.as(token)]) await ok(who.get(`${first.space}/items/TOKEN`));
  const { bytes } = await backUp(first.ada, { space: first.id, password: PASSWORD });

  await ok(restore(second.ada, `${second.space}/restore`, first.ada.recoveryKey, bytes));

  expect((await second.report()).data).toMatchObject([{ name: 'TOKEN', status: 'open' }]);
});
