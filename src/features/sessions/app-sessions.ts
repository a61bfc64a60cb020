// The sessions of another framework. A file's name and its key both come from the session's id, which is stored nowhere.
import { hkdfSync } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { SecretKey } from '../../core/crypto/secrets.js';
import { liveSessions, type OpenSession, withSessionFile } from '../../core/sessions.js';
import type { Runtime } from '../../engine/runtime.js';
import { createSessionFile } from '../../engine/session-file.js';
import { invalidRequest, tooLarge, unless } from '../../errors.js';
import type { SessionSecret } from '../../formats/token.js';
import type { Database } from '../../sqlite/addon.js';
import { run, scalar } from '../../sqlite/statements.js';
import type { Catalog, SessionRow } from '../../store/catalog.js';
import { findSession, usedAt } from '../../store/queries.js';
import { fileOfSession, type Scope } from '../../store/store.js';

/** A session's key is derived from its id, so a reader of the disk could find a shorter id by trying them all. */
const MIN_ID_LENGTH = 16;
/** For this long a destroyed session stays so, even if a request that was under way saves it again. */
const DESTROYED_MS = 10 * 60_000;
/** A touch is stored once it moves the expiry by this much, or by a twentieth of the time that is left. */
const MAX_TOUCH_MS = 60_000;
const KEPT_MS = 5 * 60_000;
const KEPT_BYTES = 32 * 1024 ** 2;

export interface AppSession {
  json: string;
  expiresAt: number;
}

/** A cached session. It is valid only while its row in the catalog has this stamp, which each write or touch moves. */
interface Kept extends AppSession {
  secret: SessionSecret;
  stamp: string;
}

const stampOf = ({ created_at, last_used_at }: SessionRow): string => `${created_at} ${last_used_at}`;

function storedIn(db: Database): string {
  return scalar(db, "SELECT value FROM data WHERE key = 'session'");
}

function put(db: Database, json: string): void {
  run(db, "INSERT OR REPLACE INTO data (key, value) VALUES ('session', ?)", json);
}

