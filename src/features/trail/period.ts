import { z } from 'zod';
import { DAY_MS } from '../../engine/record-tables.js';

const moment = z
  .union([z.iso.datetime({ offset: true }), z.iso.date()], 'use a time such as 2026-12-24T18:00:00Z, or a date')
  .optional();

export const periodShape = { since: moment, until: moment.describe('A date includes the whole of that UTC day') };

/** The first and the last millisecond. */
export function periodOf({ since, until }: { since?: string | undefined; until?: string | undefined }): {
  since: number;
  until: number;
} {
  const end = until ? Date.parse(until) + (until.includes('T') ? 0 : DAY_MS - 1) : Number.MAX_SAFE_INTEGER;
  return { since: since ? Date.parse(since) : 0, until: end };
}
