// The descriptors past 2 that this process was started with. Node closes them for a child unless they are listed, and
// does not say which they are, so they are told from Node's own by what /proc shows. Other systems pass on none.
const { lstatSync, readdirSync, readlinkSync } = process.getBuiltinModule('node:fs');

/** What each descriptor of a process leads to, such as `pipe:[1234]`. Empty if that cannot be seen. */
function descriptorsOf(pid: number | 'self'): Map<number, string> {
  const targets = new Map<number, string>();
  const orNothing = <Result>(read: () => Result): Result | undefined => {
    try {
      return read();
    } catch {
      return undefined;
    }
  };
  for (const name of orNothing(() => readdirSync(`/proc/${pid}/fd`)) ?? []) {
    const target = orNothing(() => readlinkSync(`/proc/${pid}/fd/${name}`));
    if (target) targets.set(Number(name), target);
  }
  return targets;
}

/** Call it before anything has used standard output or the network, which open descriptors of their own. */
export function inheritedDescriptors(): number[] {
  const own = [...descriptorsOf('self')].filter(([fd]) => fd > 2);
  const ofParent = new Set(descriptorsOf(process.ppid).values());
  // Node holds both ends of its internal pipes. So does a child of `make`, of the jobserver's pipe, but there the
  // parent has that pipe too, which tells the two cases apart.
  const isOwnPipe = (target: string): boolean => {
    if (!target.startsWith('pipe:') || ofParent.has(target)) return false;
    // The mode of a descriptor's link says whether it is open for reading or for writing.
    const ends = own.filter(([, other]) => other === target).map(([fd]) => lstatSync(`/proc/self/fd/${fd}`).mode);
    return new Set(ends).size > 1;
  };
  return own.filter(([, target]) => !target.startsWith('anon_inode:') && !isOwnPipe(target)).map(([fd]) => fd);
}
