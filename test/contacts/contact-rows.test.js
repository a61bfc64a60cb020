import Sqlite from '../../src/sqlite/addon.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  addContactByDid,
  deleteContact,
  findContact,
  newContact,
  saveContacts,
} from '../../src/features/contacts/contact-rows.js';
import { Importer } from '../../src/features/contacts/import-plan.js';
import { countBacklog, indexBacklog } from '../../src/features/contacts/search-index.js';
import { listContacts } from '../../src/features/contacts/search.js';
import { completed } from '../../src/formats/contact.js';
import { keyAfter } from '../../src/features/paging.js';
import { readMigrations } from '../../src/store/migrations.js';
import { didOf } from '../formats/examples.js';

const { keychain } = readMigrations();
/** The tables of release 1.0.0, and what came after. */
const schema = [keychain.slice(0, 3).join(''), keychain.slice(3).join('')];
const newBook = () => new Sqlite(':memory:').exec(schema.join(''));
const named = (name) => newContact(completed({ name }));

function namesIn(db, q, limit = 7) {
  const names = [];
  for (let after = ''; ;) {
    const { data, next } = listContacts(db, { q, after, limit });
    names.push(...data.map(({ name }) => name));
    if (!next) return names;
    after = keyAfter(next);
  }
}

test('whatever is saved, indexed and deleted, lists and searches agree with sorting and filtering', () => {
  const text = (maxLength) => fc.string({ unit: fc.constantFrom(...'ab.'), minLength: 1, maxLength });
  const steps = fc.array(fc.oneof(fc.array(text(10), { maxLength: 20 }), fc.nat()), { maxLength: 20 });
  const property = fc.property(steps, fc.array(text(4), { minLength: 3 }), (changes, queries) => {
    const db = newBook();
    const kept = [];
    for (const change of changes) {
      const added = Array.isArray(change) ? change.map(named) : [];
      saveContacts(db, added);
      kept.push(...added);
      if (added.length % 2 === 1) indexBacklog(db);
      if (added.length === 0 && kept.length > 0)
        deleteContact(db, kept.splice((Number(change) || 0) % kept.length, 1)[0].id);
    }
    const sorted = kept.map(({ name }) => name).sort();
    for (const q of ['', ...queries, ...sorted.slice(0, 5), ...sorted.slice(-5).map((name) => name + name)])
      expect(namesIn(db, q)).toEqual(sorted.filter((name) => name.includes(q)));
    db.close();
  });
  fc.assert(property, { seed: 1 });
});

test.each([
  ['rising', (n) => n],
  ['falling', (n) => 1000 - n],
  ['closing in', (n) => (n % 2 ? n : 1000 - n)],
])('contacts that keep landing in one gap (%s) stay in order and searchable', (_, numberOf) => {
  const db = newBook();
  const names = ['a', 'z', ...Array.from({ length: 400 }, (_, n) => `m${String(numberOf(n)).padStart(4, '0')}`)];
  for (const name of names) {
    saveContacts(db, [named(name)]);
    indexBacklog(db);
  }
  const batch = Array.from({ length: 3000 }, (_, n) => `m0200-${n}`);
  saveContacts(db, batch.map(named));
  indexBacklog(db);
  expect(countBacklog(db, 1)).toBe(0);
  const sorted = [...names, ...batch].sort();
  expect(namesIn(db, '', 1000)).toEqual(sorted);
  for (const q of ['m', 'm0', 'm02', 'm0200-1', 'm0200-299'])
    expect(namesIn(db, q, 1000)).toEqual(sorted.filter((name) => name.includes(q)));
  expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
});

