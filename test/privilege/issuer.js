// A platform's issuer of JWTs, on loopback. It signs by itself, so that the server's library does not check its own work.
import { generateKeyPairSync, randomUUID, sign } from 'node:crypto';
import { once } from 'node:events';
import { createServer, globalAgent } from 'node:https';
import { onTestFinished } from 'vitest';
import { newCertificate } from '../support/certificate.js';

const certificate = newCertificate();
export const AUDIENCE = 'https://keys.example.com';
export const encoded = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');

export function newSigner(kid = randomUUID()) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    jwk: { ...publicKey.export({ format: 'jwk' }), kid },
    sign(claims) {
      const signed = `${encoded({ alg: 'ES256', kid })}.${encoded(claims)}`;
      const signature = sign('sha256', Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363' });
      return `${signed}.${signature.toString('base64url')}`;
    },
  };
}

/** Until the test ends, this process trusts it. Set `answer` to take over its requests, whose paths are in `asked`. */
export async function startIssuer() {
  const issuer = { signer: newSigner(), asked: [], answer: undefined };
  const server = createServer(certificate, (request, response) => {
    issuer.asked.push(request.url);
    if (issuer.answer) return issuer.answer(response);
    response.end(
      JSON.stringify(request.url === '/keys' ? { keys: [issuer.signer.jwk] } : { jwks_uri: `${issuer.url}/keys` }),
    );
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  issuer.url = `https://localhost:${server.address().port}`;
  globalAgent.options.ca = certificate.cert;
  onTestFinished(() => {
    delete globalAgent.options.ca;
    server.close().closeAllConnections();
  });
  issuer.claims = (more) => ({ iss: issuer.url, aud: AUDIENCE, exp: Math.floor(Date.now() / 1000) + 86_400, ...more });
  issuer.jwt = (more) => issuer.signer.sign(issuer.claims(more));
  return issuer;
}
