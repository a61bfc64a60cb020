// The command line against a real server: in this process, which is quick, or as a process of its own.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PassThrough, Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { Command } from 'commander';
import { onTestFinished } from 'vitest';
import { addClientCommands } from '../../src/cli/client-commands.js';
import { temporaryDirectory } from './places.js';
import { FROM_BUILD } from './process.js';

/** No test may read or change the login that whoever runs it has saved. */
const NO_SAVED_LOGIN = { KEYLOFT_SAVED_LOGIN: 'off' };

/** Runs `keyloft …args`. `input` is text, bytes, or an iterable of them. With `typed`, it is on a terminal. */
export async function command(env, args, input = '', { typed } = {}) {
  const isTTY = typed && true;
  const pieces = typeof input === 'string' || Buffer.isBuffer(input) ? [Buffer.from(input)] : input;
  const terminal = {
    env: { ...NO_SAVED_LOGIN, ...env },
    stdin: Object.assign(typed ? new PassThrough() : Readable.from(pieces, { objectMode: false }), { isTTY }),
    stdout: Object.assign(new PassThrough(), { isTTY }),
    stderr: Object.assign(new PassThrough(), { isTTY }),
  };
  if (typed) {
    const write = terminal.stderr.write.bind(terminal.stderr);
    // A prompt ends in a space. When the lines run out, the person presses Ctrl-D.
    terminal.stderr.write = (text) => {
      if (/[:\]] $/.test(text))
        setImmediate(() => terminal.stdin.write(typed.length > 0 ? `${typed.shift()}\r` : '\x04'));
      return write(text);
    };
  }
  const output = Promise.all([buffer(terminal.stdout), buffer(terminal.stderr)]);
  const program = new Command('keyloft').version('0.0.0').exitOverride();
  program.configureOutput({
    writeOut: (text) => terminal.stdout.write(text),
    writeErr: (text) => terminal.stderr.write(text),
  });
  await addClientCommands(program, terminal, args);
  await program.parseAsync(args, { from: 'user' }).catch((error) => {
    if (!error.code?.startsWith('commander.')) throw error;
    terminal.exitCode = error.exitCode;
  });
  terminal.stdout.end();
  terminal.stderr.end();
  const [bytes, stderr] = await output;
  return { status: terminal.exitCode ?? 0, bytes, stdout: String(bytes), stderr: String(stderr) };
}

/** Someone at a shell. Arguments are an array, or a text with a space between them. */
export function shellOf(url, token) {
  const env = { KEYLOFT_URL: url, KEYLOFT_TOKEN: token };
  const listOf = (args) => (Array.isArray(args) ? args : args.split(' '));
  const run = (args, input) => command(env, listOf(args), input);
  async function ending(isGood, args, input) {
    const result = await run(args, input);
    if ((result.status === 0) !== isGood) throw new Error(`keyloft ${args} gave ${result.status}: ${result.stderr}`);
    return result;
  }
  return {
    env,
    run,
    /** Runs a command on a terminal, where one of these lines is typed at each prompt. */
    typing: (args, ...lines) => command(env, listOf(args), '', { typed: lines }),
    /** The output of a command that must succeed, without its last line end. */
    ok: async (args, input) => (await ending(true, args, input)).stdout.replace(/\n$/, ''),
    json: async (args, input) => JSON.parse((await ending(true, [...listOf(args), '--json'], input)).stdout),
    /** The message of a command that must fail. */
    refusal: async (args, input) => (await ending(false, args, input)).stderr,
  };
}

/** A directory that goes when the test ends. `at(name)` is a path in it. */
export function scratch() {
  const directory = temporaryDirectory();
  onTestFinished(() => rmSync(directory, { recursive: true, force: true }));
  return { directory, at: (...names) => join(directory, ...names) };
}

/** Starts a program with no KEYLOFT_* variable but those given. It is killed if it outlives the test. */
export function startProgram(program, args, { env, input, ...options } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('KEYLOFT_'));
  const child = spawn(program, args, {
    ...options,
    env: { ...Object.fromEntries(inherited), ...NO_SAVED_LOGIN, ...env },
  });
  const running = { child, stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr'])
    child[name].setEncoding('utf8').on('data', (text) => (running[name] += text));
  // A program may end without reading its input, and the pipe then breaks. Its status and output say how it went.
  child.stdin.on('error', () => {});
  if (input !== undefined) child.stdin.end(input);
  running.ended = once(child, 'close').then(([status, signal]) => ({ ...running, status, signal }));
  /** Resolves to the match, once the output has one. Rejects if the program ends first. */
  running.prints = async (pattern) => {
    for (let isOver = false; ;) {
      const match = pattern.exec(running.stdout);
      if (match) return match;
      if (isOver) throw new Error(`${program} ended without printing ${pattern}:\n${running.stdout}${running.stderr}`);
      isOver = !Array.isArray(await Promise.race([once(child.stdout, 'data'), running.ended]));
    }
  };
  onTestFinished(() => child.kill() && running.ended);
  return running;
}

/** The standard output of a program that must succeed. */
export async function outputOf(program, args, options) {
  const { status, stdout, stderr } = await startProgram(program, args, { input: '', ...options }).ended;
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} gave ${status}:\n${stdout}${stderr}`);
  return stdout;
}

/** Puts the built command in a directory, as `keyloft`. Returns a PATH that has it. */
export function installBuild(directory) {
  mkdirSync(directory, { recursive: true });
  const script = `#!/bin/sh\nexec ${FROM_BUILD.map((word) => `'${word}'`).join(' ')} "$@"\n`;
  writeFileSync(join(directory, 'keyloft'), script, { mode: 0o755 });
  return `${directory}:${process.env.PATH}`;
}
