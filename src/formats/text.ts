// Text in Unicode, which needs no guess. The older encodings are in charsets.ts.
import { isUtf8 } from 'node:buffer';

/** Reads UTF-8 or UTF-16, with or without a byte order mark. Any other byte becomes U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  return new TextDecoder(markedCharsetOf(bytes) ?? 'utf-8').decode(bytes).replace(/^\ufeff+/, '');
}

/** The encoding that the first bytes prove: by a byte order mark, or by the zero bytes of UTF-16 in the first line. */
export function markedCharsetOf(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | undefined {
  const start = Buffer.from(bytes.subarray(0, 1024)).toString('latin1');
  if (start.startsWith('\xef\xbb\xbf')) return 'utf-8';
  if (start.startsWith('\xff\xfe')) return 'utf-16le';
  if (start.startsWith('\xfe\xff')) return 'utf-16be';
  const beforeZero = /^[^\0\n]*\n?(?=\0)/.exec(start)?.[0];
  return beforeZero === undefined ? undefined : beforeZero.length % 2 === 1 ? 'utf-16le' : 'utf-16be';
}

export function isUnicode(bytes: Uint8Array): boolean {
  return isUtf8(bytes) || (markedCharsetOf(bytes) ?? 'utf-8') !== 'utf-8';
}

export function isAscii(text: string): boolean {
  return !/[\x80-\uffff]/.test(text);
}
