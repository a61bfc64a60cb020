// Takes the rows of a file into a keychain one at a time, so that none has to be kept in memory.
import { isDeepStrictEqual } from 'node:util';
import { quotaExceeded, usedBytes } from '../../engine/quota.js';
import { hasCode } from '../../errors.js';
import { completed, type ContactFields } from '../../formats/contact.js';
import type { CheckedRow, ContactRow, RowMessage } from '../../formats/contact-rows.js';
import type { Database } from '../../sqlite/addon.js';
import { rolledBack } from '../../sqlite/statements.js';
import { previewOf, updatedFromFile } from './changes.js';
import { type Contact, deleteContact, insertContact, newContact, nextVersion } from './contact-rows.js';
import { type Duplicate, Duplicates } from './duplicates.js';

export type Action = 'add' | 'update' | 'skip';

/** What became of one row. */
export interface Step {
  row: number;
  action: Action;
  /** What the row says, with the flags and methods that an update would keep. */
  contact: ContactFields;
  /** The contact that it stands for, if that was there before the import. */
  existing: Contact | null;
}

export interface ImportRules {
  onDuplicate: 'skip' | 'update';
  /** A name alone makes a row stand for a stored contact, if only one has it. */
  matchNames?: boolean;
  /** The file gives each contact's methods as one list, so an update replaces all of them. */
  listsAllMethods?: boolean;
  /** Whether a row is to be imported. By default all are. */
  isChosen?(row: number): boolean;
  /** How much the keychain may grow. */
  room?: number;
}

const MAX_MESSAGES = 1000;
/**
 * `Duplicates` keeps its working tables in the keychain, so an import may pass its room by this much while it runs. The
 * exact check of the quota comes after they are dropped.
 */
const SCRATCH_BYTES = 64 * 1024 ** 2;
const ROWS_BETWEEN_ROOM_CHECKS = 100;

/** Keeps the first thousand messages, and counts the rest. */
export class Messages {
  readonly kept: RowMessage[] = [];
  count = 0;

  constructor(first: RowMessage[] = []) {
    for (const { row, message } of first) this.add(row, message);
  }

  add(row: number, message: string): void {
    if (++this.count <= MAX_MESSAGES) this.kept.push({ row, message });
  }

  /** In row order, with a last one that counts the rest. */
  list(): RowMessage[] {
    const rest = this.count > MAX_MESSAGES ? [{ row: 0, message: `and ${this.count - MAX_MESSAGES} more` }] : [];
    return [...this.kept.toSorted((a, b) => a.row - b.row), ...rest];
  }
}

/** One import, inside its transaction. It writes as it goes, so a dry run is one that is rolled back. */
export class Importer {
  readonly counts: Record<Action, number> = { add: 0, update: 0, skip: 0 };
  readonly warnings = new Messages();
  readonly errors = new Messages();
  /** How many of the skipped rows were no contact at all. */
  nameless = 0;
  readonly #duplicates: Duplicates;
  readonly #version: number;
  readonly #maxBytes: number;
  #rowCount = 0;

  constructor(
    private readonly db: Database,
    private readonly rules: ImportRules,
  ) {
    this.#maxBytes = usedBytes(db) + Math.max(rules.room ?? Infinity, 0) + SCRATCH_BYTES;
    this.#duplicates = new Duplicates(db);
    this.#version = nextVersion(db);
  }

