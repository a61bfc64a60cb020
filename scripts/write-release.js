// Adds what the built version stores to test/fixtures/releases/, for every later release to open.
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { openKeyloft } from '../src/index.js';
import { draftOf, gather, join as askToJoin, people, plan } from '../test/parties/gatherings.js';
import { ok, PASSWORD, peopleOf } from '../test/support/client.js';
import { backUp, bytesOf, contentsOfBox, contentsOfKeychain, fillKeychain } from '../test/support/contents.js';
import * as later from '../test/support/later-records.js';
import { CHEAP_VARIABLES, FROM_BUILD, serveInProcess } from '../test/support/process.js';
import * as services from '../test/support/service-records.js';

const { version } = JSON.parse(readFileSync('package.json'));
const directory = join('test/fixtures/releases', version);
if (existsSync(directory)) throw new Error(`${directory} exists, and what a release stored is never rewritten`);
mkdirSync(directory, { recursive: true });

const operator = await later.newOperatorSecrets();
const { publicUrl, operatorRecipient, adminTokenSha256 } = later.settingsOf(operator);
const pepperFile = join(directory, 'pepper');
writeFileSync(pepperFile, `${operator.pepper}\n`);
const variables = {
  ...CHEAP_VARIABLES,
  KEYLOFT_DATA_DIR: join(directory, 'store'),
  KEYLOFT_RESERVE_BYTES: '0',
  KEYLOFT_PUBLIC_URL: publicUrl,
  KEYLOFT_PEPPER_FILE: pepperFile,
  KEYLOFT_OPERATOR_RECIPIENT: operatorRecipient,
  KEYLOFT_ADMIN_TOKEN_SHA256: adminTokenSha256,
};
const library = await openKeyloft({
  argon2MemoryKib: 64,
  argon2Passes: 1,
  dataDir: variables.KEYLOFT_DATA_DIR,
  reserveBytes: 0,
  pepperFile,
  operatorRecipient,
});
const { recoveryKey } = await library.signUp({ username: 'Ada', password: PASSWORD });
await services.storeByLibrary(library, 'Ada').finally(() => library.close());

const server = await serveInProcess(variables, { command: FROM_BUILD });
try {
  const keyloft = { url: server.url, ...peopleOf(() => server.url) };
  const [bob, cy] = await people(keyloft, 'bob', 'cy');
  const ada = { ...(await keyloft.logIn('Ada')), username: 'Ada', recoveryKey };
  ada.did = (await ok(ada.post('/v1/identities', {}))).did;
  await fillKeychain(ada);
  // Just over one chunk, since the fixtures hold each file five times.
  await ok(ada.upload(`/v1/files/${encodeURIComponent('../../etc/pass wd')}`, bytesOf(66_000)));
  await ok(ada.put('/v1/session/data/theme', { value: 'dark' }));
  const space = `/v1/spaces/${(await ok(ada.post('/v1/spaces', { name: 'team' }))).id}`;
  await ok(ada.put(`${space}/members/bob`, { role: 'writer' }));
  await ok(bob.put(`${space}/items/shared`, { value: 'secret' }));
  await ok(bob.put(`${space}/keys/shut`));
  const [held, coming] = [await gather(ada, bob), await plan(ada)];
  await ok(ada.post('/v1/verifications', draftOf(bob, held, { notes: 'met at the door' })));
  await ok(askToJoin(cy, coming));
  const plain = { plaintext: 'c2VjcmV0', context: 'row 7' };
  const sealed = await ok(ada.post('/v1/keys/shut/encrypt', plain));
  await ok(ada.post('/v1/account/rotate', { password: PASSWORD }));
  const transit = await later.fillKeychainFurther(keyloft, ada);
  const others = await later.storeOthers(keyloft, ada, space);
  const signatures = await services.fillKeychainForServices(ada);
  const forServices = await services.storeForServices(keyloft, ada);
  const tokens = {
    login: ada.token,
    personal: (await ok(ada.post('/v1/tokens', { password: PASSWORD, label: 'cron' }))).token,
    space: (await ok(ada.post(`${space}/tokens`, { label: 'job', role: 'reader' }))).token,
  };
  writeFileSync(join(directory, 'backup.tar.age'), (await backUp(ada)).bytes);

  const paths = [
    '/v1/backups',
    '/v1/spaces',
    `${space}/members`,
    '/v1/session/data',
    '/v1/verifications',
    '/v1/audit',
    '/v1/files',
    ...others.paths,
    ...forServices.paths,
  ];
  paths.push('/v1/items/db/password?version=1', held.path, `${held.path}/participants`, `${coming.path}/participants`);
  const answers = {};
  for (const path of paths) answers[path] = await ok(ada.get(path));
  const expected = {
    writtenAt: new Date().toISOString(),
    ...{ username: 'Ada', password: PASSWORD, recoveryKey: ada.recoveryKey, tokens, space, plain, sealed, answers },
    joinCode: coming.joinCode,
    later: { operator, transit, ...others.secrets },
    services: { signatures, ...forServices.secrets },
    keychain: await contentsOfKeychain(ada),
    shared: await contentsOfBox(ada, space),
  };
  writeFileSync(join(directory, 'expected.json'), `${JSON.stringify(expected, null, 2)}\n`);
  writeFileSync(
    join(directory, 'snapshot.tar'),
    await ok(keyloft.as(later.ADMIN_TOKEN).download('/v1/admin/snapshot')),
  );
} finally {
  await server.stop();
}
rmSync(join(directory, 'store/keyloft.lock'));
