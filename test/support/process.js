// The `keyloft` command as a process of its own. Scripts and benchmarks use this too.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { freePort } from './ports.js';

const inProject = (path) => fileURLToPath(new URL(`../../${path}`, import.meta.url));

/** What compile.js has made of the source, at the start of this run of the tests. */
export const FROM_SOURCE = [process.execPath, inProject('.compiled/cli/main.js')];
export const FROM_BUILD = [process.execPath, inProject('dist/cli/main.js')];

/** Argon2id at its cheapest, so that a test can log in often. */
export const CHEAP_VARIABLES = {
  KEYLOFT_ARGON2_MEMORY_KIB: '64',
  KEYLOFT_ARGON2_PASSES: '1',
  KEYLOFT_RATE_LIMIT: 'off',
};

/** Starts the command with no KEYLOFT_* variable but these. `ended` gives `{code, stdout, stderr}`. */
export function spawnKeyloft(args, variables = {}, { cwd, command = FROM_SOURCE } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('KEYLOFT_'));
  const env = { ...Object.fromEntries(inherited), KEYLOFT_SAVED_LOGIN: 'off', ...variables };
  const child = spawn(command[0], [...command.slice(1), ...args], { cwd, env, stdio: ['ignore', 'pipe', 'pipe'] });
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => (output[name] = (output[name] + text).slice(-1e6)));
  }
  return { child, output, ended: once(child, 'close').then(([code]) => ({ code, ...output })) };
}

async function answers(url) {
  return (await fetch(`${url}/healthz`).catch(() => undefined))?.ok;
}

/** Runs `keyloft serve` on a free port until `stop`, which takes a signal. Rejects if it does not start. */
export async function serveInProcess(variables, options) {
  // A quiet server does not say which port it took.
  const isQuiet = options?.isQuiet || ['warn', 'silent'].includes(variables.KEYLOFT_LOG_LEVEL);
  const quietAt = isQuiet ? `127.0.0.1:${await freePort()}` : undefined;
  const server = spawnKeyloft(['serve'], { KEYLOFT_LISTEN: quietAt ?? '127.0.0.1:0', ...variables }, options);
  const { child, output, ended } = server;
  let hasEnded = false;
  ended.finally(() => (hasEnded = true));
  while (!hasEnded) {
    const url =
      /"address":"([^"]+)"/.exec(output.stdout)?.[1] ??
      (quietAt && (await answers(`http://${quietAt}`)) && `http://${quietAt}`);
    if (url) return { ...server, url, stop: (signal = 'SIGTERM') => (child.kill(signal), ended) };
    await setTimeout(10);
  }
  throw new Error(`the server did not start: ${output.stderr}${output.stdout}`);
}
