// Large files, and clients that are slow to send or to read them.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { didOf } from '../formats/examples.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

const photos = Array.from({ length: 16 }, () => randomBytes(750_000).toString('base64'));
const cards = photos
  .map((photo, n) => `BEGIN:VCARD\nFN:Person ${n + 10}\nX-DID:${didOf(n)}\nPHOTO;ENCODING=b:${photo}\nEND:VCARD\n`)
  .join('');

const open = (user, method, path) =>
  request(keyloft.url + path, { method, headers: { authorization: `Bearer ${user.token}` } });

test('an upload that has stalled holds nothing up, and imports once it ends', async () => {
  const user = await keyloft.newUser();
  const upload = open(user, 'POST', '/v1/contacts/import');
  await new Promise((resolve) => upload.write(cards.slice(0, -100), resolve));

  await ok(user.post('/v1/contacts', { name: 'Meanwhile' }));

  const [response] = await once(upload.end(cards.slice(-100)), 'response');
  expect(JSON.parse(await buffer(response))).toMatchObject({ added: photos.length });
});

test.each(['vcard', 'csv', 'timesafari'])(
  'a %s export that is not read holds nothing up, and shows one instant',
  async (format) => {
    const [from, to] = [await keyloft.newUser(), await keyloft.newUser()];
    await ok(from.upload('/v1/contacts/import', cards, 'post'));
    const [response] = await once(open(from, 'GET', `/v1/contacts/export?format=${format}`).end(), 'response');

    await ok(from.delete(`/v1/contacts/${didOf(15)}`));

    expect(await ok(to.upload('/v1/contacts/import', await buffer(response), 'post'))).toMatchObject({ added: 16 });
    const { extra } = await ok(to.get(`/v1/contacts/${didOf(15)}`));
    expect(extra.vcard[0] === `PHOTO;ENCODING=b:${photos[15]}`).toBe(true);
  },
);

test('an import past the quota stores nothing, and a search works without room for its index', async () => {
  const server = await startKeyloft();
  const user = await server.signUp('ada');
  const csvOf = (count) =>
    `name,notes\n${Array.from({ length: count }, (_, n) => `P${n},${randomBytes(200).toString('hex')}\n`).join('')}`;
  await ok(user.upload('/v1/contacts/import', csvOf(300), 'post'));
  await server.restart(undefined, { maxAccountBytes: 1 });

  expect(await outcome(user.upload('/v1/contacts/import', csvOf(301), 'post'))).toBe('507 quota_exceeded');
  expect((await ok(user.get('/v1/contacts?q=p29&limit=1000'))).data).toHaveLength(11);
});

test.each([1, 200])('an import of %i rows and its preview name the charset, and take another', async (count) => {
  const user = await keyloft.newUser();
  const file = Buffer.from(`name\n${Array.from({ length: count }, (_, n) => `Ren\xe9 ${n}\n`).join('')}`, 'latin1');
  const send = (query) => ok(user.upload(`/v1/contacts/import?${query}`, file, 'post'));

  const { charset, preview } = await send('dryRun');
  expect([charset, preview[0].contact.name]).toEqual(['windows-1252', 'René 0']);
  expect(await send('charset=Windows-1251')).toMatchObject({ charset: 'windows-1251', added: count });
  expect((await ok(user.get('/v1/contacts'))).data[0].name).toBe('Renй 0');
});
