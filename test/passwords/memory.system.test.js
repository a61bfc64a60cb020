import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../support/command-line.js';
import { PASSWORD } from '../support/keyloft.js';
import { CHEAP_VARIABLES, serveInProcess } from '../support/process.js';

test('an import that its thread has no memory for fails alone, and stores nothing', async () => {
  const variables = { KEYLOFT_DATA_DIR: scratch().directory, NODE_OPTIONS: '--max-old-space-size=80' };
  const server = await serveInProcess({ ...CHEAP_VARIABLES, ...variables });
  onTestFinished(() => server.stop());
  const post = async (path, headers, body) =>
    (await fetch(`${server.url}/v1${path}`, { method: 'POST', headers, body })).json();
  const account = JSON.stringify({ username: 'ada', password: PASSWORD });
  const { token } = await post('/accounts', { 'content-type': 'application/json' }, account);
  const rowOf = (_, at) => `site ${at},https://s${at}.example,user ${at},secret ${at},${'n'.repeat(200)}${at}\n`;
  const send = (length) =>
    post(
      '/passwords/import',
      { authorization: `Bearer ${token}` },
      `name,url,username,password,note\n${Array.from({ length }, rowOf).join('')}`,
    );

  expect(await send(100_000)).toMatchObject({ code: 'too_large', detail: expect.stringContaining('more memory') });
  expect(await send(2)).toMatchObject({ added: 2, skipped: 0 });
});
