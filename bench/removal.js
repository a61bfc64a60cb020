// Removing a member from a space with 1 GiB of files, against one with none.
import { interleaved, report, timed } from './support/figures.js';
import { many, MIB, startKeyloft, zeros } from './support/servers.js';

const keyloft = await startKeyloft();
const admin = await keyloft.signUp('ada');
await keyloft.signUp('bob');

async function removalAmong(files) {
  const space = `/v1/spaces/${(await admin.call('POST', '/v1/spaces', { name: 'team' })).id}`;
  await many(files, (index) => admin.call('PUT', `${space}/files/${index}`, zeros((1024 * MIB) / files)));
  return async () => {
    await admin.call('PUT', `${space}/members/bob`, { role: 'writer' });
    return timed(() => admin.call('DELETE', `${space}/members/bob`));
  };
}

const removals = {};
for (const files of [0, 1, 64, 1024]) removals[files] = await removalAmong(files);
const ms = await interleaved(removals, 41);
report('Removal, with no files', ms[0], 'ms');
report('With 1 GiB in one file / with none', ms[1] / ms[0], 'times', { atMost: 1.25 });
report('With 1 GiB in 64 files / with none', ms[64] / ms[0], 'times', { atMost: 1.25 });
// No target: each file is a row in the database, and a rotation does copy that.
report('With 1 GiB in 1,024 files / with none', ms[1024] / ms[0], 'times');
process.exit();
