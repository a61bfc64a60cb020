import { execFileSync } from 'node:child_process';
import { firefox } from 'playwright-core';

/** Starts an ordinary Firefox, driven over WebDriver BiDi. All but loopback goes to a proxy that is not there. */
export function launchFirefox() {
  const find = 'command -v firefox-esr || command -v firefox';
  const proxies = ['http', 'ssl'].flatMap((kind) => [
    [`network.proxy.${kind}`, '127.0.0.1'],
    [`network.proxy.${kind}_port`, 1],
  ]);
  return firefox.launch({
    channel: 'moz-firefox',
    executablePath: process.env.FIREFOX ?? execFileSync('sh', ['-c', find], { encoding: 'utf8' }).trim(),
    firefoxUserPrefs: {
      ...Object.fromEntries(proxies),
      'network.proxy.type': 1,
      'network.proxy.failover_direct': false,
    },
  });
}
