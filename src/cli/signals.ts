// Passing a signal on to the program exactly once. A signal to the whole process group, such as Ctrl-C, has reached the
// program already, and one to Keyloft alone has not. Node does not say which it was. So a helper shell waits in the
// same group, and a signal is passed on only if that shell did not get it too.
import { type ChildProcess, spawn } from 'node:child_process';
import { basename } from 'node:path';
import type { Terminal } from './terminal.js';

const { readFileSync, readlinkSync, lstatSync } = process.getBuiltinModule('node:fs');

export const PASSED_ON = [
  'SIGINT',
  'SIGQUIT',
  'SIGTERM',
  'SIGHUP',
  'SIGUSR1',
  'SIGUSR2',
  'SIGALRM',
  'SIGWINCH',
] as const;
export type PassedOn = (typeof PASSED_ON)[number];

/** systemd signals the processes of a unit one after another. */
const SPREAD_MS = 20;
/** After this, a signal that only the shell has had is forgotten. */
const MEMORY_MS = 1000;

/**
 * The helper shell prints the name of each signal that it gets, and echoes each line, so that we can tell when it has
 * caught up. Its input ends if Keyloft is killed, and it then removes the directory in `$FILES`.
 */
const SCRIPT = `for s in ${PASSED_ON.map((name) => name.slice(3)).join(' ')}; do trap "echo SIG$s; woken=1" $s; done; trap '' PIPE TSTP
while woken=; read -r line || [ "$woken" ]; do [ -z "$line" ] || echo "$line"; done
[ -z "$FILES" ] || rm -rf -- "$FILES"`;

/** Undefined where the system does not say. */
function fromProc<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function groupOf(pid: number | undefined): string | undefined {
  return fromProc(
    () =>
      readFileSync(`/proc/${pid}/stat`, 'utf8')
        .replace(/^.*\) /s, '')
        .split(' ')[2],
  );
}

/** Node forgets which signals it was started to ignore, so this goes by the traces that `nohup` leaves. */
export function isUnderNohup(env: Terminal['env']): boolean {
  if ([0, 1, 2].some((fd) => process.getBuiltinModule('node:tty').isatty(fd))) return false;
  const ignoredByParent = fromProc(
    () => /^SigIgn:\s*\w*(\w)$/m.exec(readFileSync(`/proc/${process.ppid}/status`, 'utf8'))?.[1],
  );
  // `nohup` replaces a terminal's input by /dev/null, opened for writing, and its output by nohup.out.
  const hasDeafInput = fromProc(
    () => readlinkSync('/proc/self/fd/0') === '/dev/null' && !(lstatSync('/proc/self/fd/0').mode & 0o400),
  );
  const output = fromProc(() => basename(readlinkSync('/proc/self/fd/1')));
  return (
    basename(env._ ?? '') === 'nohup' ||
    parseInt(ignoredByParent ?? '0', 16) % 2 === 1 ||
    hasDeafInput === true ||
    output === 'nohup.out'
  );
}

export class GroupSignalListener {
  readonly #shell: ChildProcess;
  readonly #seen: { signal: string; at: number }[] = [];
  readonly #asking: (() => void)[] = [];
  #isGone = false;

  constructor(directory = '') {
    // Its arguments do not name Keyloft, or `pkill -f keyloft` would look like a signal to the group.
    this.#shell = spawn('/bin/sh', ['-c', SCRIPT], {
      env: { PATH: '/usr/bin:/bin', FILES: directory },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    const end = (signal: unknown): void => {
      this.#isGone = true;
      this.#seen.push({ signal: String(signal), at: performance.now() });
      for (const answer of this.#asking.splice(0)) answer();
    };
    this.#shell.on('error', end).on('exit', (_code, signal) => end(signal));
    this.#shell.stdin?.on('error', () => {});
    this.#shell.stdout?.setEncoding('utf8').on('data', (text: string) => {
      for (const line of text.split('\n').filter(Boolean))
        if (line === '?') this.#asking.shift()?.();
        else this.#seen.push({ signal: line, at: performance.now() });
    });
  }

  /** Whether the program has had a signal that this process has just had. */
  async hasReached(program: ChildProcess, signal: PassedOn): Promise<boolean> {
    const since = performance.now() - MEMORY_MS;
    await new Promise((resume) => setTimeout(resume, SPREAD_MS));
    if (!this.#isGone)
      await new Promise<void>((answer) => (this.#asking.push(answer), this.#shell.stdin?.write('?\n')));
    const at = this.#seen.findIndex((seen) => seen.signal === signal && seen.at > since);
    if (at >= 0) this.#seen.splice(at, 1);
    // Without a shell, as on Windows, a terminal's keys are the likely source.
    const isFromKeys = this.#isGone && /INT|QUIT|WINCH/.test(signal) && process.getBuiltinModule('node:tty').isatty(0);
    // A program such as `timeout` moves into a group of its own.
    return (at >= 0 || isFromKeys) && groupOf(program.pid) === groupOf(process.pid);
  }

  close(): void {
    this.#shell.kill('SIGKILL');
  }
}
