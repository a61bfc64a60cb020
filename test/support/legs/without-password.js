import { randomBytes } from 'node:crypto';
import { SoftPasskey } from '../authenticators.js';
import { marked } from '../markers.js';

export default async function withoutPassword(call, _people, _ids, secrets) {
  const { publicUrl } = await call({}, 'GET /v1/server');
  const [passkey, username] = [new SoftPasskey(publicUrl), marked('eve')];
  const options = await call({}, 'POST /v1/accounts/passkey/options', { username });
  const eve = await call({}, 'POST /v1/accounts/passkey', { username, ...passkey.enrol(options, marked('phone')) });
  const answer = passkey.get(await call({}, 'POST /v1/sessions/passkey/options'));
  const accountKey = randomBytes(32).toString('base64url');
  await call(eve, 'POST /v1/account/password', { ...answer, newAccountKey: accountKey });
  await call(await call({}, 'POST /v1/sessions', { username, accountKey }), 'POST /v1/account/delete', { accountKey });
  secrets.push(...[accountKey, answer.prf].flatMap((text) => [text, Buffer.from(text, 'base64url')]));
}
