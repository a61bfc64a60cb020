import decodeQR from 'qr/decode.js';
import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { shellOf } from '../support/command-line.js';
import { PASSWORD, startKeyloft } from '../support/keyloft.js';

/** Reads the QR code that a terminal shows in half blocks. */
function scan(screen) {
  const lines = screen.split('\n').flatMap((line) => /231m([ ▀▄█]+)/.exec(line)?.[1] ?? []);
  const [width, height] = [4 * lines[0].length, 8 * lines.length];
  const data = Uint8Array.from({ length: 4 * width * height }, (_, at) => {
    const [x, y] = [((at >> 2) % width) >> 2, Math.floor((at >> 2) / width) >> 2];
    return at % 4 < 3 && (y % 2 ? '▄█' : '▀█').includes(lines[y >> 1][x]) ? 0 : 255;
  });
  return decodeQR({ width, height, data });
}

test('the second factor is enrolled from a QR code, and login then asks for its code', async () => {
  const keyloft = await startKeyloft();
  const [ada, nobody] = [shellOf(keyloft.url, (await keyloft.signUp('ada')).token), shellOf(keyloft.url)];
  expect(await ada.ok('totp enable', PASSWORD)).toMatch(/^otpauth:/);
  const { stderr: screen } = await ada.typing('totp enable', PASSWORD);
  const secret = new URL(scan(screen)).searchParams.get('secret');
  expect(screen.replaceAll(' ', '')).toContain(secret);
  const next = () => (keyloft.advance(30), new TOTP({ secret }).generate({ timestamp: keyloft.now() }));
  await ada.ok('totp confirm', next());

  expect(JSON.parse(await nobody.refusal('login ada --json', PASSWORD)).code).toBe('code_required');
  const code = next();
  expect(await nobody.ok('login ada', `${PASSWORD}\n${code}\n`)).toMatch(/^kl_/);
  expect(JSON.parse(await nobody.refusal('login ada --json', `${PASSWORD}\n${code}`)).code).toBe('invalid_code');
  expect((await nobody.typing('login ada', PASSWORD, code, next().replace(/.../, '$& '))).stdout).toMatch(/^kl_/);
  expect(JSON.parse(await ada.refusal('recovery-key replace --json', PASSWORD)).code).toBe('code_required');
  expect(await ada.ok('recovery-key replace', `${PASSWORD}\n${next()}`)).toMatch(/^AGE-SECRET-KEY/);
  expect(await ada.ok('tokens create job', `${PASSWORD}\n${next()}`)).toMatch(/^kl_/);
  await ada.ok('totp disable', `${PASSWORD}\n${next()}`);
  await nobody.ok('login ada', PASSWORD);
});

test("a drop's link is all that a stranger needs, and works as often as was asked", async () => {
  const keyloft = await startKeyloft();
  keyloft.core.runtime.publicUrl = keyloft.url;
  const ada = shellOf(keyloft.url, (await keyloft.signUp('ada')).token);
  const stranger = shellOf('unix:absent');
  const link = await ada.ok('drop --views 2 --expires 1h', 'two\nlines\n');

  expect(await stranger.ok('drop open --look', link)).toMatch(/2 more times/);
  expect(await stranger.ok(`drop open ${link}`)).toBe('two\nlines');
  expect(await stranger.json('drop open', link)).toMatchObject({ value: 'two\nlines', viewsLeft: 0 });
  expect(JSON.parse(await stranger.refusal('drop open --json', link)).code).toBe('not_found');

  await ada.ok('items put a', 'stored');
  const { id, code } = await ada.json('drop --item a --views 2');
  expect(await stranger.ok(`drop open ${code} --url ${keyloft.url}`)).toBe('stored');
  await ada.ok(`drop delete ${id}`);
  expect(await ada.json('drop list')).toEqual([]);
  expect(await ada.refusal('drop hunter2')).toMatch(/too many arguments/);
});
