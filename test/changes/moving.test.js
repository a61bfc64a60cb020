// Moving items, bringing many back, and notes.
import { expect, test } from 'vitest';
import { newSpace } from '../spaces/team.js';
import { backUp, restore } from '../support/contents.js';
import { ok, outcome, PASSWORD } from '../support/keyloft.js';
import { refusal, shareScene } from './scene.js';

const scene = shareScene();
const { put, move, values, valueOf, openFor } = scene;
const note = (name, terms) => ok(scene.ada.patch(`${scene.box}/items/${name}`, terms));
const due = async (query = '', who = scene.ada) =>
  (await ok(who.get(`${scene.box}/due?${query}`))).data.map(({ kind, name }) => `${kind} ${name}`);

test('a folder moves with its history, authors and notes, its templates follow, and one undo puts it back', async () => {
  const { ada, box } = scene;
  const writer = await scene.member('writer');
  await put('old/A', 1, writer);
  await put('old/A', 2);
  await note('old/A', { note: 'mind this' });
  await ok(scene.putTemplate('old/B', '<{{old/A}}>'));
  await ok(scene.putTemplate('older', '{{old/B | url}}'));
  const [before, history] = [await values(), await ok(ada.get(`${box}/history/old/A?values=true`))];

  const { relinked, change } = await ok(move('old/', 'new/'));

  expect(relinked).toEqual(['new/B', 'older']);
  expect(await values()).toEqual({ 'new/A': 2, 'new/B': '<2>', older: '%3C2%3E' });
  expect(await ok(ada.get(`${box}/history/new/A?values=true`))).toEqual(history);
  expect((await ok(ada.get(`${box}/items/new/A`))).note).toBe('mind this');
  await ok(scene.undo(change));
  expect(await values()).toEqual(before);
});

test('a name that is taken, in the trash too, stops the whole move', async () => {
  for (const name of ['old/A', 'old/B', 'new/B']) await put(name, name);
  await ok(scene.ada.delete(`${scene.box}/items/new/B?trash`));

  expect(await refusal(move('old/', 'new/'))).toMatch(/^already_exists: "new\/B"/);
  expect(await outcome(move('old/', 'new'))).toBe('400 invalid_request');
  expect(await outcome(move('none/', 'new/'))).toBe('404 not_found');
  expect(Object.keys(await values())).toEqual(['old/A', 'old/B']);
});

test('a large folder moves, and a roll-back follows its items to where they went', async () => {
  const lines = Array.from({ length: 150 }, (_, at) => `V${at}=${at}`);
  const { change: to } = await ok(scene.push(lines.join('\n'), 'prefix=old/'));
  await note('old/V1', { changeEveryDays: 3 });
  const before = await values();
  await ok(move('old/', 'new/'));
  await put('new/V1', 'changed');

  await ok(scene.rollBack({ to }));

  expect(await values()).toEqual(before);
  expect((await ok(scene.ada.get(`${scene.box}/items/old/V1`))).changeEveryDays).toBe(3);
});

test("a move takes nothing off a leaver's list, nor forgets a value that has aged out", async () => {
  const leaver = await scene.member();
  await put('KEY', 'the-first-secret');
  await put('OTHER', 'still-in-use');
  for (const name of ['KEY', 'OTHER']) await valueOf(name, leaver);
  for (let count = 0; count < 11; count++) await put('KEY', `later ${count}`);

  for (const name of ['KEY', 'OTHER']) await ok(move(name, 'app/'));
  expect(await openFor(leaver)).toEqual(['app/OTHER']);
  await put('app/KEY', 'the-first-secret');

  expect(await openFor(leaver)).toEqual(['app/KEY', 'app/OTHER']);
});

test('many items come back from the trash, all or none', async () => {
  const { ada, box } = scene;
  await ok(scene.push('A=1\nB=2\nC=3', 'prefix=app/'));
  await ok(scene.push('D=4', 'prefix=app/&prune=true'));

  expect(await refusal(ada.post(`${box}/trash`, { names: ['app/A', 'app/D'] }))).toMatch(/^not_found: .*"app\/D"/);
  expect(await values('app/')).toEqual({ D: '4' });
  await ok(ada.post(`${box}/trash`, { prefix: 'app/' }));
  expect(await values('app/')).toEqual({ A: '1', B: '2', C: '3', D: '4' });
});

test('an item is due until it has another value, and its note is in a backup', async () => {
  const { ada, id, keyloft } = scene;
  await put('KEY', 'one');
  expect(await note('KEY', { note: 'ask the bank', changeEveryDays: 30 })).toMatchObject({ version: 1 });
  expect([await due(), await due('withinDays=31')]).toEqual([[], ['item KEY']]);

  keyloft.advance(31 * 86_400);
  await put('KEY', 'one');
  scene.box = await newSpace(ada);
  await ok(
    restore(ada, `${scene.box}/restore`, ada.recoveryKey, (await backUp(ada, { space: id, password: PASSWORD })).bytes),
  );

  expect((await ok(ada.get(`${scene.box}/due`))).data).toMatchObject([{ name: 'KEY', note: 'ask the bank' }]);
  await put('KEY', 'two');
  expect(await due()).toEqual([]);
  expect(await note('KEY', { changeEveryDays: null })).toMatchObject({ note: 'ask the bank', dueAt: null });
});

test('an admin is told of every token and membership that is about to expire, and others of their own', async () => {
  const job = await scene.token('reader', { label: 'soon', ttlSeconds: 86_400 });
  await scene.token('reader', { label: 'late' });
  const { username } = await scene.member('reader', { ttlSeconds: 2 * 86_400 });

  expect(await due()).toEqual(['token soon', `member ${username}`]);
  expect(await due('', job)).toEqual(['token soon']);
});
