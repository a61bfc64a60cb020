// The requests of a move. The same ones, as dry runs, make its preview.
import { hasCode } from '../../api/queries';
import type { Remark } from '../../components/remarks';
import { api } from '../../session/session';
import type { moveTexts } from '../../texts/moving-in';

export interface Belongings {
  mnemonic: string;
  did: string;
  file?: File;
}

interface Tally {
  table: keyof typeof moveTexts.tables;
  found: number;
  added: number;
}

export interface Move {
  /** What the seed words give, unless that identity is here already. */
  did?: string;
  /** The identity that the export makes the active one. */
  activeDid?: string;
  tallies: Tally[];
  warnings: Remark[];
  errors: Remark[];
}

const SNIFFED_BYTES = 4096;

/** A Dexie export says so at its start or, if a program has sorted its keys, at its end. */
async function isDexieExport(file: File): Promise<boolean> {
  const ends = await new Blob([file.slice(0, SNIFFED_BYTES), file.slice(-SNIFFED_BYTES)]).text();
  return /"formatName"\s*:\s*"dexie"/.test(ends);
}

async function moveWords({ mnemonic, did }: Belongings, dryRun: boolean): Promise<string | undefined> {
  try {
    const body = { mnemonic, did: did.trim() || undefined };
    return (await api().post('/v1/identities', { body, query: { dryRun } })).did;
  } catch (error) {
    if (!hasCode(error, 'already_exists')) throw error;
    return undefined;
  }
}

async function moveFile(bytes: File, dryRun: boolean, did: string | undefined): Promise<Move> {
  if (await isDexieExport(bytes)) {
    const report = await api().post('/v1/import', { bytes, query: { dryRun, after: dryRun ? did : undefined } });
    const tables = ['identities', 'settings', 'contacts'] as const;
    const tallies = tables.map((table) => ({ table, found: report.found[table], added: report[table] }));
    return { tallies, activeDid: report.activeDid, warnings: report.warnings, errors: [] };
  }
  const { added, skipped, warnings, errors } = await api().post('/v1/contacts/import', {
    bytes,
    query: { dryRun, partial: true },
  });
  return { tallies: [{ table: 'contacts', found: added + skipped + errors.length, added }], warnings, errors };
}

/** Overwrites nothing, so it is safe to repeat. The words go first, since an export may name their identity as active. */
export async function move(belongings: Belongings, dryRun: boolean): Promise<Move> {
  const hasWords = belongings.mnemonic.trim() !== '';
  const did = hasWords ? await moveWords(belongings, dryRun) : undefined;
  const moved = belongings.file
    ? await moveFile(belongings.file, dryRun, did)
    : { tallies: [], warnings: [], errors: [] };
  const ofWords: Tally[] = hasWords ? [{ table: 'words', found: 1, added: did ? 1 : 0 }] : [];
  return { ...moved, did, tallies: [...ofWords, ...moved.tallies] };
}

/** An export often lacks its identities or has them encrypted, and whoever then deletes the old app loses them. */
export const hasIdentity = ({ tallies }: Move): boolean =>
  tallies.some(({ table, found, added }) => (table === 'words' && found > 0) || (table === 'identities' && added > 0));
