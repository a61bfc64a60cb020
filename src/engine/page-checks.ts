// Reading all of a closed box, in a thread, to see whether it is damaged.
import { createHmac, pbkdf2Sync } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { KEY_BYTES, type SecretKey } from '../core/crypto/secrets.js';
import { openEncrypted } from '../core/crypto/sqlcipher.js';
import { damaged } from '../errors.js';
import { checkIntegrity } from '../sqlite/file-checks.js';
import { PAGE_BYTES } from '../sqlite/pragmas.js';
import { defineJob } from './jobs.js';

const SALT_BYTES = 16;
const MAC_BYTES = 64;

/**
 * The numbers of the pages of a closed file whose MAC is wrong. SQLite's own check skips free pages, and this build
 * lacks `cipher_integrity_check`, so this follows SQLCipher 4's published page format.
 */
export function damagedPages(path: string, key: SecretKey): number[] {
  const file = openSync(path, 'r');
  try {
    const page = Buffer.alloc(PAGE_BYTES);
    readSync(file, page, 0, SALT_BYTES, 0);
    const macSalt = Uint8Array.from(page.subarray(0, SALT_BYTES), (byte) => byte ^ 0x3a);
    const macKey = pbkdf2Sync(key, macSalt, 2, KEY_BYTES, 'sha512');
    const numbers: number[] = [];
    const number = Buffer.alloc(4);
    for (let n = 1; readSync(file, page, 0, PAGE_BYTES, (n - 1) * PAGE_BYTES) > 0; n++) {
      number.writeUInt32LE(n);
      const covered = page.subarray(n === 1 ? SALT_BYTES : 0, -MAC_BYTES);
      const mac = createHmac('sha512', macKey).update(covered).update(number).digest();
      // SQLite never writes some free pages. One that is in use fails `checkIntegrity`.
      if (!mac.equals(page.subarray(-MAC_BYTES)) && page.some((byte) => byte !== 0)) numbers.push(n);
    }
    return numbers;
  } finally {
    closeSync(file);
  }
}

/** Throws `data_damaged`. Damage to a free page does not stop a rotation, so those are read only `withFreePages`. */
export const checkPages = defineJob(
  import.meta.url,
  'checkPages',
  ({ path, key, withFreePages }: { path: string; key: SecretKey; withFreePages: boolean }) => {
    const db = openEncrypted(path, key);
    try {
      const pages = withFreePages ? damagedPages(path, key) : [];
      if (pages.length > 0) throw damaged(`${pages.length} pages failed their check, first page ${pages[0]}`);
      checkIntegrity(db);
    } finally {
      db.close();
    }
  },
);
