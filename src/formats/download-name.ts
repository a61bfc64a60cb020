// content-disposition is pinned: its 1.1 cuts a name at a backslash, and its 2 omits the quotes that our clients need.
import attachment from 'content-disposition';
import { sha256Hex } from '../core/crypto/secrets.js';

const MAX_NAME_LENGTH = 200;
const DEVICE_HASH_LENGTH = 8;

export interface DownloadNameParts {
  base: string;
  /** Without the leading dot. */
  extension: string;
  at: Date;
  /** Any text. Only a short hash of it joins the name. */
  device?: string | undefined;
  /** Tells apart files made in the same second; 0 adds nothing. */
  counter?: number | undefined;
}

/**
 * `<base>-YYYY-MM-DD-HH-MM-SS.<extension>` in UTC, or `<base>_<hash>_YYYY-…` with a device; a counter follows the
 * time as `_<counter>`. A base that would take the name past 200 characters is cut.
 */
export function downloadName({ base, extension, at, device, counter }: DownloadNameParts): string {
  const time = at.toISOString().slice(0, 19).replace(/[T:]/g, '-');
  const joint = device ? `_${sha256Hex(device).slice(0, DEVICE_HASH_LENGTH)}_` : '-';
  const tail = `${joint}${time}${counter ? `_${counter}` : ''}.${extension}`;
  return base.replace(/[^\w.-]/g, '-').slice(0, MAX_NAME_LENGTH - tail.length) + tail;
}

/** A `Content-Disposition` value. `filename` is a harmless stand-in in ASCII, and `filename*` has the exact name. */
export function contentDisposition(fileName: string): string {
  return attachment(fileName, { fallback: fileName.replace(/[^\x20-\x7e]|["\\/%;]/gu, '_') });
}
