// One login at the default costs beside a bare Argon2id, and the memory that a flood of them takes.
import argon2 from 'argon2';
import { interleaved, report, timed } from './support/figures.js';
import { many, PASSWORD, startKeyloft } from './support/servers.js';

const keyloft = await startKeyloft({ KEYLOFT_ARGON2_MEMORY_KIB: '', KEYLOFT_ARGON2_PASSES: '' });
await keyloft.signUp('ada');
const attempt = async (username, password) =>
  (await keyloft.as().send('POST', '/v1/sessions', { username, password })).resume().statusCode;

const ms = await interleaved(
  {
    bare: () => timed(() => argon2.hash(PASSWORD, { memoryCost: 65_536, timeCost: 3, parallelism: 1 })),
    login: () => timed(() => keyloft.logIn('ada')),
    wrong: () => timed(() => attempt('ada', 'wrong')),
    unknown: () => timed(() => attempt('nobody', 'wrong')),
  },
  21,
);
report('Bare Argon2id', ms.bare, 'ms');
report('Login / bare Argon2id', ms.login / ms.bare, 'times', { atMost: 1.2 });
report('Unknown user / wrong password', ms.unknown / ms.wrong, 'times');

let statuses;
const extra = await keyloft.extraMib(async () => (statuses = await many(1000, () => attempt('ada', PASSWORD), 1000)));
report('Of 1,000 logins at once, answered busy', statuses.filter((status) => status === 503).length, '', {
  atLeast: 1,
});
report('Extra memory meanwhile', extra, 'MiB');
process.exit();
