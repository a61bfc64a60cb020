// Data of a given size.
import { hash, randomBytes } from 'node:crypto';
import { many } from './servers.js';

export const VALUE = { value: 'correct horse battery staple' };

export function usersWithAnItem(keyloft, count) {
  return many(count, async (index) => {
    const user = await keyloft.signUp(`user ${index}`);
    await user.call('PUT', '/v1/items/item', VALUE);
    return user;
  });
}

/** Grows a keychain's database, in items of a quarter of a mebibyte. */
export function growKeychain(user, mib) {
  const body = { value: randomBytes(192 * 1024).toString('base64') };
  return many(4 * mib, (index) => user.call('PUT', `/v1/items/ballast/${index}`, body));
}

const GIVEN_NAMES = ['Ada', 'Bo', 'Ingrid', 'Kofi', 'Luis', 'Mei', 'Noor', 'Ravi', 'Émile', 'Zoë'];

/** Contacts with a name, a DID, two methods and a note, in no order. */
export function contactsCsv(count) {
  const rows = Array.from({ length: count }, (_, n) => [
    `${GIVEN_NAMES[n % 10]} Family${(n * 7919) % 10_007}`,
    `did:ethr:0x${hash('sha256', String(n)).slice(0, 40)}`,
    `user${n}@example.test`,
    `+47 555 ${String(n).padStart(6, '0')}`,
    `Met at fair ${n % 50}`,
  ]);
  return Buffer.from(['name,did,email,mobile,notes', ...rows].join('\n'));
}
