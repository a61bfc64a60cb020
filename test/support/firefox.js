import { execFileSync } from 'node:child_process';
import { firefox } from 'playwright-core';

/** Starts an ordinary Firefox, driven over WebDriver BiDi. All but loopback goes to a proxy that is not there. */
export async function launchFirefox() {
  const find = 'command -v firefox-esr || command -v firefox';
  const proxies = ['http', 'ssl'].flatMap((kind) => [
    [`network.proxy.${kind}`, '127.0.0.1'],
    [`network.proxy.${kind}_port`, 1],
  ]);
  const browser = await firefox.launch({
    channel: 'moz-firefox',
    executablePath: process.env.FIREFOX ?? execFileSync('sh', ['-c', find], { encoding: 'utf8' }).trim(),
    firefoxUserPrefs: {
      ...Object.fromEntries(proxies),
      'network.proxy.type': 1,
      'network.proxy.failover_direct': false,
    },
  });
  // Playwright always sets a colour scheme, by a command that Debian's Firefox does not have yet.
  const session = browser._connection.toImpl(browser)._browserSession;
  const send = session.send.bind(session);
  session.send = (method, params) => (method === 'emulation.setMediaFeaturesOverride' ? {} : send(method, params));
  return browser;
}
