import { expect, onTestFinished, test } from 'vitest';
import { configOf } from '../src/config.js';
import { startServer } from '../src/server/server.js';
import { CHEAP, workers } from './support/keyloft.js';
import { newDiskPlace } from './support/places.js';

test('the public URL is kept as a browser spells it, without a final slash', () => {
  const read = (publicUrl) => configOf({ publicUrl }).publicUrl;
  expect(read('HTTPS://Keys.Example.com:443/')).toBe('https://keys.example.com');
  expect(read('https://bücher.example/loft//')).toBe('https://xn--bcher-kva.example/loft');
  const bad = [
    'keys.example.com',
    'ftp://a.example',
    'https://a.example/?a',
    'https://a.example/#a',
    'https://u@a.example',
  ];
  for (const text of bad) expect(() => read(text), text).toThrow(/^publicUrl is not valid: use a URL such as/);
});

test.for([
  ['localhost, on loopback', () => ({}), (port) => `http://localhost:${port}`],
  ['what is set', () => ({ publicUrl: 'https://keys.example.com' }), () => 'https://keys.example.com'],
  ['unknown behind a proxy', () => ({ trustProxy: 'true' }), () => null],
  ['unknown on a socket', (root) => ({ listen: `unix:${root}/socket` }), () => null],
])("a server's public URL is %s", async ([, settingsIn, urlAt]) => {
  const { root, settings, remove } = await newDiskPlace();
  const server = await startServer(configOf({ ...CHEAP, ...settings, listen: '127.0.0.1:0', ...settingsIn(root) }), {
    workers,
  });
  onTestFinished(() => server.stop().then(remove));
  expect(server.publicUrl).toBe(urlAt(server.address.split(':').at(-1)));
});