export class AppSessions {
  readonly #kept = new LRUCache<string, Kept>({
    maxSize: KEPT_BYTES,
    sizeCalculation: ({ json }) => json.length + 400,
    ttl: KEPT_MS,
    ttlAutopurge: true,
  });

  constructor(private readonly runtime: Runtime) {}

  async get(id: string): Promise<AppSession | undefined> {
    const { secret, kept } = this.#find(id);
    const { store } = this.runtime;
    const find = (scope: Scope): Promise<SessionRow | undefined> =>
      scope.query((catalog) => findSession(catalog, secret.id));
    // A browser may follow a redirect while the session is still being saved.
    const row = (await find(store)) ?? (await store.withLock(secret.id, find));
    if (row?.kind !== 'app' || row.paused || row.expires_at <= this.runtime.now()) return void this.#kept.delete(id);
    if (kept?.stamp === stampOf(row)) return kept;
    const read = ({ db, row }: OpenSession): Kept => this.#keep(id, secret, row, storedIn(db));
    return withSessionFile(this.runtime, secret, read).catch(unless('invalid_token'));
  }

  /** Returns false, and stores nothing, if the session was destroyed, or there is an `isExpected` that it does not pass. */
  async set(id: string, { json, expiresAt }: AppSession, isExpected?: (stored: string) => boolean): Promise<boolean> {
    const { runtime } = this;
    const { secret } = this.#find(id);
    const { maxSessionDataBytes } = runtime.config;
    if (id.length < MIN_ID_LENGTH)
      throw invalidRequest('id', `a session's id is its key, so it needs ${MIN_ID_LENGTH} or more random characters`);
    if (Buffer.byteLength(json) > maxSessionDataBytes) throw tooLarge("the session's data", maxSessionDataBytes);
    runtime.store.checkRoom();
    this.#kept.delete(id);
    return runtime.store.withLock(secret.id, async (lock) => {
      const [now, row] = [runtime.now(), await lock.query((catalog) => findSession(catalog, secret.id))];
      if (row ? row.paused : isExpected) return false;
      if (!row) {
        await createSessionFile(runtime, lock, { kind: 'app' }, (db) => put(db, json), secret);
        const times = { created_at: now, last_used_at: now, expires_at: expiresAt, ends_at: expiresAt };
        await lock.transaction((catalog) =>
          catalog
            .insertInto('sessions')
            .values({ id: secret.id, kind: 'app', ...times })
            .execute(),
        );
        return true;
      }
      const file = await runtime.boxes.openFile(lock, fileOfSession(row), secret.key, 'session');
      try {
        const stored = storedIn(file.db);
        if (isExpected?.(stored) === false) return false;
        // The stamp moves first, so that no node trusts its copy past this write.
        if (!(await lock.transaction((catalog) => this.#extend(catalog, secret.id, expiresAt, 0)))) return false;
        if (stored !== json) await file.commit(lock, () => put(file.db, json));
        return true;
      } finally {
        await file.close();
      }
    });
  }

  /** Moves a live session's expiry, and leaves its data. */
  async touch(id: string, expiresAt: number): Promise<void> {
    const { secret, kept } = this.#find(id);
    const now = this.runtime.now();
    if (kept && Math.abs(expiresAt - kept.expiresAt) < Math.min(MAX_TOUCH_MS, (expiresAt - now) / 20)) return;
    await this.runtime.store.transaction((catalog) => this.#extend(catalog, secret.id, expiresAt, now));
  }

  async destroy(id: string): Promise<void> {
    const { secret } = this.#find(id);
    this.#kept.delete(id);
    await this.runtime.store.withLock(secret.id, (lock) => this.#destroy(lock, secret.id));
  }

  clear(): Promise<void> {
    this.#kept.clear();
    return this.#destroy(this.runtime.store);
  }

  async count(): Promise<number> {
    const { store, now } = this.runtime;
    const { count } = await store.query((catalog) =>
      liveSessions(catalog, now())
        .where('kind', '=', 'app')
        .clearSelect()
        .select((eb) => eb.fn.countAll<number>().as('count'))
        .executeTakeFirstOrThrow(),
    );
    return count;
  }

  /**
   * Pauses the session instead of deleting it, so that a request still under way cannot save it again. A paused session
   * opens for nobody, and the sweep deletes it with its file once it has expired.
   */
  async #destroy(scope: Scope, id?: string): Promise<void> {
    const until = this.runtime.now() + DESTROYED_MS;
    await scope.transaction((catalog) => {
      const live = catalog
        .updateTable('sessions')
        .set({ paused: 1, expires_at: until, ends_at: until })
        .where('kind', '=', 'app')
        .where('paused', '=', 0);
      return (id ? live.where('id', '=', id) : live).execute();
    });
  }

  #extend(catalog: Catalog, id: string, expiresAt: number, liveAt: number): Promise<SessionRow | undefined> {
    return catalog
      .updateTable('sessions')
      .set({ expires_at: expiresAt, ends_at: expiresAt, last_used_at: usedAt(this.runtime.now()) })
      .where((eb) => eb.and({ id, kind: 'app', paused: 0 }))
      .where('expires_at', '>', liveAt)
      .returningAll()
      .executeTakeFirst();
  }

  #find(id: string): { secret: SessionSecret; kept: Kept | undefined } {
    if (typeof id !== 'string') throw invalidRequest('id', 'must be a text');
    const kept = this.#kept.get(id);
    const derive = (info: string, bytes: number): Buffer =>
      Buffer.from(hkdfSync('sha256', id, this.runtime.store.salt, `keyloft app session ${info}`, bytes));
    return {
      kept,
      secret: kept?.secret ?? {
        id: derive('name', 16).toString('hex'),
        key: new Uint8Array(derive('key', 32)) as SecretKey,
      },
    };
  }

  #keep(id: string, secret: SessionSecret, row: SessionRow, json: string): Kept {
    const kept = { secret, json, stamp: stampOf(row), expiresAt: row.expires_at };
    return (this.#kept.set(id, kept), kept);
  }
}
