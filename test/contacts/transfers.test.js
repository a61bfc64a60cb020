import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { contacts as anyContacts } from '../formats/arbitraries.js';
import { didOf } from '../formats/examples.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

/** A new user, on a server of their own if it needs `settings`. */
async function start(settings) {
  const user = await (settings ? (await startKeyloft(settings)).signUp('ada') : keyloft.newUser());
  return {
    ...user,
    importing: (file, query = '') => user.upload(`/v1/contacts/import${query}`, file, 'post'),
    contacts: async () =>
      (await ok(user.get('/v1/contacts?limit=1000'))).data.map((contact) => ({ ...contact, id: '' })),
  };
}

const csvOf = (count) => `name,did\n${Array.from({ length: count }, (_, n) => `Person ${n},${didOf(n)}\n`).join('')}`;
const card = (...lines) => `BEGIN:VCARD\nVERSION:3.0\n${lines.join('\n')}\nEND:VCARD\n`;

// The larger file is handed to a worker.
describe.each([3, 300])('a file of %i contacts', (count) => {
  test('is previewed by a dry run, imported once, and exported whole', async () => {
    const user = await start();
    const report = { format: 'csv', charset: 'utf-8', added: count, updated: 0, skipped: 0, warnings: [], errors: [] };
    const { preview, ...dry } = await ok(user.importing(csvOf(count), '?dryRun=true'));
    expect([dry, preview.length, await user.contacts()]).toEqual([{ ...report, asOf: expect.any(String) }, count, []]);
    expect(preview[1]).toMatchObject({ row: 3, action: 'add', contact: { name: 'Person 1', did: didOf(1) } });

    expect(await ok(user.post('/v1/contacts/import', [preview[1].contact]))).toMatchObject({
      format: 'json',
      added: 1,
    });
    expect(await ok(user.importing(csvOf(count)))).toEqual({ ...report, added: count - 1, skipped: 1 });
    expect(await ok(user.importing(csvOf(count)))).toEqual({ ...report, added: 0, skipped: count });

    expect((await ok(user.get('/v1/contacts/export'))).data.data[0].rows).toHaveLength(count);
    const { data } = await ok(user.get('/v1/audit?limit=2'));
    expect(data).toMatchObject([{ action: 'contacts.export' }, { action: 'contacts.import', actor: user.username }]);
  });

  test('with a bad row changes nothing and names it, unless it is partial', async () => {
    const user = await start();
    const file = `${csvOf(count)}Bad,did:ethr:0x12\n`;
    const errors = [{ row: count + 2, message: expect.stringContaining('did: not a DID') }];
    const detail = expect.stringContaining(`row ${count + 2}: did`);
    expect((await user.importing(file)).body).toMatchObject({ status: 400, code: 'invalid_file', errors, detail });
    expect(await user.contacts()).toEqual([]);
    expect(await ok(user.importing(file, '?partial=true'))).toMatchObject({ added: count, errors });
  });

  test('past a limit is refused whole', async () => {
    const user = await start({ maxImportContacts: count - 1, maxImportBytes: 50_000 });
    expect(await outcome(user.importing(csvOf(count)))).toBe('413 too_large');
    expect(await outcome(user.importing(`name\n${'x'.repeat(50_000)}`))).toBe('413 too_large');
    expect(await ok(user.importing(csvOf(count - 1)))).toMatchObject({ added: count - 1 });
  });
});

test.each(['application/json', 'application/x-www-form-urlencoded', 'text/csv; charset=utf-16', 'nonsense'])(
  'the format comes from the bytes, not from a Content-Type of %s',
  async (type) => {
    const user = await start();
    const request = user.post('/v1/contacts/import').set('content-type', type).send(card('FN:Bo'));
    expect(await ok(request)).toMatchObject({ format: 'vcard', added: 1 });
  },
);

test('an empty body is refused with its cause', async () => {
  const { body } = await (await start()).post('/v1/contacts/import');
  expect(body).toMatchObject({ code: 'invalid_file', detail: expect.stringContaining('empty') });
});

test.each([
  ['[]', 'holds no contact'],
  ['Name,Email\n,\n', 'it has no rows'],
  ['Name,Birthday\n,1 May\n', 'none of its rows has a name'],
  ['name,did\nAl,nonsense\n', 'row 2: did'],
])('%j yields no contact, and is refused with its cause', async (file, cause) => {
  const { body } = await (await start()).importing(file, '?partial');
  expect(body).toMatchObject({ code: 'invalid_file', detail: expect.stringContaining(cause) });
});

