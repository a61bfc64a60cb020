// What Vault has and Keyloft does not, each with what to use instead.
import { by, type Endpoint, VERBS } from './endpoint.js';
import { ONLY_THESE_MOUNTS, Refusal } from './refusals.js';

/** The first that matches counts. */
const INSTEAD: [RegExp, string][] = [
  [/^auth\/token/, 'a token makes only children, which end with it; for any other, use `keyloft tokens create`'],
  [/^auth\/(jwt|kubernetes|approle)\//, 'a role is a token from `keyloft tokens create`; see docs/vault.md'],
  [/^auth\/userpass/, "users are Keyloft's accounts; use `keyloft signup`, `keyloft password` and `keyloft admin`"],
  [/^(auth|sys\/auth)/, 'the auth methods are token, userpass, jwt, kubernetes and approle, each under that name'],
  [
    /^sys\/polic/,
    'there are no policies; give members and tokens a role and prefixes in a space, with `keyloft members` and `keyloft tokens`',
  ],
  [/^sys\/namespaces/, 'a namespace is a space; use `keyloft spaces`'],
  [/^sys\/(re)?mount/, `${ONLY_THESE_MOUNTS}; use a space as a namespace in place of another mount`],
  [/^sys\/(seal|unseal|rekey|rotate|generate-root)/, 'there is no seal and no root key, so nothing needs doing'],
  [/^sys\/audit/, 'every keychain and space has an audit trail; read it with `keyloft audit`'],
  [/^sys\/storage/, 'use `keyloft admin snapshot`'],
  [/^sys\/wrapping/, 'unwrap the answer and wrap it anew; `keyloft drop` lists and deletes wrapping tokens'],
  [/^sys/, 'docs/vault.md lists what is served, and `keyloft admin` manages the server'],
  [/^secret/, 'secret/ is KV version 2; use secret/data/PATH and secret/metadata/PATH, as `vault kv` does'],
  [
    /^transit\/(backup|restore|wrapping_key|byok-export|keys\/[^/]*\/import)/,
    'use `keyloft keys` to import or export a key, and `keyloft backup`',
  ],
  [/^transit/, 'transit has keys, encrypt, decrypt, rewrap, datakey, sign, verify, hmac, hash, random and export'],
];

// Not 404, since Vault's command line shows no text for that, and its other clients take it for a missing secret.
const refuse = by('open', ({ request }) => {
  const [, instead] = INSTEAD.find(([pattern]) => pattern.test(request.url.slice('/v1/'.length))) ?? [];
  throw new Refusal(400, [`Keyloft does not support this path: ${instead ?? 'docs/vault.md lists what is served'}`]);
});

export const unsupportedEndpoints: Endpoint[] = ['sys', 'auth', 'secret', 'transit'].map((mount) => ({
  path: `${mount}/*`,
  ...Object.fromEntries(VERBS.map((verb) => [verb, refuse])),
}));
