import { readFileSync } from 'node:fs';

/** How many files this process may have open. Node raises the soft limit to the hard one as it starts. */
export function descriptorLimit(): number {
  if (process.platform === 'win32') return Infinity;
  try {
    return Number(/^Max open files +(\d+)/m.exec(readFileSync('/proc/self/limits', 'utf8'))?.[1] ?? Infinity);
  } catch {
    // There is no /proc on macOS. The report has the limit too, but takes much longer to make.
    const { userLimits } = process.report.getReport() as { userLimits?: { open_files?: { soft?: number | string } } };
    return Number(userLimits?.open_files?.soft) || Infinity;
  }
}
