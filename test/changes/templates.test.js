import { describe, expect, test } from 'vitest';
import { newSpace } from '../spaces/team.js';
import { backUp, restore } from '../support/contents.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { said, vaultOf } from '../vault/client.js';
import { refusal, shareScene } from './scene.js';

const scene = shareScene();
const { put, putTemplate, valueOf, values, push, openFor } = scene;
const URL = 'postgres://{{db#user}}:{{db#password | url}}@{{ HOST }}/shop';

async function storeUrl() {
  await put('db', { user: 'shop', password: 'p@ss/word' });
  await put('HOST', 'db.example.com');
  await ok(putTemplate('app/URL', URL));
  return 'postgres://shop:p%40ss%2Fword@db.example.com/shop';
}

test('every kind of read fills a template in, and a plain value is never expanded', async () => {
  const { ada, box, keyloft, id } = scene;
  const filled = await storeUrl();
  await put('app/PLAIN', '{{HOST}}');
  await ok(putTemplate('app/OUTER', '{"urls": ["{{app/URL}}", "{{app/PLAIN}}"]}'));
  const all = { URL: filled, PLAIN: '{{HOST}}', OUTER: `{"urls": ["${filled}", "{{HOST}}"]}` };

  expect(await values('app/')).toEqual(all);
  for (const path of ['items/app/URL', 'items?prefix=app/U&values=true', 'history/app/URL?values=true']) {
    const answer = await ok(ada.get(`${box}/${path}`));
    expect(answer.data?.[0] ?? answer).toMatchObject({ value: filled, template: URL });
  }
  expect(await vaultOf(keyloft, ada.token).in(id).read('app/URL')).toEqual({ value: filled });
});

test('it stays a template through a rotation, the trash, and a backup that is restored elsewhere', async () => {
  const { ada, box, id } = scene;
  await storeUrl();
  await ok(ada.post(`${box}/rotate`));
  await ok(ada.delete(`${box}/items/app/URL?trash`));
  await ok(ada.post(`${box}/trash/app/URL`));
  scene.box = await newSpace(ada);
  await ok(
    restore(ada, `${scene.box}/restore`, ada.recoveryKey, (await backUp(ada, { space: id, password: PASSWORD })).bytes),
  );

  await put('HOST', 'other');

  expect(await valueOf('app/URL')).toMatch(/@other\/shop$/);
  expect((await scene.changes('prefix=app/'))[0].entries).toMatchObject([{ name: 'app/URL', action: 'refilled' }]);
});

test('its tags follow what it uses, at any depth, and nothing else', async () => {
  const { ada, box } = scene;
  await storeUrl();
  await ok(putTemplate('web/URL', '{{app/URL}}'));
  const paths = [`${box}/items/web/URL`, `${box}/env?prefix=web/`];
  const tags = await Promise.all(paths.map(async (path) => (await ada.get(path)).headers.etag));
  const polls = () => Promise.all(paths.map((path, at) => outcome(ada.get(path).set('if-none-match', tags[at]))));

  await put('unrelated', 1);
  await ok(ada.post(`${box}/rotate`));
  expect(await polls()).toEqual(['304', '304']);
  await put('HOST', 'other');
  expect(await polls()).toEqual(['200', '200']);
});

test.each([
  ['{{none}}', /uses "none", which does not exist/],
  ['{{db#none}}', /the field "none" of "db"/],
  ['{{db#constructor}}', /the field "constructor"/],
  ['{{self}}', /circle: self → self/],
  ['{{db | upper}}', /the only filter/],
  ['{{db', /no }} closes/],
  ['{{db}}'.repeat(1001), /more than 1000 references/],
])('%.20s is refused by name', async (template, cause) => {
  await put('db', { user: 'shop' });
  expect(await refusal(putTemplate('self', template))).toMatch(cause);
  expect(Object.keys(await values())).toEqual(['db']);
});

test('filling stops at eight levels, and before a few small templates make a huge value', async () => {
  await put('level0', 'x');
  for (let level = 1; level <= 8; level++) await ok(putTemplate(`level${level}`, `{{level${level - 1}}}`));
  await put('big', 'x'.repeat(100_000));

  expect(await refusal(putTemplate('level9', '{{level8}}'))).toMatch(/more than 8 levels/);
  expect(await refusal(putTemplate('huge', '{{big}}'.repeat(500)))).toMatch(/^too_large/);
});

