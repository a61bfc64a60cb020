import { expect, test } from 'vitest';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';

const HOME = 'item1.ADR;TYPE=HOME:;;1 Weir Lane;Avon;;;';
const WORK = 'ADR;TYPE=WORK:;;2 Race Road;Avon;;;';

test('a detail is changed in the line or the columns that it came from, and all else stays', async () => {
  const ada = await (await startKeyloft()).signUp('ada');
  const extra = { vcard: [HOME, WORK, 'X-PET:Rex'], Organization: 'Mill', 'Shoe size': '40' };
  const url = `/v1/contacts/${(await ok(ada.post('/v1/contacts', { name: 'Cy', extra }))).id}`;
  expect((await ok(ada.get(`${url}?details`))).details).toMatchObject({ Company: 'Mill', 'Work City': 'Avon' });

  const details = { Company: 'Forge; Sons', 'Home City': 'Wye', Birthday: '24 December 1990' };
  expect((await ok(ada.patch(url, { details }))).extra).toEqual({
    vcard: [HOME.replace('Avon', 'Wye'), WORK, 'X-PET:Rex', 'ORG:Forge\\; Sons', 'BDAY:1990-12-24'],
    'Shoe size': '40',
  });
  await ok(ada.patch(url, { details: { Company: null } }));
  expect((await ok(ada.get(`${url}?details`))).details).not.toHaveProperty('Company');
  for (const bad of [{ Birthday: '31.2.1990' }, { Photo: 'https://mill.example/cy.png' }, { Pet: 'Rex' }])
    expect(await outcome(ada.patch(url, { details: bad }))).toBe('400 invalid_request');
});

test.each([
  [
    'numbered columns that share a city',
    {
      'Address 1 - Label': 'Home',
      'Address 1 - Street': 'A ::: B',
      'Address 1 - City': 'Avon',
      'Address 2 - Label': 'Work',
      'Address 2 - City': 'Avon',
    },
    { 'Home Street': 'New' },
    ['ADR;TYPE=HOME:;;New;Avon;;;', 'ADR:;;B;;;;', 'ADR;TYPE=WORK:;;;Avon;;;'],
  ],
  [
    'two places with one address',
    { vcard: [HOME, HOME.replace('HOME', 'WORK')] },
    { 'Work City': 'Wye' },
    [HOME, HOME.replace('HOME', 'WORK').replace('Avon', 'Wye')],
  ],
  ['a company with many units', { vcard: ['ORG:Mill;Sales;North'] }, { Company: 'Forge' }, ['ORG:Forge;Sales;North']],
  ['another address', {}, { 'Other City': 'Wye' }, ['ADR;TYPE=OTHER:;;;Wye;;;']],
])('a change loses nothing else with %s', async (_, extra, details, vcard) => {
  const ada = await (await startKeyloft()).signUp('ada');
  const url = `/v1/contacts/${(await ok(ada.post('/v1/contacts', { name: 'Cy', extra }))).id}`;
  expect((await ok(ada.patch(url, { details }))).extra).toEqual({ vcard });
  expect((await ok(ada.get(`${url}?details`))).details).toMatchObject(details);
});

test('a search finds a company, an address and a birthday, with an index or without, and an export takes a choice', async () => {
  const ada = await (await startKeyloft()).signUp('ada');
  const { id } = await ok(
    ada.post('/v1/contacts', { name: 'Cy', extra: { vcard: [HOME, 'BDAY:1990-12-24'], Company: 'Mill' } }),
  );
  const found = () =>
    Promise.all(
      ['mill', 'weir lane', '12-24', 'home'].map(
        async (q) => (await ok(ada.get(`/v1/contacts?q=${encodeURIComponent(q)}`))).data.length,
      ),
    );
  expect(await found()).toEqual([1, 1, 1, 0]);
  const rows = Array.from({ length: 300 }, (_, at) => `Person ${at},p${at}@weir.example`);
  await ok(ada.upload('/v1/contacts/import', ['Name,E-mail', ...rows].join('\n'), 'post'));
  expect(await found()).toEqual([1, 1, 1, 0]);

  const { body } = await ada.post('/v1/contacts/export', { format: 'vcard', ids: [id] }).responseType('blob');
  expect(String(body).match(/^FN:.*/gm)).toEqual(['FN:Cy']);
});

test('a contact that is sent back whole takes the details and the name that were changed in it', async () => {
  const ada = await (await startKeyloft()).signUp('ada');
  const contact = await ok(ada.post('/v1/contacts', { name: 'Cy Old', extra: { vcard: ['N:Old;Cy;;;', 'ORG:Mill'] } }));

  const body = { ...contact, name: 'Cy New', details: { Company: 'Forge' } };

  expect((await ok(ada.patch(`/v1/contacts/${contact.id}`, body))).extra).toEqual({ vcard: ['ORG:Forge'] });
});

test('a rename keeps all the parts that come with it, if one of them is new', async () => {
  const ada = await (await startKeyloft()).signUp('ada');
  const { id } = await ok(
    ada.post('/v1/contacts', { name: 'Cy Old', extra: { 'First Name': 'Cy', 'Last Name': 'Old' } }),
  );
  const extra = { 'First Name': 'Cy', 'Last Name': 'New' };

  expect((await ok(ada.patch(`/v1/contacts/${id}`, { name: 'Cy New', extra }))).extra).toEqual(extra);
});
