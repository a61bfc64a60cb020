import { execFileSync } from 'node:child_process';
import { chromium } from 'playwright-core';

/**
 * Starts a Chromium that reaches nothing but loopback. The headless shell is the same engine without a window's own
 * pages, which the full browser draws even when it is headless, and which double the cost of a test.
 */
export function launchChromium(...args) {
  const find = 'command -v chromium-headless-shell || command -v chromium';
  return chromium.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('sh', ['-c', find], { encoding: 'utf8' }).trim(),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost',
      ...args,
    ],
  });
}
