import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, statSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { scratch, shellOf } from '../support/command-line.js';
import { launch } from '../support/keyloft.js';
import { serveHttp } from '../support/ports.js';

let keyloft;
let accounts = 0;
beforeAll(async () => void (keyloft = await launch({ maxFileBytes: 4_000_000 })));
afterAll(() => keyloft.stop());

async function person() {
  const { username, token } = await keyloft.signUp(`user${accounts++}`);
  return { username, ...shellOf(keyloft.url, token) };
}

describe('items', () => {
  test('a value comes back as it went in, less the line end that echo adds', async () => {
    const ada = await person();
    const stored = async (options, input) => {
      await ada.ok(`items put db/password${options}`, input);
      return (await ada.json('items get db/password')).value;
    };

    expect(await stored('', ' two\nlines \n')).toBe(' two\nlines ');
    expect(await stored('', Buffer.from('\ufeffé€\r\n', 'utf16le'))).toBe('é€');
    expect(await stored('', '007')).toBe('007');
    expect(await stored(' --exact', '')).toBe('');
    expect(await stored(' --exact', '\ufeffpem\n')).toBe('\ufeffpem\n');
    expect((await ada.run('items get db/password --exact')).stdout).toBe('\ufeffpem\n');
    expect(await stored(' --parse', '{"port": 5432}\n')).toEqual({ port: 5432 });
    expect(await ada.ok('items get db/password')).toBe('{"port":5432}');
    expect(await ada.ok('items get db/password --version 3')).toBe('007');
  });

  test('bad input is refused, and the old value stays', async () => {
    const ada = await person();
    await ada.ok('items put a', 'old');
    function* endless() {
      for (;;) yield Buffer.alloc(65_536, 'y');
    }

    expect(await ada.refusal('items put a', '\n')).toMatch(/the value is empty/);
    expect(await ada.refusal('items put a --parse', ' ')).toMatch(/the value is empty/);
    expect(await ada.refusal('items put a', Buffer.of(0xc3, 0x28))).toMatch(/not UTF-8/);
    expect(await ada.refusal('items put a --parse', '{a: 1}')).toMatch(/the value: is not valid JSON/);
    expect(await ada.refusal('items put a --parse', '12345678901234567890')).toMatch(/would lose digits/);
    expect(await ada.refusal('items put a', endless())).toMatch(/larger than 1.0 MiB/);
    expect(await ada.refusal('items put a secret')).toMatch(/other users can see arguments/);
    expect(JSON.parse(await ada.refusal('items put a --new --json', 'new')).code).toBe('version_mismatch');
    expect(await ada.json('items list --values')).toMatchObject([{ value: 'old', version: 1 }]);
    await ada.ok('items delete a');
    expect(await ada.ok('items list')).toBe('');
  });

  test('a name cannot steer the terminal that lists it', async () => {
    const ada = await person();
    const name = 'a\x1b[2J\x9b\nb\u202e';
    await ada.ok(['items', 'put', name], 'x');

    expect((await ada.ok('items list')).split('\n')).toEqual([
      expect.stringMatching(/^NAME +VERSION +UPDATED AT$/),
      expect.stringContaining(String.raw`a\u001b[2J\u009b\u000ab\u202e  1 `),
    ]);
    expect(await ada.ok('items list --json')).toMatch(/^[\n -~]+$/);
    expect(await ada.json('items list')).toMatchObject([{ name }]);
  });
});

test('a key encrypts any bytes, through a rotation', async () => {
  const ada = await person();
  const [key, bytes] = [randomBytes(32).toString('base64'), randomBytes(1000)];
  await ada.ok('keys create mine --import', `${key}\n`);
  await ada.ok('keys create sealed --no-exportable');
  const { stdout: ciphertext } = await ada.run('keys encrypt sealed --context invoice', bytes);
  await ada.ok('keys rotate sealed');

  expect(await ada.ok('keys get mine')).toBe(key);
  expect(await ada.refusal('keys get sealed')).toMatch(/not exportable/);
  expect((await ada.run('keys decrypt sealed --context invoice', ciphertext)).bytes).toEqual(bytes);
  expect(JSON.parse(await ada.refusal('keys decrypt sealed --json', ciphertext)).code).toBe('decryption_failed');
  expect(await ada.refusal('keys delete sealed')).toMatch(/add --yes/);
  await ada.ok('keys delete mine --yes');
  expect(await ada.json('keys list')).toEqual([{ name: 'sealed', version: 2, exportable: false }]);
  expect(await ada.json('audit --limit 1')).toMatchObject([{ action: 'key.delete', target: 'mine' }]);
});

