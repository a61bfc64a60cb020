// The servers under measurement, each a process of its own on loopback. They end with the benchmark.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { CHEAP_VARIABLES, FROM_BUILD, serveInProcess } from '../../test/support/process.js';

export const MIB = 1024 ** 2;
/** The command of an earlier release to compare with, if BENCH_EARLIER names a folder where that is built. */
export const EARLIER = process.env.BENCH_EARLIER && [
  process.execPath,
  join(process.env.BENCH_EARLIER, 'dist/cli/main.js'),
];
export const PASSWORD = 'plinth-marmot-ozone-quiver';

const cleanups = [];
process.on('exit', () => cleanups.reverse().forEach((cleanUp) => cleanUp()));
process.on('SIGINT', () => process.exit(130));

export function scratchDirectory() {
  const directory = mkdtempSync(join(tmpdir(), 'keyloft-bench-'));
  cleanups.push(() => rmSync(directory, { recursive: true, force: true, maxRetries: 5 }));
  return directory;
}

/** Ends a process with the benchmark, and gives the ways to watch it. These need Linux. */
export function watched(child) {
  cleanups.push(() => child.kill('SIGKILL'));
  const status = (field) =>
    Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${child.pid}/status`, 'utf8'))[1]) / 1024;
  return {
    memoryMib: () => status('VmRSS'),
    peakMib: () => status('VmHWM'),
    descriptors: () => readdirSync(`/proc/${child.pid}/fd`).length,
    /** How far above its present level the process's memory goes while `work` runs. */
    async extraMib(work) {
      writeFileSync(`/proc/${child.pid}/clear_refs`, '5');
      const before = status('VmRSS');
      await work();
      return status('VmHWM') - before;
    },
  };
}

/** The body is JSON, bytes or an iterable of bytes. Gives the response, unread. */
async function send(url, method, headers = {}, body = undefined) {
  const isJson = body?.constructor === Object;
  const outgoing = request(url, {
    method,
    headers: { ...(isJson && { 'content-type': 'application/json' }), ...headers },
  });
  if (isJson || body === undefined || Buffer.isBuffer(body)) outgoing.end(isJson ? JSON.stringify(body) : body);
  else Readable.from(body).pipe(outgoing);
  const [response] = await once(outgoing, 'response');
  outgoing.on('error', () => {});
  return response;
}

/** As `send`, but gives the parsed answer, and throws unless it is a success. */
export async function call(url, method, headers, body) {
  const response = await send(url, method, headers, body);
  const answer = await text(response);
  if (response.statusCode >= 300) throw new Error(`${method} ${url}: ${answer}`);
  return answer && JSON.parse(answer);
}

export function* zeros(bytes) {
  const block = Buffer.alloc(MIB);
  for (let left = bytes; left > 0; left -= MIB) yield block.subarray(0, left);
}

/** The built server with cheap passwords, and otherwise its default settings. Its log goes to a file. */
export async function startKeyloft(variables = {}, command = FROM_BUILD) {
  const dataDir = variables.KEYLOFT_DATA_DIR ?? scratchDirectory();
  const all = { ...CHEAP_VARIABLES, KEYLOFT_DATA_DIR: dataDir, ...variables };
  const logged = ['sh', '-c', 'exec "$@" >"$0"', join(scratchDirectory(), 'log'), ...command];
  const server = await serveInProcess(all, { command: logged, isQuiet: true });
  const as = (token) => {
    const headers = token ? { authorization: `Bearer ${token}` } : {};
    return {
      token,
      send: (method, path, body, more) => send(server.url + path, method, { ...headers, ...more }, body),
      call: (method, path, body, more) => call(server.url + path, method, { ...headers, ...more }, body),
    };
  };
  const enter = async (path, username) => {
    const answer = await as().call('POST', path, { username, password: PASSWORD });
    return { ...answer, ...as(answer.token) };
  };
  return {
    ...server,
    ...watched(server.child),
    dataDir,
    as,
    signUp: (username) => enter('/v1/accounts', username),
    logIn: (username) => enter('/v1/sessions', username),
  };
}

/** Runs a script of bench/support/ as a process. Gives its first message, and `ask` for the next. */
export async function startScript(name, ...args) {
  const child = fork(new URL(name, import.meta.url), args);
  const next = async () => (await once(child, 'message'))[0];
  return {
    ...watched(child),
    first: await next(),
    ask: (message) => (child.send(message), next()),
    stop: () => child.kill(),
  };
}

/** Gives `work(0)` to `work(count - 1)`, a few at a time. */
export async function many(count, work, together = 4) {
  const results = [];
  let next = 0;
  const lane = async () => {
    for (let index; (index = next++) < count;) results[index] = await work(index);
  };
  await Promise.all(Array.from({ length: together }, lane));
  return results;
}
