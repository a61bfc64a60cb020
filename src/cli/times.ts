// Spans of time, as people type and read them.
import { InvalidArgumentError } from 'commander';
import { countOf } from './terminal.js';

const UNITS = { week: 604_800, day: 86_400, hour: 3600, minute: 60, second: 1 };

/** Undefined for anything but a span such as 30m, 12h or 7d. */
function secondsIn(text: string): number | undefined {
  const [, count, letter = ''] = /^([1-9]\d{0,4})([wdhms])$/.exec(text) ?? [];
  const unit = Object.entries(UNITS).find(([name]) => name[0] === letter);
  return unit && Number(count) * unit[1];
}

/** Reads an option's span, in seconds. */
export function span(text: string): number {
  const seconds = secondsIn(text);
  if (seconds === undefined) throw new InvalidArgumentError('Use a number and a unit, as in 30m, 12h, 7d or 2w.');
  return seconds;
}

/** Such as "3 days" or "1 hour". */
export function spanText(seconds: number): string {
  const unit = (['day', 'hour'] as const).find((name) => seconds >= 0.99 * UNITS[name]) ?? 'minute';
  return countOf(Math.max(Math.round(seconds / UNITS[unit]), 0), unit);
}

export function timeLeftText(until: string): string {
  return spanText((Date.parse(until) - Date.now()) / 1000);
}

/** The server reads a date or a time itself, and is given a span as the time that long ago. */
export function timeOf(text: string): string {
  const seconds = secondsIn(text);
  return seconds === undefined ? text : new Date(Math.max(Date.now() - seconds * 1000, 0)).toISOString();
}