describe('files', () => {
  test('a file goes up and comes down, readable by its owner alone', async () => {
    const [ada, here, there, bytes] = [await person(), scratch(), scratch(), randomBytes(3_000_000)];
    writeFileSync(here.at('año 1.bin'), bytes);
    writeFileSync(here.at('empty'), '');
    await ada.ok(['files', 'put', here.at('año 1.bin'), 'scans/']);
    await ada.ok(['files', 'put', here.at('empty')]);
    await ada.ok('files put - piped --type text/plain', bytes);

    const path = await ada.ok(['files', 'get', 'scans/año 1.bin', there.directory]);
    expect(path).toBe(there.at('año 1.bin'));
    expect(readFileSync(path).equals(bytes)).toBe(true);
    expect(statSync(path).mode & 0o777).toBe(0o600);
    expect((await ada.run('files get piped -')).bytes.equals(bytes)).toBe(true);
    expect(await ada.json(['files', 'get', 'empty', there.at('e')])).toMatchObject({ size: 0 });
    await ada.ok('files delete empty --yes');
    expect(await ada.json('files list')).toMatchObject([{ contentType: 'text/plain' }, { size: 3_000_000 }]);
  });

  test('neither side is overwritten without --force', async () => {
    const [ada, { at }] = [await person(), scratch()];
    await ada.ok('files put - a', 'stored');
    writeFileSync(at('real'), 'local');
    symlinkSync(at('real'), at('a'));

    expect(await ada.refusal(['files', 'put', at('a')])).toMatch(/is stored; .*--force/);
    expect(await ada.refusal(['files', 'get', 'a', at('a')])).toMatch(/exists; .*--force/);
    expect(readFileSync(at('a'), 'utf8')).toBe('local');
    await ada.ok(['files', 'get', 'a', at('a'), '--force']);
    expect(readFileSync(at('real'), 'utf8')).toBe('stored');
    expect(await ada.json('files put - a --force', 'new')).toMatchObject({ version: 2 });
  });

  test('what cannot be read, written or stored is named', async () => {
    const [ada, { at, directory }] = [await person(), scratch()];
    writeFileSync(at('huge'), '');
    truncateSync(at('huge'), 2 ** 34);
    await ada.ok('files put - up/..', 'x');

    expect(await ada.refusal(['files', 'put', at('none')])).toContain(`cannot read ${at('none')} (ENOENT)`);
    expect(await ada.refusal(['files', 'put', directory])).toMatch(/it is a directory/);
    expect(await ada.refusal(['files', 'put', at('huge')])).toMatch(/larger than the limit of 4000000/);
    expect(await ada.refusal(['files', 'get', 'up/..', at('no', 'x')])).toMatch(/cannot write .*ENOENT/);
    expect(await ada.refusal(['files', 'get', 'up/..', directory])).toMatch(/no usable name/);
    expect(await ada.refusal(['files', 'get', 'none', at('x')])).toMatch(/no such file/);
    expect(readdirSync(directory)).toEqual(['huge']);
  });

  test('a download that is cut off leaves the old file, and no part of the new one', async () => {
    const { at, directory } = scratch();
    writeFileSync(at('a'), 'old');
    const url = await serveHttp((_request, response) => {
      response.writeHead(200, { 'content-length': 100 }).write('half', () => response.destroy());
    });

    expect(await shellOf(url, 'any').refusal(['files', 'get', 'a', at('a'), '--force'])).toMatch(/cut off/);
    expect(readdirSync(directory)).toEqual(['a']);
    expect(readFileSync(at('a'), 'utf8')).toBe('old');
  });

  test('a file that changes while it is sent is not completed', async () => {
    const path = scratch().at('log');
    writeFileSync(path, '');
    truncateSync(path, 200_000_000);
    let isComplete = false;
    const url = await serveHttp((request) => {
      truncateSync(path, 1000);
      request.on('end', () => (isComplete = true)).resume();
    });

    expect(await shellOf(url, 'any').refusal(['files', 'put', path])).toMatch(/changed while it was read/);
    expect(isComplete).toBe(false);
  });
});

