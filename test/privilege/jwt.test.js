import { createHmac } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { expect, test, vi } from 'vitest';
import { refusal } from '../changes/scene.js';
import { catalogColumn, startTeam } from '../spaces/team.js';
import { scratch, shellOf } from '../support/command-line.js';
import { ok, outcome } from '../support/keyloft.js';
import { serveHttp } from '../support/ports.js';
import { said, vaultOf } from '../vault/client.js';
import { AUDIENCE, encoded, newSigner, startIssuer } from './issuer.js';

const JOB = { repository: 'example/shop', ref: 'refs/heads/main', sub: 'repo:example/shop:ref:refs/heads/main' };

async function start() {
  const [issuer, other] = [await startIssuer(), await startIssuer()];
  const team = await startTeam({}, { jwtIssuers: [issuer.url, other.url] });
  const ruleFor = ({ url }, more) => ({
    issuer: url,
    audience: AUDIENCE,
    claims: { repository: 'example/*', ref: [JOB.ref, 'x'] },
    ...more,
  });
  const tokenFor = (from, more) => team.tokenFrom(team.ada, 'reader', { requireJwt: ruleFor(from, more) });
  const role = await tokenFor(issuer);
  const exchange = (jwt, { token } = role) => team.keyloft.anyone.post('/v1/sessions/jwt', { token, jwt });
  await ok(team.ada.put(`${team.space}/items/KEY`, { value: 'the-secret' }));
  return { ...team, issuer, other, role, ruleFor, tokenFor, exchange };
}

test('the token works only with its JWT, for a child whose subject is in the trails', async () => {
  const { keyloft, ada, space, issuer, role, exchange } = await start();
  for (const request of [role.get('/v1/session'), role.get(`${space}/items`), role.post('/v1/session/children')])
    expect(await outcome(request)).toBe('401 invalid_token');
  expect(await said(vaultOf(keyloft).post('auth/approle/login', { role_id: role.id, secret_id: role.token }))).toMatch(
    /^400/,
  );

  const child = keyloft.as((await ok(exchange(issuer.jwt(JOB)))).token);

  expect((await ok(child.get(`${space}/items/KEY`))).value).toBe('the-secret');
  expect((await ok(ada.get(`${space}/reads`))).data).toMatchObject([{ tokenId: role.id, via: JOB.sub }]);
  for (const method of ['jwt', 'kubernetes']) {
    const { body } = await vaultOf(keyloft).post(`auth/${method}/login`, { role: role.token, jwt: issuer.jwt(JOB) });
    expect(await vaultOf(keyloft, body.auth.client_token).read('KEY')).toEqual({ value: 'the-secret' });
  }
  await ok(ada.delete(`${space}/tokens/${role.id}`));
  expect([await outcome(child.get('/v1/session')), await outcome(exchange(issuer.jwt(JOB)))]).toEqual([
    '401 invalid_token',
    '401 invalid_token',
  ]);
});

test('every wrong JWT is refused alike', async () => {
  const { ada, issuer, other, exchange, tokenFrom } = await start();
  const { jwk } = issuer.signer;
  const unsigned = (alg) => `${encoded({ alg, kid: jwk.kid })}.${encoded(issuer.claims(JOB))}`;
  const wrong = [
    ...[
      { repository: 'example2/shop' },
      { repository: undefined },
      { ref: `${JOB.ref}2` },
      { aud: 'another' },
      { aud: undefined },
    ],
    ...[
      { iss: other.url },
      { exp: Math.floor(Date.now() / 1000) - 1 },
      { exp: undefined },
      { nbf: Date.now() / 1000 + 600 },
    ],
  ].map((claims) => issuer.jwt({ ...JOB, ...claims }));
  wrong.push(
    ...[other.jwt(JOB), newSigner(jwk.kid).sign(issuer.claims(JOB)), `${unsigned('none')}.`, 'no JWT', ''],
    `${unsigned('HS256')}.${createHmac('sha256', JSON.stringify(jwk)).update(unsigned('HS256')).digest('base64url')}`,
  );

  const answers = await Promise.all(wrong.map((jwt) => refusal(exchange(jwt))));
  answers.push(await refusal(exchange(issuer.jwt(JOB), await tokenFrom(ada))));

  expect([...new Set(answers)]).toEqual([expect.stringMatching(/^invalid_token/)]);
  expect(other.asked).toEqual([]);
  expect(await outcome(exchange(issuer.jwt(JOB)))).toBe('201');
});

test('new keys are picked up, withdrawn ones end, and unknown ids cause no flood', async () => {
  const { keyloft, issuer, exchange } = await start();
  const old = issuer.jwt(JOB);
  await ok(exchange(old));
  keyloft.advance(11);

  await Promise.all(Array.from({ length: 20 }, () => exchange(newSigner().sign(issuer.claims(JOB)))));
  expect(issuer.asked.filter((path) => path === '/keys')).toHaveLength(2);
  issuer.signer = newSigner();
  keyloft.advance(11);

  expect([await outcome(exchange(issuer.jwt(JOB))), await outcome(exchange(old))]).toEqual([
    '201',
    '401 invalid_token',
  ]);
});

