// Versions only grow, and a write may depend on the one that it replaces.
import { z } from 'zod';
import type { Value } from '../core/fingerprints.js';
import { KeyloftError } from '../errors.js';
import { flagSchema } from '../shapes.js';
import type { Database } from '../sqlite/addon.js';
import { one, run } from '../sqlite/statements.js';

const versions = z.union([z.literal('*'), z.int(), z.array(z.int())]);

/** `ifMatch`: only over one of these versions. `ifNoneMatch`: over none of them. `*` stands for any version. */
export const preconditionSchema = z.strictObject({ ifMatch: versions.optional(), ifNoneMatch: versions.optional() });
export type Precondition = z.infer<typeof preconditionSchema>;

export function matches(wanted: z.infer<typeof versions>, version: number | undefined): boolean {
  return version !== undefined && (wanted === '*' || [wanted].flat().includes(version));
}

/** Throws `version_mismatch`. `version` is undefined when nothing has the name. */
export function checkPrecondition({ ifMatch, ifNoneMatch }: Precondition, version: number | undefined): void {
  if (
    (ifMatch === undefined || matches(ifMatch, version)) &&
    !(ifNoneMatch !== undefined && matches(ifNoneMatch, version))
  )
    return;
  const state = version === undefined ? 'it does not exist' : `it is at version ${version}`;
  throw new KeyloftError('version_mismatch', `the condition does not hold, because ${state}; read it again`);
}

/** Whether a condition says which version a write replaces, or that it replaces none. */
export function namesVersion({ ifMatch, ifNoneMatch }: Precondition): boolean {
  return (ifMatch !== undefined && ifMatch !== '*') || ifNoneMatch === '*';
}

/** The first version of a name that is free: past any that it had before a delete. */
export function firstVersion(db: Database, kind: Value['kind'], name: string): number {
  const retired = one<{ version: number }>(
    db,
    'SELECT version FROM retired_versions WHERE kind = ? AND name = ?',
    kind,
    name,
  );
  return (retired?.version ?? 0) + 1;
}

export function retireVersion(db: Database, kind: Value['kind'], name: string, version: number): void {
  run(db, 'INSERT OR REPLACE INTO retired_versions (kind, name, version) VALUES (?, ?, ?)', kind, name, version);
}

export const dryRunQuery = z.strictObject({ dryRun: flagSchema.default(false).describe('Only say what would change') });
export type DryRunQuery = z.input<typeof dryRunQuery>;