describe('spaces', () => {
  test('a team shares an item by the name of its space, and someone leaves', async () => {
    const [ada, bob] = [await person(), await person()];
    await ada.ok('spaces create deploy');
    await ada.ok('items put url --space deploy', 'postgres://db');
    await ada.ok(`members add deploy ${bob.username}`);
    await bob.ok('spaces accept deploy');
    const job = shellOf(keyloft.url, await ada.ok('tokens create ci -s deploy'));

    expect(await bob.ok('items get url -s deploy')).toBe('postgres://db');
    expect(JSON.parse(await bob.refusal('items put url -s deploy --json', 'x')).code).toBe('forbidden');
    expect(await ada.ok(`members remove deploy ${bob.username} --dry-run`)).toMatch(/Nothing was changed/);
    expect(await bob.json('members list deploy')).toHaveLength(2);
    expect(await ada.ok(`members remove deploy ${bob.username}`)).toMatch(/The token ci .* lives on/);
    expect(await bob.refusal('items get url -s deploy')).toMatch(/you are in no space named "deploy"/);

    await ada.ok('spaces rename deploy live');
    await ada.ok('spaces rotate live');
    expect(await job.ok('items get url -s live')).toBe('postgres://db');
    expect(await job.ok('whoami')).toMatch(/^a token of space .*read-only/);
    expect(await ada.json('verify -s live')).toEqual({ ok: true, problems: [] });
    await ada.ok(['tokens', 'revoke', (await ada.json('tokens list -s live'))[0].id, '-s', 'live']);
    expect(await job.refusal('whoami')).toMatch(/revoked/);
    expect(await ada.refusal('spaces delete live')).toMatch(/add --yes/);
    await ada.ok('spaces delete live --yes');
    expect(await ada.json('spaces list')).toEqual([]);
  });

  test("a stranger's space of the same name does not get the secret", async () => {
    const [ada, eve] = [await person(), await person()];
    const id = await ada.ok('spaces create deploy');
    await eve.ok('spaces create deploy');
    await eve.ok(`members add deploy ${ada.username} --role writer`);

    await ada.ok('items put a -s deploy', 'secret');
    expect(await ada.refusal(['items', 'put', 'a', '-s', ''], 'secret')).toMatch(/no space named ""/);
    expect(await ada.ok(`items get a -s ${id}`)).toBe('secret');
    expect(await eve.json('items list -s deploy')).toEqual([]);
  });
});

describe('contacts', () => {
  const card = 'BEGIN:VCARD\r\nVERSION:3.0\r\nFN:Zoë Example\r\nEMAIL:zoe@example.com\r\nEND:VCARD\r\n';

  test('an export of one account imports into another, in the format of its extension', async () => {
    const [ada, bob, { at, directory }] = [await person(), await person(), scratch()];
    expect(await ada.ok('contacts import - --dry-run', card)).toMatch(/1 added.*nothing was changed/);
    expect(await ada.ok('contacts import -', card)).toBe(
      'Read as vcard in utf-8: 1 added, 0 updated, 0 skipped, 0 refused.',
    );
    expect(await ada.ok('contacts import - --charset cp852 --dry-run', card)).toMatch(/^Read as vcard in cp852/);

    await ada.ok(['contacts', 'export', at('all.CSV')]);
    expect(await bob.json(['contacts', 'import', at('all.CSV')])).toMatchObject({ format: 'csv', added: 1 });
    expect(await bob.json('contacts list zoe')).toMatchObject([{ name: 'Zoë Example' }]);
    expect(await ada.ok(['contacts', 'export', directory])).toMatch(/Keyloft.*\.vcf$/);
    expect((await ada.run('contacts export - --format timesafari')).stderr).toMatch(/left out.*: 1/);
  });

  test('a bad row is named, and refuses the file unless --partial', async () => {
    const ada = await person();
    const rows = JSON.stringify([{ name: 'Good' }, { name: 'Bad', did: 'not a DID' }]);

    expect(await ada.refusal('contacts import -', rows)).toMatch(/row 2/);
    expect(await ada.json('contacts list')).toEqual([]);
    const { stdout, stderr } = await ada.run('contacts import - --partial', rows);
    expect(stdout).toMatch(/1 added.*1 refused/);
    expect(stderr).toMatch(/Refused, row 2/);
  });
});
