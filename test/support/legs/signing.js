import { generateKeyPairSync } from 'node:crypto';
import { marked } from '../markers.js';

export default async function signing(call, { ada }, ids, secrets) {
  const [{ privateKey: pair }, passphrase] = [generateKeyPairSync('ed25519'), marked('passphrase')];
  const privateKey = pair.export({ format: 'pem', type: 'pkcs8', cipher: 'aes-256-cbc', passphrase });
  const input = btoa(marked('signed'));
  const publicKey = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAI' + 'A'.repeat(43);
  for (const box of ['/v1', `/v1/spaces/${ids.spaces}`]) {
    const [key, authority] = [marked('signer'), marked('authority')].map((name) => `${box}/keys/${name}`);
    await call(ada, `PUT ${key}`, { privateKey, passphrase, signers: 'reader' });
    const { signature } = await call(ada, `POST ${key}/sign`, { input });
    await call(ada, `POST ${key}/verify`, { input, signature });
    await call(ada, `POST ${key}/jwt`, { claims: { sub: marked('claim') } });
    await call(ada, `GET ${key.replace('/keys/', '/public-keys/')}`);
    await call(ada, `PUT ${authority}`, { type: 'ed25519', ssh: { principals: [marked('principal')] } });
    await call(ada, `POST ${authority}/ssh-certificate`, { publicKey });
  }
  secrets.push(Buffer.from(pair.export({ format: 'jwk' }).d, 'base64url'));
}
