// Timing, and printing what was measured.
export function quantile(numbers, share) {
  return numbers.toSorted((a, b) => a - b)[Math.floor((numbers.length - 1) * share)];
}

export const median = (numbers) => quantile(numbers, 0.5);

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Runs the contestants in turn, `rounds` times over, so that a change in the machine hits them alike. Gives medians. */
export async function interleaved(contestants, rounds = 3) {
  const entries = Object.entries(contestants).filter(([, measure]) => measure);
  const results = entries.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, [, measure]] of entries.entries()) results[index].push(await measure(round));
  }
  return Object.fromEntries(entries.map(([name], index) => [name, median(results[index])]));
}

function rounded(number) {
  return Math.abs(number) >= 100 ? Math.round(number).toLocaleString('en') : String(Number(number.toPrecision(3)));
}

/** Prints a figure, and beside it its target, which is `{atLeast}` or `{atMost}`. A missed one fails the run. */
export function report(label, value, unit = '', { atLeast, atMost } = {}) {
  if (!Number.isFinite(value)) return console.log(`${label.padEnd(64)} not measured: its peer is absent`);
  const isMet = value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
  const target = atLeast === undefined ? atMost && `at most ${rounded(atMost)}` : `at least ${rounded(atLeast)}`;
  console.log(
    `${label.padEnd(64)} ${rounded(value).padStart(8)} ${unit.padEnd(6)} ${target ? `${target}: ${isMet ? 'met' : 'MISSED'}` : ''}`,
  );
  if (!isMet) process.exitCode = 1;
}

/** Prints Keyloft's figure, and each peer's with the ratio to it. `targets` are by name: Keyloft's own, or for a ratio. */
export function reportBeside(label, { keyloft, ...peers }, unit, targets = {}) {
  report(label, keyloft, unit, targets.keyloft);
  for (const [name, peer] of [
    ['earlier', 'the earlier release'],
    ['vault', 'Vault'],
  ]) {
    if (peers[name]) report(`  ${peer}`, peers[name], unit);
    report(`  Keyloft / ${peer}`, keyloft / peers[name], 'times', targets[name]);
  }
}