test('a template whose item has gone fails by name, and none comes back without its item', async () => {
  const { ada, box } = scene;
  await storeUrl();
  await ok(ada.delete(`${box}/items/HOST`));
  expect(await refusal(ada.get(`${box}/env?prefix=app/`))).toMatch(/^conflict: the template "app\/URL" uses "HOST"/);

  await put('app/URL', 'plain');
  expect(await refusal(scene.undo((await scene.changes())[0].id))).toMatch(/^conflict: .*uses "HOST"/);
  expect(await refusal(ada.post(`${box}/history/app/URL`, { version: 1 }))).toMatch(/^conflict: .*uses "HOST"/);
  const { data } = await ok(ada.get(`${box}/history/app/URL?values=true`));
  expect(data.map(({ value, template }) => [value, template])).toEqual([
    ['plain', undefined],
    [undefined, URL],
  ]);
});

test('a push never turns a template into text', async () => {
  await put('PASSWORD', 'one');
  await ok(putTemplate('URL', 'x:{{PASSWORD}}'));

  expect(await ok(push('PASSWORD=two\nURL=x:one'))).toMatchObject({ updated: ['PASSWORD'], unchanged: ['URL'] });
  expect(await refusal(push('PASSWORD=two\nURL=x:one\nNEW=1'))).toMatch(/^conflict: "URL" is a template/);
  await ok(push('PASSWORD=three\nURL=x:three'));
  await put('PASSWORD', 'four');

  expect(await values()).toEqual({ PASSWORD: 'four', URL: 'x:four' });
});

describe("a leaver's list", () => {
  test('has what went into a template that they read, and no other field', async () => {
    const leaver = await scene.member();
    await put('db', { password: 'the-password', admin: 'never-shown' });
    await ok(putTemplate('URL', 'redis://:{{db#password}}@cache'));
    await valueOf('URL', leaver);
    expect(await openFor(leaver)).toEqual(['db']);

    await put('db', { password: 'another-one', admin: 'never-shown' });

    expect(await openFor(leaver)).toEqual([]);
  });

  test('keeps a secret that a template now puts together', async () => {
    const leaver = await scene.member();
    await put('HEADER', 'Bearer abcdefghijkl');
    await valueOf('HEADER', leaver);

    const changes = [
      { put: 'HEADER', template: 'Bearer {{TOKEN}}' },
      { put: 'TOKEN', value: 'abcdefghijkl' },
    ];
    await ok(scene.ada.post(`${scene.box}/batch`, { changes }));

    expect(await openFor(leaver)).toEqual(['HEADER']);
  });

  test('keeps a secret that was in a template, and is now written out', async () => {
    const leaver = await scene.member();
    await put('TOKEN', 'abcdefghijkl');
    await ok(putTemplate('HEADER', 'Bearer {{TOKEN}}'));
    await valueOf('HEADER', leaver);

    await put('HEADER', 'Bearer abcdefghijkl');
    await put('TOKEN', 'something-else');

    expect(await openFor(leaver)).toEqual(['HEADER']);
  });
});

test("each name in it must be within the writer's prefixes, and the reader's", async () => {
  const { box } = scene;
  await storeUrl();
  const job = await scene.token('writer', { prefixes: ['app'] });

  for (const template of ['{{HOST}}', '{{none}}', '{{app/URL}}'])
    expect(await outcome(putTemplate('app/MINE', template, job))).toBe('403 forbidden');
  for (const path of ['items/app/URL', 'env?prefix=app/', 'items?values=true'])
    expect(await outcome(job.get(`${box}/${path}`))).toBe('403 forbidden');
  expect(await outcome(scene.move('app/URL', 'app/MINE', job))).toBe('403 forbidden');
  await put('app/URL', 'plain');
  expect(await outcome(job.post(`${box}/history/app/URL`, { version: 1 }))).toBe('403 forbidden');
  expect(JSON.stringify(await ok(job.get(`${box}/history/app/URL?values=true`)))).not.toContain('example.com');
});

test("Vault's undelete brings back no template whose parts have gone", async () => {
  const vault = vaultOf(scene.keyloft, scene.ada.token).in(scene.id);
  await storeUrl();
  await ok(vault.delete('secret/data/app/URL'));
  await ok(scene.ada.delete(`${scene.box}/items/HOST`));

  expect(await said(vault.post('secret/undelete/app/URL', { versions: [1] }))).toMatch(/^4.*HOST/);
  expect(await values('app/')).toEqual({});
});
