// The pepper: random bytes that the operator keeps off the data's disk. Every password's identity depends on it, so a copy
// of that disk offers nothing to guess against. It is no master key: alone it opens nothing.
import { createReadStream, statSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import type { Config } from '../../config.js';
import type { Pepper } from '../../core/crypto/identities.js';
import { randomKey, type SecretKey, sha256Hex } from '../../core/crypto/secrets.js';
import type { Runtime } from '../../engine/runtime.js';
import { StartupError, systemCodeOf } from '../../errors.js';
import { decodeText } from '../../formats/text.js';
import { hasIntactCosts } from './passwords.js';

const MAX_FILE_BYTES = 64 * 1024;

/** A line for the pepper's file. */
export function newPepper(): string {
  return Buffer.from(randomKey()).toString('hex');
}

/** The current one first, or none if no file is set. Throws a StartupError, which quotes nothing of the file. */
export async function readPeppers({ pepperFile }: Config): Promise<Pepper[]> {
  if (pepperFile === undefined) return [];
  const refuse = (cause: string): StartupError => new StartupError(`the file in KEYLOFT_PEPPER_FILE ${cause}`);
  // The error does not name the path either, since someone may have put the pepper itself in its place.
  const bytes = await buffer(createReadStream(pepperFile, { end: MAX_FILE_BYTES })).catch((error: unknown) => {
    throw refuse(`cannot be read (${systemCodeOf(error)}); give the path of a file that this user may read`);
  });
  const cure = 'it must hold lines of 64 hex digits, as `keyloft admin new-pepper` prints them';
  if (bytes.length > MAX_FILE_BYTES) throw refuse(`is too large; ${cure}`);
  const peppers = decodeText(bytes)
    .split(/\r\n?|\n/)
    .flatMap((line, index) => {
      const hex = line.replace(/#.*/, '').trim();
      if (hex === '') return [];
      if (!/^[0-9a-f]{64}$/i.test(hex)) throw refuse(`is not valid on line ${index + 1}; ${cure}`);
      const key = Uint8Array.from(Buffer.from(hex, 'hex')) as SecretKey;
      return { key, hash: sha256Hex(key) };
    });
  if (peppers.length === 0) throw refuse(`is empty; ${cure}`);
  return peppers;
}

/** Whether the pepper's file shares a file system with the data. False on PostgreSQL, whose disk we cannot see. */
function isBesideData({ pepperFile, databaseUrl, dataDir, userDir }: Config): boolean {
  if (pepperFile === undefined || databaseUrl) return false;
  const deviceOf = (path: string): number | undefined => statSync(path, { throwIfNoEntry: false })?.dev;
  return [dataDir, userDir ?? dataDir].map(deviceOf).includes(deviceOf(pepperFile));
}

/**
 * At startup: logs how many accounts use the current pepper, an earlier one or none. Throws a StartupError if some need
 * a pepper that the file lacks, unless `missingPepper` allows that.
 */
export async function checkPeppers({ store, config, peppers, log }: Runtime): Promise<void> {
  const groups = await store.query((catalog) =>
    catalog
      .selectFrom('accounts')
      .select((eb) => ['pepper_hash', eb.fn.countAll<number>().as('count'), eb.fn.min('id').as('first')])
      .where('argon2_passes', '>', 0)
      .groupBy('pepper_hash')
      .execute(),
  );
  const accounts = { current: 0, earlier: 0, none: 0, missing: 0 };
  for (const { pepper_hash, count, first } of groups) {
    const line = peppers.findIndex(({ hash }) => hash === pepper_hash);
    if (pepper_hash === null) accounts.none += count;
    else if (line >= 0) accounts[line === 0 ? 'current' : 'earlier'] += count;
    else {
      // Damage to one account's row is that account's trouble, and must not keep the server down for everyone.
      const account = await store.query((catalog) =>
        catalog.selectFrom('accounts').selectAll().where('id', '=', first).executeTakeFirst(),
      );
      if (count > 1 || (account && hasIntactCosts(account))) accounts.missing += count;
    }
  }
  if (accounts.missing > 0) {
    const whose = accounts.missing === 1 ? '1 account is' : `${accounts.missing} accounts are`;
    const cause = `${whose} under a pepper that KEYLOFT_PEPPER_FILE does not give`;
    const cure = 'set KEYLOFT_MISSING_PEPPER=allow, and their owners can get back in with their recovery keys';
    if (config.missingPepper === 'refuse') throw new StartupError(`${cause}; supply it, or if it is lost ${cure}`);
    log.warn({}, `${cause}; their passwords do not work until it is back or they recover`);
  }
  if (peppers.length > 0)
    log.info({ accounts }, 'passwords are peppered; an account takes the current one at its next login');
  if (isBesideData(config))
    log.warn({}, "the pepper's file is on the data's own file system, so a copy of that disk has it too; move it off");
}
