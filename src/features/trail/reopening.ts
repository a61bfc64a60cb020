// Going back to an earlier value exposes it again to whoever knew it. This finds the former members and ended tokens
// among them, for an admin's preview.
import { z } from 'zod';
import type { Reading } from '../../core/command.js';
import { listHolders } from '../../engine/holder-rows.js';
import { knowersOf } from '../../engine/record-tables.js';
import { foldUsername } from '../../formats/folding.js';
import { all } from '../../sqlite/statements.js';
import { type Reader, subjectsOf, withRecord } from './readers.js';

export const reopenedSchema = z.object({
  name: z.string(),
  knownTo: z.array(z.string()).describe('Former members, and ended tokens'),
});

/** A name that is to get the value of a kept version. */
export interface Returning {
  name: string;
  from: { name: string; version: number };
}

const hashesOf = (version: string): string =>
  `SELECT hash FROM versions CROSS JOIN fingerprints ON version_id = id WHERE kind = 'item' AND NOT is_token AND ${version}`;
const RETURNING = `${hashesOf('name = @from AND version = @version')}
  EXCEPT ${hashesOf('name = @name AND version = (SELECT max(version) FROM items WHERE name = @name)')}
  EXCEPT SELECT hash FROM dismissals WHERE name = @name AND viewer = 0`;

export function reopenedBy(box: Reading, returning: Returning[]): z.infer<typeof reopenedSchema>[] {
  return withRecord(box, () => {
    const holders = listHolders(box.db);
    const members = new Set(holders.flatMap(({ kind, label }) => (kind === 'member' ? foldUsername(`${label}`) : [])));
    const hasLeft = ({ holderId, isPersonal, member }: Reader): boolean =>
      isPersonal && box.kind !== 'keychain'
        ? !members.has(foldUsername(member))
        : !holders.some(({ id }) => id === holderId);
    const leavers = new Map(
      subjectsOf(box, {}).readers.flatMap((reader) => (hasLeft(reader) ? [[reader.id, reader.actor]] : [])),
    );
    const select = `SELECT DISTINCT viewer FROM (${knowersOf(RETURNING)}) WHERE hash IN (${RETURNING})`;
    return (leavers.size === 0 ? [] : returning).flatMap(({ name, from }) => {
      const rows = all<{ viewer: number }>(box.db, select, { name, from: from.name, version: from.version });
      const knownTo = [...new Set(rows.flatMap(({ viewer }) => leavers.get(viewer) ?? []))];
      return knownTo.length > 0 ? { name, knownTo } : [];
    });
  });
}
