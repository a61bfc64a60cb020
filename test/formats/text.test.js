import { expect, test } from 'vitest';
import { decodeText } from '../../src/formats/text.js';

const text = 'name,notes\r\nZoë 李,“€5” 🎉\n';
const little = (value) => Buffer.from(value, 'utf16le');

test.each([
  ['UTF-8', Buffer.from(text)],
  ['UTF-8 with a BOM', Buffer.from(`\ufeff${text}`)],
  ['UTF-16 LE', little(text)],
  ['UTF-16 LE with a BOM', little(`\ufeff${text}`)],
  ['UTF-16 BE', little(text).swap16()],
  ['UTF-16 BE with a BOM', little(`\ufeff${text}`).swap16()],
])('%s reads as the same text', (_, bytes) => {
  expect(decodeText(bytes)).toBe(text);
});

test('a stray zero byte does not make a file UTF-16', () => {
  expect(decodeText(Buffer.from('name,email\nAda,ada@example.test\0'))).toContain('ada@example.test');
  expect(decodeText(new Uint8Array())).toBe('');
});
