// Needs Linux and `unshare`: in a user namespace of its own, even root's process obeys the modes of its files.
import { chmodSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ok, peopleOf } from '../support/client.js';
import { newDiskPlace } from '../support/places.js';
import { CHEAP_VARIABLES, FROM_SOURCE, serveInProcess } from '../support/process.js';

test('a file that the server may not read is reported as that, is logged, and is served once it may', async () => {
  const place = await newDiskPlace();
  onTestFinished(place.remove);
  const variables = { ...CHEAP_VARIABLES, KEYLOFT_DATA_DIR: place.dataDir };
  const serve = () => serveInProcess(variables, { command: ['unshare', '--user', ...FROM_SOURCE] });
  let server = await serve();
  onTestFinished(() => server.stop('SIGKILL'));
  const ada = await peopleOf(() => server.url).signUp('ada');
  await ok(ada.upload('/v1/files/a', 'text'));
  await server.stop();
  server = await serve();

  // In the order in which a first request opens them.
  for (const [index, folder] of ['sessions', 'users', 'blobs'].entries()) {
    const directory = join(place.dataDir, folder);
    const path = join(
      directory,
      readdirSync(directory).find((name) => /^[0-9a-f]{32}/.test(name)),
    );
    chmodSync(path, 0);
    expect((await ada.get('/v1/files/a')).body).toMatchObject({
      status: 500,
      detail: expect.stringContaining('no permission'),
    });
    await vi.waitFor(() => expect(server.output.stdout.match(/"code":"EACCES"/g)).toHaveLength(index + 1), 30_000);
    chmodSync(path, 0o600);
  }
  expect(String(await ok(ada.download('/v1/files/a')))).toBe('text');
});
