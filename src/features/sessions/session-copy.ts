import { requireRole } from '../../core/holders.js';
import { requireWithin } from '../../core/prefixes.js';
import { idleMsOf, liveSession, type OpenSession, withSessionFile } from '../../core/sessions.js';
import type { Runtime } from '../../engine/runtime.js';
import { readContents, type SessionContents } from '../../engine/session-file.js';
import { hasCode, invalidToken, type KeyloftError } from '../../errors.js';
import type { SessionSecret } from '../../formats/token.js';
import { all, inSavepoint, run } from '../../sqlite/statements.js';
import type { SessionRow } from '../../store/catalog.js';
import type { GuestTerms } from './guests.js';
import { maxDataBytesOf, putDatum } from './session-data.js';

/** A value to store, as JSON text, or the removal of all values. */
export type DataChange = { key: string; json: string } | 'clear';

/** The data of a session or a guest, in memory, for a caller that cannot wait. Methods throw `invalid_token`. */
export class SessionCopy {
  readonly #runtime: Runtime;
  readonly #secret: SessionSecret;
  readonly #idleMs: number;
  readonly #maxBytes: number;
  #row: SessionRow;
  #values = new Map<string, string>();

  private constructor(
    runtime: Runtime,
    secret: SessionSecret,
    guests: GuestTerms,
    row: SessionRow,
    readonly contents: Pick<SessionContents, 'role' | 'username'> & { kind: 'login' | 'token' | 'guest' },
  ) {
    const isGuest = row.kind === 'guest';
    this.#runtime = runtime;
    this.#secret = secret;
    this.#idleMs = isGuest ? guests.idleMs : idleMsOf(row, runtime.config);
    this.#maxBytes = isGuest ? guests.maxBytes : maxDataBytesOf(row, runtime);
    this.#row = row;
  }

  /** With `isUse`, this extends the session. If the disk is too full to record that, it opens all the same. */
  static open(runtime: Runtime, secret: SessionSecret, guests: GuestTerms, isUse: boolean): Promise<SessionCopy> {
    return withSessionFile(runtime, secret, async (file) => {
      const { kind, role, username, terms } = readContents(file.db);
      if (kind !== 'login' && kind !== 'token' && kind !== 'guest') throw invalidToken();
      requireWithin(terms.prefixes, undefined);
      const copy = new SessionCopy(runtime, secret, guests, file.row, { kind, role, username });
      copy.#read(file, isUse ? await file.touch(copy.#idleMs).catch(() => file.row) : file.row);
      return copy;
    });
  }

  /** The catalog's row, as it was when the values were read. */
  get row(): SessionRow {
    return this.#row;
  }

  /** JSON texts by key. */
  get values(): ReadonlyMap<string, string> {
    return this.#values;
  }

  /** Whether the values are still those of the session that has this row now. Every write moves `last_used_at`. */
  isAt(row: SessionRow | undefined): boolean {
    return row?.last_used_at === this.#row.last_used_at;
  }

  /** Catches up with what other connections and nodes did. It costs one query when they did nothing. */
  async refresh(): Promise<void> {
    const runtime = this.#runtime;
    if (this.isAt(await runtime.store.query((catalog) => liveSession(catalog, this.#row.id, runtime.now())))) return;
    await withSessionFile(runtime, this.#secret, (file) => this.#read(file, file.row));
  }

  /** Stores the changes in one commit, and extends the session. Returns, for each, the refusal that left it out. */
  write(changes: readonly DataChange[]): Promise<(KeyloftError | undefined)[]> {
    return withSessionFile(this.#runtime, this.#secret, async (file) => {
      requireRole(this.contents.role ?? 'writer', 'writer');
      const row = await file.touch(this.#idleMs);
      const refusals = await file.commit(() => changes.map((change) => this.#apply(file, change)));
      return { refusals, row, values: valuesIn(file) };
    }).then(({ refusals, row, values }) => {
      // Only now, since a store may make a commit durable as late as the end of its lock.
      this.#row = row;
      this.#values = values;
      return refusals;
    });
  }

  #apply({ db }: OpenSession, change: DataChange): KeyloftError | undefined {
    try {
      if (change === 'clear') run(db, 'DELETE FROM data');
      else inSavepoint(db, () => putDatum(db, change.key, change.json, this.#maxBytes));
      return undefined;
    } catch (error) {
      if (hasCode(error, 'too_large')) return error;
      throw error;
    }
  }

  #read(file: OpenSession, row: SessionRow): void {
    this.#values = valuesIn(file);
    this.#row = row;
  }
}

function valuesIn({ db }: OpenSession): Map<string, string> {
  const rows = all<{ key: string; value: string }>(db, 'SELECT key, value FROM data');
  return new Map(rows.map(({ key, value }) => [key, value]));
}
