import fc from 'fast-check';
import { expect, test } from 'vitest';
import { contentDisposition, downloadName } from '../../src/formats/download-name.js';

const parts = { base: 'TimeSafari-backup-contacts', extension: 'json', at: new Date('2025-03-04T05:06:07.890Z') };

test('a download is named for its time, and a counter tells two in one second apart', () => {
  expect(downloadName(parts)).toBe('TimeSafari-backup-contacts-2025-03-04-05-06-07.json');
  expect(downloadName({ ...parts, counter: 2 })).toBe('TimeSafari-backup-contacts-2025-03-04-05-06-07_2.json');
});

test('a device joins the name as a hash, never as its text', () => {
  const name = downloadName({ ...parts, device: '../"my phone"\r\n' });
  expect(name).toMatch(/^TimeSafari-backup-contacts_[0-9a-f]{8}_2025-03-04-05-06-07\.json$/);
  expect(name).not.toBe(downloadName({ ...parts, device: 'laptop' }));
});

test('no name passes 200 characters', () => {
  const name = downloadName({ ...parts, base: 'x'.repeat(500), device: 'phone', counter: 12 });
  expect(name).toHaveLength(200);
  expect(name).toMatch(/07_12\.json$/);
});

test('a plain name needs no encoding', () => {
  expect(contentDisposition('notes 1.txt')).toBe('attachment; filename="notes 1.txt"');
});

test('any name stays text in Content-Disposition, and can be read back', () => {
  const check = (name) => {
    const shape = /^attachment; filename="([ !#-:<-[\]-~]*)"(?:; filename\*=UTF-8''([\w%.!~-]+))?$/;
    const [, standIn, encoded] = shape.exec(contentDisposition(name));
    expect(encoded ? decodeURIComponent(encoded) : standIn).toBe(name);
  };
  check('="a";\r\nSet-Cookie: b=\'c\'\\é');
  // A download is named by the last segment of a path.
  const segments = fc.string({ unit: 'binary', minLength: 1 }).filter((name) => !name.includes('/'));
  fc.assert(fc.property(segments, check), { seed: 1 });
});
