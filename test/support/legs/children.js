import { newSigner } from '../../privilege/issuer.js';
import { marked } from '../markers.js';

export default async function children(call, { ada }, ids) {
  const tokens = `POST /v1/spaces/${ids.spaces}/tokens`;
  const terms = { label: marked('parent'), role: 'reader', prefixes: [marked('prefix')] };
  const parent = await call(ada, tokens, { ...terms, renewable: true });
  await call(parent, 'POST /v1/session/renew');
  const { id } = await call(parent, 'POST /v1/session/children', { label: marked('child') });
  await call(parent, 'GET /v1/session/children');
  await call(parent, `DELETE /v1/session/children/${id}`);

  const [signer, iss, aud, sub] = [newSigner(), marked('issuer'), marked('audience'), marked('subject')];
  const requireJwt = { issuer: iss, audience: aud, claims: { sub }, jwks: { keys: [signer.jwk] } };
  const { token } = await call(ada, tokens, { ...terms, requireJwt });
  await call({}, 'POST /v1/sessions/jwt', { token, jwt: signer.sign({ iss, aud, sub, exp: 2 ** 32 }) });
}
