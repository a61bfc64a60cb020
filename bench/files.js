// A 1 GiB file: its rate beside an unencrypted one, and the memory that moving, backing up and restoring it take.
import { execFile } from 'node:child_process';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { interleaved, report, timed } from './support/figures.js';
import { MIB, scratchDirectory, startKeyloft, startScript, zeros } from './support/servers.js';

const SIZE = 1024 * MIB;
const plain = join(scratchDirectory(), 'file');
await writeFile(plain, zeros(SIZE), { flush: true });
const bare = await startScript('bare-server.js', plain);
const keyloft = await startKeyloft();
const [ada, bob] = [await keyloft.signUp('ada'), await keyloft.signUp('bob')];

const curl = (...args) =>
  timed(() =>
    promisify(execFile)('curl', ['-sf', '-o', '/dev/null', '-H', `Authorization: Bearer ${ada.token}`, ...args]),
  );
const rate = (ms) => SIZE / MIB / (ms / 1000);
const url = `${keyloft.url}/v1/files/file`;

let upload, download;
const moving = await keyloft.extraMib(async () => {
  upload = await curl('-T', plain, url);
  download = await interleaved({ keyloft: () => curl(url), bare: () => curl(`${bare.first}/file`) }, 5);
});
report('Upload', rate(upload), 'MiB/s');
report('Download', rate(download.keyloft), 'MiB/s');
report('Download, unencrypted', rate(download.bare), 'MiB/s');
report('Download / unencrypted', download.bare / download.keyloft, 'times', { atLeast: 0.5 });
report('Extra memory, up and down', moving, 'MiB', { atMost: 100 });

const backingUp = await keyloft.extraMib(async () => {
  let id;
  report('Backup', rate(await timed(async () => ({ id } = await ada.call('POST', '/v1/backups')))), 'MiB/s');
  const backup = await ada.send('GET', `/v1/backups/${id}`);
  report(
    'Restore into another account',
    rate(await timed(() => bob.call('POST', '/v1/restore', backup, { 'keyloft-recovery-key': ada.recoveryKey }))),
    'MiB/s',
  );
});
report('Extra memory, backup and restore', backingUp, 'MiB', { atMost: 150 });
process.exit();