test.each(['skip', 'update'])('importing twice with %s adds nothing, however the rows overlap', (onDuplicate) => {
  const pick = fc.constantFrom(1, 2, 3);
  const draft = fc.record(
    {
      name: fc.constantFrom('Al', 'Bo'),
      did: pick.map(didOf),
      notes: pick.map(String),
      contactMethods: fc.constant([{ label: '', type: 'SMS', value: '1' }]),
      extra: fc.oneof(
        pick.map((uid) => ({ vcard: [`UID:${uid}`] })),
        pick.map((n) => ({ Company: `${n}` })),
      ),
    },
    { requiredKeys: ['name'], noNullPrototype: true },
  );
  // On an update, a file that gives one DID two UIDs, or the reverse, contradicts itself.
  const clash = (a, b) =>
    onDuplicate === 'update' &&
    ((a.did && a.did === b.did) || (a.extra?.vcard && String(a.extra.vcard) === String(b.extra?.vcard)));
  const property = fc.property(fc.array(draft), fc.uniqueArray(draft, { comparator: clash }), (earlier, drafts) => {
    const db = newBook();
    const importing = (contacts, mode) => {
      const importer = new Importer(db, { onDuplicate: mode });
      importer.takeAll(contacts.map((contact, at) => ({ row: at + 1, contact })));
      return importer.counts.add;
    };
    importing(earlier, 'skip');
    importing(drafts, onDuplicate);
    expect(importing(drafts, onDuplicate)).toBe(0);
    for (const { did } of drafts.filter((contact) => contact.did && !contact.extra))
      expect(findContact(db, did)).toBeDefined();
    db.close();
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test.each([3, 3000])('%i contacts that release 1.0.0 indexed are found, changed and indexed anew', (count) => {
  const db = new Sqlite(':memory:').exec(schema[0]);
  const names = Array.from({ length: count }, (_, n) => `m${String(n).padStart(4, '0')}`);
  const contactMethods = [{ label: 'Boat', type: 'SMS', value: '1' }];
  names.forEach((name, n) => {
    const [position, fields] = [2n ** 40n + BigInt(n * 2 ** 20), completed({ name, contactMethods, did: didOf(n) })];
    const row = [position, `${name}\x01${n}`, `${n}`, fields.did, JSON.stringify(fields)];
    db.prepare("INSERT INTO contacts VALUES (?, ?, ?, 1, ?, NULL, '', ?)").run(...row);
    for (const index of ['contact_trigrams', 'contact_pairs'])
      db.prepare(`INSERT INTO ${index} (rowid, text) VALUES (?, ?)`).run(position, `${name} zz ${fields.did}`);
  });
  db.exec(schema[1]);
  const hasFormerIndex = () =>
    db.prepare("SELECT 1 FROM sqlite_schema WHERE name = 'contact_trigrams'").get() !== undefined;
  expect(findContact(db, didOf(1)).contact).toEqual({
    id: '1',
    ...completed({ name: 'm0001', contactMethods, did: didOf(1) }),
  });

  deleteContact(db, '0');
  saveContacts(db, [named('a boat')]);

  expect(hasFormerIndex()).toBe(count > 3);
  const expected = ['a boat', ...names.slice(1)];
  expect(namesIn(db, 'boat', 1000)).toEqual(expected);
  indexBacklog(db);
  expect([namesIn(db, 'boat', 1000), namesIn(db, 'bo', 1000), namesIn(db, 'zz')]).toEqual([expected, expected, []]);
  expect([hasFormerIndex(), db.pragma('integrity_check', { simple: true })]).toEqual([false, 'ok']);
});

test('adding by DID leaves a contact that is there as it is', () => {
  const db = newBook();
  expect([addContactByDid(db, didOf(1), 'Bo'), addContactByDid(db, didOf(1), 'Cy')]).toEqual([true, false]);
  expect(namesIn(db, '')).toEqual(['Bo']);
});

test('namesakes whose ids start alike are both kept', () => {
  const db = newBook();
  saveContacts(
    db,
    [1, 2, 3].map((n) => ({ ...named('Bo'), id: `00000000-0000-4000-8000-00000000000${n}` })),
  );
  expect(namesIn(db, '', 1)).toEqual(['Bo', 'Bo', 'Bo']);
});
