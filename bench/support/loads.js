// Data of a given size.
import { randomBytes } from 'node:crypto';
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

export function contactsCsv(count) {
  const rows = Array.from({ length: count }, (_, n) => `Given${n},Family${n % 977},user${n}@example.test,+1 555 ${n}`);
  return Buffer.from(['First Name,Last Name,E-mail Address,Mobile Phone', ...rows].join('\r\n'));
}
