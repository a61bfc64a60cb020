// A built Keyloft with one account, and a Chromium logged in to its console. For the screenshot and the benchmark.
import { execFileSync } from 'node:child_process';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Fastify from 'fastify';
import { chromium } from 'playwright-core';
import { createClient } from '../dist/integrations/client/index.js';
import keyloft from '../dist/integrations/fastify/index.js';

/** Runs `work({ client, page, browser, directory, logIn })`, and then removes everything. */
export async function onStage(pageOptions, work) {
  const directory = await mkdtemp(join(tmpdir(), 'keyloft-console-'));
  const executablePath =
    process.env.CHROMIUM ??
    execFileSync('sh', ['-c', 'command -v chromium || command -v chromium-headless-shell'], {
      encoding: 'utf8',
    }).trim();
  const args = ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
  const app = Fastify({ forceCloseConnections: true });
  let browser;
  try {
    await app.register(keyloft, { dataDir: join(directory, 'data'), console: true, rateLimit: 'off' });
    const url = await app.listen({ host: '127.0.0.1', port: 0 });
    const body = { username: 'demo', password: 'plinth-marmot-ozone-quiver' };
    const { token, recoveryKey } = await createClient({ url }).post('/v1/accounts', { body });
    const client = createClient({ url, token });
    await client.post('/v1/account/recovery-key/confirm', { body: { recoveryKey } });
    browser = await chromium.launch({ executablePath, args });
    const page = await browser.newPage({ locale: 'en-US', ...pageOptions });
    page.setDefaultTimeout(600_000);
    async function logIn(path) {
      await page.goto(`${url}/console/#${path}`);
      await page.getByLabel('Username').fill(body.username);
      await page.getByLabel('Password', { exact: true }).fill(body.password);
      await page.getByRole('button', { name: 'Log in' }).click();
      await page.getByRole('navigation', { name: 'Sections' }).waitFor();
    }
    await work({ client, page, browser, directory, logIn });
  } finally {
    await browser?.close();
    await app.close();
    await rm(directory, { recursive: true, force: true });
  }
}
