// The processes that a program has started. `npm start` and a shell script do not pass a signal on to theirs.
const fs = process.getBuiltinModule('node:fs');

type Row = [pid: string, state: string, parent: string];

function rowOf(pid: string): Row[] {
  try {
    const [state = '', parent = ''] = fs
      .readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return [[pid, state, parent]];
  } catch {
    return [];
  }
}

/** Each running process's parent. Empty where the system does not say. */
function parents(): Map<number, number> {
  const fromPs = (): string[][] =>
    `${process.getBuiltinModule('node:child_process').spawnSync('ps', ['-A', '-o', 'pid=,stat=,ppid=']).stdout ?? ''}`
      .split('\n')
      .map((line) => line.trim().split(/\s+/));
  const rows = process.platform === 'linux' ? fs.readdirSync('/proc').filter(Number).flatMap(rowOf) : fromPs();
  return new Map(
    rows.filter(([, state]) => state && !state.startsWith('Z')).map(([pid, , parent]) => [Number(pid), Number(parent)]),
  );
}

/** Those of these that still run, and all that descend from them. */
export function familyOf(pids: number[]): number[] {
  const running = parents();
  const family = new Set(pids.filter((pid) => running.has(pid)));
  for (const member of family) for (const [pid, parent] of running) if (parent === member) family.add(pid);
  return [...family];
}

export function signalAll(pids: number[], signal: NodeJS.Signals): void {
  for (const pid of pids) {
    try {
      process.kill(pid, signal);
    } catch {
      // It has ended, or has become another user's.
    }
  }
}
