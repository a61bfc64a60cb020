import { expect, onTestFinished, test } from 'vitest';
import { ok, peopleOf } from '../support/client.js';
import { newDiskPlace } from '../support/places.js';
import { CHEAP_VARIABLES, FROM_BUILD, serveInProcess } from '../support/process.js';

test(
  'with few descriptors, more users than could be open at once are all served, and so are backups',
  { timeout: 600_000 },
  async () => {
    const place = await newDiskPlace();
    onTestFinished(place.remove);
    const command = ['sh', '-c', 'ulimit -n 1024 && exec "$@"', 'sh', ...FROM_BUILD];
    const server = await serveInProcess({ ...CHEAP_VARIABLES, KEYLOFT_DATA_DIR: place.dataDir }, { command });
    onTestFinished(() => server.stop('SIGKILL'));
    const { signUp } = peopleOf(() => server.url);
    const users = [];

    for (let n = 0; n < 520; n++) {
      users.push(await signUp(`user ${n}`));
      await ok(users[n].put('/v1/items/n', { value: n }));
    }

    for (const [n, user] of users.entries()) expect((await ok(user.get('/v1/items/n'))).value).toBe(n);
    for (const user of users.slice(0, 3)) await ok(user.post('/v1/backups'));
    expect((await server.stop()).code).toBe(0);
  },
);
