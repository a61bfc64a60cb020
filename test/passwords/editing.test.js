// `passwords edit`, and what an export says on the command line.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { shareScene } from '../changes/scene.js';
import { scratch, shellOf } from '../support/command-line.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { passwordWith, read } from './files.js';

const scene = shareScene();
const run = (line, input, who = scene.ada) =>
  shellOf(scene.keyloft.url, who.token).run(`passwords ${line} -s ${scene.id}`, input);
const MILL = passwordWith({ title: 'Mill', password: 'old', fields: [{ name: 'pin', value: '1', hidden: false }] });

test('an edit changes what it names, and nothing else', async () => {
  await scene.put('passwords/Mill', { ...MILL, ownPart: [1] });

  await run('edit Mill --password --field pin --field door --username ada', ' new \n2\n3\n');
  await run('edit Mill --notes', 'one\ntwo');
  const fields = [
    { name: 'pin', value: '2', hidden: false },
    { name: 'door', value: '3', hidden: true },
  ];
  const edited = { ...MILL, ownPart: [1], password: ' new ', username: 'ada', notes: 'one\ntwo', fields };
  expect(await scene.valueOf('passwords/Mill')).toEqual(edited);

  for (const line of ['edit Mill', 'edit Mill --remove-field none', 'edit Mill --password', 'edit None --title a'])
    expect((await run(line, '\n')).status, line).not.toBe(0);
  const { stdout } = await run('edit Mill --generate --remove-field pin');
  expect(await scene.valueOf('passwords/Mill')).toEqual({ ...edited, password: stdout.trim(), fields: [fields[1]] });
});

test('a kdbx export has attachments, which count as seen, and another format names them', async () => {
  const [{ at }, person] = [scratch(), await scene.member()];
  await scene.put('passwords/Mill', { ...MILL, ownPart: 'kept' });
  for (const name of ['Mill/codes ü.txt', 'unrelated'])
    await ok(scene.ada.upload(`${scene.box}/files/passwords/${name}`, name));

  const { stderr } = await run(`export ${at('a.json')}`, `${PASSWORD}\n`, person);
  expect(stderr).toMatch(/Warning: attachments were left out.*: passwords\/Mill\/codes ü.txt\n/);
  expect(stderr).toMatch(/Warning: .*written as fields: passwords\/Mill\n/);
  expect(await scene.openFor(person)).toEqual(['passwords/Mill']);

  await run(`export ${at('a.kdbx')}`, `${PASSWORD}\nkey\n`, person);
  const file = await read(readFileSync(at('a.kdbx')), 'key');
  expect([file.entries[0].attachments[0].leaf, file.attachments.map(String)]).toEqual([
    'codes ü.txt',
    ['Mill/codes ü.txt'],
  ]);
  expect(file.passwords[0].fields.at(-1).value).toBe('kept');
  expect(await scene.openFor(person)).toContain('passwords/Mill/codes ü.txt');
});

test('an import that has left out the trash does not say to delete the file now', async () => {
  const items = [{ name: 'Mill' }, { name: 'Gone', deletedDate: '2024' }];
  const importing = async (some) => (await run('import -', JSON.stringify({ folders: [], items: some }))).stderr;
  expect(await importing(items)).toMatch(/trash: 1\.\nOnce you have seen/);
  expect(await importing(items.slice(0, 1))).toMatch(/^Now delete/);
});

test('a pipe that gives nothing leaves the notes, and an empty line removes them', async () => {
  await scene.put('passwords/Mill', { ...MILL, notes: 'kept' });

  expect((await run('edit Mill --notes', '')).stderr).toMatch(/input is empty/);
  expect(await scene.valueOf('passwords/Mill')).toMatchObject({ notes: 'kept' });
  await run('edit Mill --notes', '\n');
  expect(await scene.valueOf('passwords/Mill')).toMatchObject({ notes: '' });
});
