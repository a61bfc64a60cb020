// Which passwords are weak or reused. It is all worked out on this machine: no hash of one goes to any service.
import { z } from 'zod';
import { command } from '../../core/command.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { defineJob } from '../../engine/jobs.js';
import { loadScorer, MIN_SCORE } from '../accounts/passwords.js';
import { nameQuery } from '../paging.js';
import { scanPasswords, type ScanStep, scanStep } from './stored.js';

/** Scoring takes quadratic time, so it sees only the start of a long password. */
const SCORED_LENGTH = 40;

export const reportQuery = nameQuery.pick({ prefix: true });
export const reportSchema = z.object({
  checked: z.int().describe('How many have a password'),
  weak: z.array(z.string()),
  reused: z.array(z.array(z.string())).describe('Each list has the names that share one password'),
});
export type PasswordReport = z.infer<typeof reportSchema>;

interface Candidate {
  name: string;
  password: string;
  /** What a guesser would try first. */
  hints: string[];
}

export const weakNamesJob = defineJob(import.meta.url, 'weakNamesJob', async (candidates: Candidate[]) => {
  const scorer = await loadScorer();
  return candidates
    .filter(({ password, hints }) => scorer.check(password, hints).score < MIN_SCORE)
    .map(({ name }) => name);
});

/** These passwords go to the scorer and not to the caller, who learns only names. So nothing is recorded. */
const readForScoring = command({
  name: 'passwords.for-scoring',
  needs: 'reader',
  touches: 'none',
  read: ({ db }, step: ScanStep) =>
    scanStep(db, step, (name, { password, title, username }) => ({ name, password, title, username })),
});

export async function reportOn(box: Box, prefix: string): Promise<PasswordReport> {
  const report: PasswordReport = { checked: 0, weak: [], reused: [] };
  const namesByHash = new Map<string, string[]>();
  for await (const found of scanPasswords(box, readForScoring, prefix)) {
    const candidates: Candidate[] = [];
    for (const { name, password, title, username } of found) {
      if (password === '') continue;
      const hash = sha256Hex(password);
      const names = namesByHash.get(hash) ?? [];
      namesByHash.set(hash, names);
      if (names.push(name) === 2) report.reused.push(names);
      const hints = [title, username, username.split('@', 1).join()].map((hint) => hint.slice(0, SCORED_LENGTH));
      candidates.push({ name, password: password.slice(0, SCORED_LENGTH), hints });
    }
    report.checked += candidates.length;
    // Each step of the scan is a turn of its own, so a large report gives way to imports and to other reports.
    if (candidates.length === 0) continue;
    report.weak.push(...(await box.share.queued('passwordFiles', () => box.share.inThread(weakNamesJob, candidates))));
  }
  return report;
}