test('duplicates match by DID, else UID, else name and methods', async () => {
  const user = await start();
  await ok(
    user.importing(card('FN:Al', `X-DID:${didOf(1)}`) + card('FN:Bo', 'UID:7') + card('FN:Cy', 'TEL:1', 'TEL:2')),
  );
  const again = [
    [card('FN:Renamed', `X-DID:${didOf(1)}`), 'skip'],
    [card('FN:Renamed', 'UID:7'), 'skip'],
    [card('FN:Cy', 'TEL;HOME:2', 'TEL:1'), 'skip'],
    [card('FN:Al', `X-DID:${didOf(2)}`), 'add'],
    [card('FN:Bo', 'UID:8'), 'add'],
    [card('FN:Cy', 'TEL:1'), 'add'],
    [card('FN:Cy', 'TEL:1'), 'skip'],
  ];
  const { preview, warnings } = await ok(user.importing(again.map(([text]) => text).join(''), '?dryRun'));
  expect(preview.map(({ action }) => action)).toEqual(again.map(([, action]) => action));
  expect(warnings).toEqual([{ row: 7, message: 'is the same contact as row 6' }]);
});

test('an update takes what the file has, and keeps what it lacks', async () => {
  const user = await start();
  const before = await ok(
    user.post('/v1/contacts', { did: didOf(1), name: 'Al', notes: 'kept', seesMe: true, extra: { a: 1 } }),
  );
  const file = `name,did,notes,Company\nAlan,${didOf(1)},,Fjord AS\n`;
  expect(await ok(user.importing(file, '?onDuplicate=update'))).toMatchObject({ added: 0, updated: 1, skipped: 0 });
  expect(await ok(user.get(`/v1/contacts/${didOf(1)}`))).toEqual({
    ...before,
    name: 'Alan',
    extra: { a: 1, Company: 'Fjord AS' },
  });
  expect(await ok(user.importing(file, '?onDuplicate=update'))).toMatchObject({ updated: 0, skipped: 1 });
});

test('a renamed contact is not exported under the parts of its old name', async () => {
  const user = await start();
  await ok(user.importing(card('FN:Dr. Al Ray', 'N:Ray;Al;;Dr.;', 'ORG:Fjord AS', `X-DID:${didOf(1)}`)));
  await ok(user.patch(`/v1/contacts/${didOf(1)}`, { name: 'Bo Lund' }));
  const lines = String(await ok(user.download('/v1/contacts/export?format=vcard'))).split('\r\n');
  expect(lines.filter((line) => /^(N|ORG):/.test(line))).toEqual(['N:Lund;Bo;;;', 'ORG:Fjord AS']);
});

test.each([
  ['timesafari', 'TimeSafari', 'json', '1'],
  ['vcard', 'Keyloft', 'vcf', '0'],
  ['csv', 'Keyloft', 'csv', '0'],
])('a %s export has its documented name, whatever the device is called', async (format, app, extension, omitted) => {
  const user = await start();
  await ok(user.post('/v1/contacts/import', [{ name: 'Al', did: didOf(1) }, { name: 'Bo' }]));
  const headersOf = async (query) => (await user.download('/v1/contacts/export').query({ format, ...query })).headers;
  const named = (joint) =>
    new RegExp(`^attachment; filename="${app}-backup-contacts${joint}\\d{4}(-\\d\\d){5}\\.${extension}"$`);
  expect(await headersOf({})).toMatchObject({
    'content-disposition': expect.stringMatching(named('-')),
    'keyloft-omitted': omitted,
  });
  expect((await headersOf({ device: '="a"\r\nSet-Cookie: b' }))['content-disposition']).toMatch(named('_[0-9a-f]{8}_'));
});

test.each(['timesafari', 'vcard', 'csv'])(
  'contacts leave as %s and arrive in another account the same',
  async (format) => {
    const [from, to] = [await start(), await start()];
    const hostile = { name: '=1+"a",\nEND:VCARD\n@b', contactMethods: [{ type: 'SMS', value: '+47 555' }] };
    const sample = [
      hostile,
      ...fc.sample(anyContacts({ controls: format !== 'vcard' }), { seed: 1, numRuns: 12 }).flat(),
    ];
    for (const [n, contact] of sample.entries()) await ok(from.post('/v1/contacts', { ...contact, did: didOf(n) }));

    const file = await ok(from.download(`/v1/contacts/export?format=${format}`));

    expect(await ok(to.importing(file))).toMatchObject({ format, added: sample.length, warnings: [] });
    const byDid = async (user) => (await user.contacts()).sort((a, b) => a.did.localeCompare(b.did));
    expect(await byDid(to)).toEqual(await byDid(from));
    expect(await ok(from.importing(file, '?onDuplicate=update'))).toMatchObject({ added: 0, updated: 0 });
  },
);
