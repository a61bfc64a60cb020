// Adding a passkey and logging in with it, over HTTP.
import { SoftPasskey } from './authenticators.js';
import { ok, PASSWORD } from './client.js';

export const publicUrl = 'https://keys.example.com';

/** Returns the passkey, with the server's answer as its `entry`. */
export async function addPasskey(client, { password = PASSWORD, code, label, ...terms } = {}) {
  const passkey = new SoftPasskey(publicUrl, terms);
  const options = await ok(client.post('/v1/passkeys/options', { password, code }));
  return Object.assign(passkey, { entry: await ok(client.post('/v1/passkeys', passkey.enrol(options, label))) });
}

/** The body of a login. */
export async function answerOf({ anyone }, passkey, twist) {
  return passkey.get(await ok(anyone.post('/v1/sessions/passkey/options')), twist);
}

export async function tryPasskey(keyloft, passkey, twist) {
  return keyloft.anyone.post('/v1/sessions/passkey', await answerOf(keyloft, passkey, twist));
}

export async function logInWith(keyloft, passkey) {
  const login = await ok(tryPasskey(keyloft, passkey));
  return { ...login, ...keyloft.as(login.token) };
}
