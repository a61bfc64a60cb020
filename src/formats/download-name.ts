import { sha256Hex } from '../crypto/secrets.js';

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

/**
 * A `Content-Disposition` value (RFC 6266) that is printable ASCII whatever the name holds. `filename` is a harmless
 * stand-in, and `filename*` carries the exact name where the two differ.
 */
export function contentDisposition(fileName: string): string {
  const standIn = fileName.replace(/[^\x20-\x7e]|["\\/%;]/gu, '_');
  const header = `attachment; filename="${standIn}"`;
  if (standIn === fileName) return header;
  const encoded = encodeURIComponent(fileName.toWellFormed()).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`,
  );
  return `${header}; filename*=UTF-8''${encoded}`;
}