  /** Imports rows that are all in memory. */
  takeAll(rows: CheckedRow[]): Step[] {
    for (const row of rows) this.#survey(row);
    const steps = rows.flatMap((row) => this.#take(row) ?? []);
    this.#duplicates.close();
    return steps;
  }

  /** Imports rows as they are read, which may be twice. Throws `quota_exceeded` as soon as they outgrow the room. */
  async *takeEach(rows: () => AsyncIterable<CheckedRow>): AsyncGenerator<Step> {
    for await (const row of rows()) {
      if ('contact' in row && this.#duplicates.needsSurvey(completed(row.contact))) {
        for await (const other of rows()) this.#survey(other);
      }
      const step = this.#take(row);
      if (++this.#rowCount % ROWS_BETWEEN_ROOM_CHECKS === 0 && usedBytes(this.db) > this.#maxBytes)
        throw quotaExceeded();
      if (step) yield step;
    }
    this.#duplicates.close();
  }

  #survey(row: CheckedRow): void {
    if ('contact' in row) this.#duplicates.survey(completed(row.contact));
  }

  #take(checked: CheckedRow): Step | undefined {
    const { row } = checked;
    if (this.rules.isChosen?.(row) === false) {
      // It still takes its stored contact, so that the chosen rows do what the preview of the whole file showed.
      const given = 'contact' in checked && completed(checked.contact);
      const found = given && this.#match(given).found;
      if (found) this.#duplicates.take(row, given, { id: found.contact.id, number: found.number }, found);
    } else if ('error' in checked) {
      this.errors.add(row, checked.error);
    } else if ('skipped' in checked) {
      this.nameless++;
      this.counts.skip++;
      this.warnings.add(row, `skipped: ${checked.skipped}`);
    } else {
      for (const message of checked.warnings ?? []) this.warnings.add(row, message);
      try {
        const step = this.#save(checked);
        this.counts[step.action]++;
        return step;
      } catch (error) {
        if (!hasCode(error, 'invalid_request')) throw error;
        this.errors.add(row, error.message);
      }
    }
    return undefined;
  }

  #match(given: ContactFields): { found?: Duplicate | undefined; warning?: string | undefined } {
    const found = this.#duplicates.find(given);
    const changed = found ? undefined : this.#duplicates.findChanged(given);
    if (!changed) return { found };
    const cause = 'a stored contact has its name, with other phone numbers or addresses';
    if (!changed.isSure && !this.rules.matchNames)
      return { warning: `added as another person, although ${cause}; matchNames=true takes the two for one` };
    const skips = this.rules.onDuplicate === 'skip';
    return {
      found: changed.found,
      warning: skips ? `skipped: ${cause}; onDuplicate=update takes the file's` : `${cause}, and was given this row's`,
    };
  }

  /** Throws `invalid_request`, with nothing changed, if an update would take a contact past its limits. */
  #save(checked: ContactRow): Step {
    const { db, rules } = this;
    const { row } = checked;
    const given = completed(checked.contact);
    const { found, warning } = this.#match(given);
    if (warning) this.warnings.add(row, warning);
    if (!found) {
      const added = newContact(given);
      this.#duplicates.take(row, given, { id: added.id, number: insertContact(db, added, this.#version) });
      return { row, action: 'add', contact: given, existing: null };
    }
    const { contact, earlierRow, isNew } = found;
    if (earlierRow) this.warnings.add(row, `is the same contact as row ${earlierRow}`);
    const updated = rules.onDuplicate === 'update' ? updatedFromFile(contact, checked, rules.listsAllMethods) : contact;
    const isChanged = !isDeepStrictEqual(updated, contact);
    if (isChanged) deleteContact(db, contact.id);
    const number = isChanged ? insertContact(db, updated, this.#version) : found.number;
    this.#duplicates.take(row, given, { id: contact.id, number }, found);
    const shown = previewOf(contact, checked, rules.listsAllMethods);
    return { row, action: isChanged ? 'update' : 'skip', contact: shown, existing: isNew ? null : contact };
  }
}

/** The contacts to add for those rows that match no stored one. Needs an open transaction, and changes nothing. */
export function planImport(db: Database, rows: ContactRow[], onDuplicate: 'skip'): { changed: Contact[] } {
  const steps = rolledBack(db, () => new Importer(db, { onDuplicate }).takeAll(rows));
  return { changed: steps.filter(({ action }) => action === 'add').map(({ contact }) => newContact(contact)) };
}
