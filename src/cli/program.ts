// The program that `keyloft run` or `keyloft ssh-agent` starts, and that --watch may restart. It gets the same signals,
// and gives the same exit status, as if it had been started directly.
import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { constants } from 'node:os';
import { setTimeout as pause } from 'node:timers/promises';
import { familyOf, signalAll } from './descendants.js';
import { GroupSignalListener, PASSED_ON, type PassedOn } from './signals.js';

/** How long a program has to end before a restart kills it. */
const GRACE_MS = 10_000;
const POLL_MS = 50;

export interface Ending {
  code: number;
  signal?: NodeJS.Signals;
}

export interface Launch {
  command: string[];
  /** These are open in the program, under the numbers that they have here. */
  descriptors: number[];
  ignoresHangUp: boolean;
  /** A temporary directory to remove if this process is killed before it can clean up. */
  directory: string | undefined;
}

function endingOf(code: number | null, signal: NodeJS.Signals | null): Ending {
  return signal ? { code: 128 + constants.signals[signal], signal } : { code: code ?? 1 };
}

export class Program {
  /** Rejects if the program cannot be started. */
  readonly ended: Promise<Ending>;
  #child: ChildProcess | undefined;
  #next: NodeJS.ProcessEnv | undefined;
  /** Set when a signal has asked the program to stop. If it exits before this time, it is not restarted. */
  #endingUntil = 0;
  #isRestarting = false;
  #settle!: { resolve(ending: Ending): void; reject(error: unknown): void };

  constructor(
    private readonly launch: Launch,
    env: NodeJS.ProcessEnv,
  ) {
    const witness = new GroupSignalListener(launch.directory);
    const hadTerminal = process.getBuiltinModule('node:tty').isatty(0);
    const passOn = (signal: PassedOn): void => {
      const child = this.#child;
      // Many programs go on after an interrupt, and many take a hang-up for "reload".
      const isInterrupt = signal === 'SIGINT' || signal === 'SIGQUIT' || (signal === 'SIGHUP' && hadTerminal);
      const until = signal === 'SIGTERM' ? Infinity : isInterrupt ? performance.now() + 2 * GRACE_MS : 0;
      this.#endingUntil = Math.max(this.#endingUntil, until);
      if (child) void witness.hasReached(child, signal).then((hasReached) => hasReached || child.kill(signal));
    };
    for (const signal of PASSED_ON) process.on(signal, passOn);
    this.ended = new Promise<Ending>((resolve, reject) => (this.#settle = { resolve, reject })).finally(() => {
      for (const signal of PASSED_ON) process.off(signal, passOn);
      witness.close();
    });
    this.#start(env);
  }

  signal(signal: NodeJS.Signals): void {
    this.#child?.kill(signal);
  }

  /** Ends it, with all that it has started, and starts it again with these variables. */
  async restart(env: NodeJS.ProcessEnv): Promise<void> {
    const isUnderWay = this.#next !== undefined;
    this.#next = env;
    if (isUnderWay) return;
    while (this.#child && performance.now() < this.#endingUntil) await pause(POLL_MS);
    const child = this.#child;
    if (!child?.pid) return;
    this.#isRestarting = true;
    const exited = new Promise<Ending>((resolve) => child.once('exit', (...end) => resolve(endingOf(...end))));
    const killAt = performance.now() + GRACE_MS;
    let [family, isOrphaned] = [familyOf([child.pid]), false];
    child.kill('SIGTERM');
    while ((this.#child || family.length > 0) && performance.now() < killAt) {
      await pause(POLL_MS);
      family = familyOf(family);
      // The program has had its chance to end them in its own way.
      if (!this.#child && !isOrphaned) signalAll(family, 'SIGTERM');
      isOrphaned ||= !this.#child;
    }
    child.kill('SIGKILL');
    signalAll(family, 'SIGKILL');
    const [ending, next] = [await exited, this.#next];
    [this.#isRestarting, this.#next] = [false, undefined];
    if (performance.now() < this.#endingUntil) this.#settle.resolve(ending);
    else this.#start(next);
  }

  #start(env: NodeJS.ProcessEnv): void {
    const { command, descriptors, ignoresHangUp } = this.launch;
    const [file = '', ...args] = ignoresHangUp ? ['nohup', '--', ...command] : command;
    const length = Math.max(2, ...descriptors) + 1;
    const stdio: StdioOptions = Array.from({ length }, (_, fd) =>
      fd <= 2 || descriptors.includes(fd) ? fd : 'ignore',
    );
    try {
      this.#child = spawn(file, args, { env, stdio });
    } catch (error) {
      return this.#settle.reject(error);
    }
    const child = this.#child;
    // A failed `kill` emits 'error' too. Only a child without a pid has failed to start.
    child.on('error', (error) => child.pid ?? this.#settle.reject(error));
    child.on('exit', (code, signal) => {
      this.#child = undefined;
      if (!this.#isRestarting) this.#settle.resolve(endingOf(code, signal));
    });
  }
}
