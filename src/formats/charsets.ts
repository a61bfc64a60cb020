// Text in an encoding that someone has named.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { z } from 'zod';
import { KeyloftError } from '../errors.js';
import { isUnicode, markedCharsetOf } from './text.js';

/** iconv-lite also accepts `base64` and `hex`, which are not encodings of text. */
function isCharset(name: string): boolean {
  return iconv.encodingExists(name) && !/base.*64|hex/i.test(name);
}

export const charsetSchema = z
  .string()
  .max(40)
  .toLowerCase()
  .refine(isCharset, 'is not a known encoding; give one such as windows-1252, windows-1251 or shift_jis')
  .optional()
  .describe("The file's encoding, such as `windows-1251`. A byte order mark overrides it");

/** Gives a function to call with each piece, and last with none. It throws `invalid_file` at invalid bytes. */
export function strictDecoder(charset: string): (piece?: Uint8Array) => string {
  const decoder = iconv.getDecoder(charset, { fatal: true });
  return (piece) => {
    try {
      return piece ? decoder.write(piece) : (decoder.end() ?? '');
    } catch {
      throw new KeyloftError('invalid_file', `the file is not valid ${charset}; check its charset, or export it again`);
    }
  };
}

/** The text of a file of secrets. Undefined if it is not Unicode and no `charset` is given. Throws `invalid_file`. */
export function decodeExactly(bytes: Uint8Array, charset: string | undefined): string | undefined {
  if (charset === undefined && !isUnicode(bytes)) return undefined;
  const decode = strictDecoder(markedCharsetOf(bytes) ?? charset ?? 'utf-8');
  return (decode(bytes) + decode()).replace(/^\ufeff+/, '');
}

export const NEEDS_CHARSET =
  'save the file as UTF-8, or name its encoding with charset, such as windows-1252 or windows-1251';

/**
 * Decodes a part of a file. Programs claim Windows-1252 by default, so under that name, an unknown one or none, bytes
 * that are valid UTF-8 are read as UTF-8.
 */
export function decodeInCharset(bytes: Buffer, charset = 'windows-1252'): string {
  if (isCharset(charset) && iconv.getCodec(charset) !== iconv.getCodec('windows-1252'))
    return iconv.decode(bytes, charset);
  return isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, 'windows-1252');
}

/** Reads the lines that are not UTF-8 in `charset`. People join files, and those in UTF-8 must stay as they are. */
export function decodeLines(bytes: Buffer, charset: string): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) => {
    const own = Buffer.from(line, 'latin1');
    return isUtf8(own) ? own.toString() : iconv.decode(own, charset);
  });
}