test('an issuer that is slow, down or redirects fails only its own logins', async () => {
  const { keyloft, ada, space, issuer, other, exchange, tokenFor } = await start();
  const held = [];
  issuer.answer = (response) => held.push(response);
  const waiting = outcome(exchange(issuer.jwt(JOB)));
  await vi.waitFor(() => expect(held).toHaveLength(1), { timeout: 30_000 });

  await ok(ada.post(`${space}/rotate`));
  await ok(exchange(other.jwt(JOB), await tokenFor(other)));
  held[0].destroy();
  expect(await waiting).toBe('503 busy');

  issuer.answer = (response) => response.writeHead(302, { location: `${other.url}/moved` }).end();
  keyloft.advance(11);
  expect(await outcome(exchange(issuer.jwt(JOB)))).toBe('503 busy');
  expect(other.asked).not.toContain('/moved');
});

test('an issuer that the operator has not listed is never contacted, and works by its pinned keys', async () => {
  const { keyloft, ada, space, issuer, exchange, ruleFor, tokenFor } = await start();
  const unlisted = await startIssuer();
  const create = (requireJwt) => refusal(ada.post(`${space}/tokens`, { label: 'ci', role: 'reader', requireJwt }));

  expect(await create(ruleFor(unlisted))).toMatch(/KEYLOFT_JWT_ISSUERS/);
  expect(await create(ruleFor(issuer, { claims: { sub: '**' } }))).toMatch(/would match everything/);
  expect(await create(ruleFor(issuer, { claims: {} }))).toMatch(/needs at least one/);
  const pinned = await tokenFor(unlisted, { jwks: { keys: [unlisted.signer.jwk] } });
  expect(await outcome(exchange(unlisted.jwt(JOB), pinned))).toBe('201');
  expect(await outcome(exchange(newSigner().sign(unlisted.claims(JOB)), pinned))).toBe('401 invalid_token');
  issuer.answer = (response) => response.end(JSON.stringify({ jwks_uri: `${unlisted.url}/keys` }));
  expect(await outcome(exchange(issuer.jwt(JOB)))).toBe('503 busy');
  await keyloft.restart(undefined, { jwtIssuers: [] });
  expect(await outcome(exchange(issuer.jwt(JOB)))).toBe('403 forbidden');

  expect([unlisted.asked, issuer.asked.length]).toEqual([[], 1]);
});

/** Each has its option, the claims of a job, one claim of another job, and the way that a job gets its JWT. */
const PLATFORMS = {
  'GitHub Actions': [
    ...['--github example/shop --branch main', JOB, { repository: 'example/fork' }],
    async (jwtFor) => ({
      ACTIONS_ID_TOKEN_REQUEST_TOKEN: 'of-the-runner',
      ACTIONS_ID_TOKEN_REQUEST_URL: `${await serveHttp(({ url, headers }, response) => {
        const value =
          headers.authorization === 'Bearer of-the-runner' &&
          jwtFor(new URLSearchParams(url.split('?')[1]).get('audience'));
        response.end(JSON.stringify({ value }));
      })}/token?api-version=2.0`,
    }),
  ],
  GitLab: [
    ...[
      '--gitlab example/shop --branch main',
      { project_path: 'example/shop', ref: 'main', ref_type: 'branch' },
      { ref_type: 'tag' },
    ],
    (jwtFor) => ({ KEYLOFT_JWT: jwtFor() }),
  ],
  Kubernetes: [
    ...[
      '--kubernetes shop/web',
      { sub: 'system:serviceaccount:shop:web' },
      { sub: 'system:serviceaccount:shop:default' },
    ],
    (jwtFor) => {
      const KEYLOFT_JWT_FILE = scratch().at('token');
      return (writeFileSync(KEYLOFT_JWT_FILE, jwtFor()), { KEYLOFT_JWT_FILE });
    },
  ],
};

test.each(Object.entries(PLATFORMS))(
  'in %s, a command exchanges the token by itself',
  async (_, [option, claims, wrong, envOf]) => {
    const { keyloft, ada, issuer } = await start();
    const made = await shellOf(keyloft.url, ada.token).run(
      `tokens create job -s deploy --issuer ${issuer.url} ${option}`,
    );
    expect(made.stderr).toMatch(/KEYLOFT_TOKEN.*still a secret/s);
    async function readWith(claims) {
      const job = shellOf(keyloft.url, made.stdout.trim());
      Object.assign(job.env, await envOf((aud = keyloft.url) => issuer.jwt({ ...claims, aud: [aud] })));
      return job.run('items get KEY');
    }

    expect(await readWith(claims)).toMatchObject({ status: 0, stdout: 'the-secret\n' });
    expect(await readWith({ ...claims, ...wrong })).toMatchObject({ status: 1, stdout: '' });
    expect(await catalogColumn(keyloft, 'sessions', 'kind')).not.toContain('child');
  },
);

test('a short form refuses what would bind less than it seems to', async () => {
  const { keyloft, ada, issuer } = await start();
  const create = (...more) =>
    shellOf(keyloft.url, ada.token).refusal([
      'tokens',
      'create',
      'job',
      '-s',
      'deploy',
      '--issuer',
      issuer.url,
      ...more,
    ]);

  expect(await create('--github', '*/shop')).toMatch(/no \* before the slash/);
  expect(await create('--github', '')).toMatch(/OWNER\/REPOSITORY/);
  expect(await create('--github', 'example/shop', '--branch', '')).toMatch(/--branch is empty/);
});

test("Vault's revoke does not pretend to have ended a token that needs a JWT", async () => {
  const { keyloft, ada, space, role } = await start();
  const revoke = () => vaultOf(keyloft, ada.token).post('auth/token/revoke', { token: role.token });

  expect(await said(revoke())).toMatch(/^400.*still live/);
  await ok(ada.delete(`${space}/tokens/${role.id}`));
  expect((await revoke()).status).toBe(204);
});
