import { z } from 'zod';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { OpenSession } from '../../core/sessions.js';
import type { Runtime } from '../../engine/runtime.js';
import { notFound, parse, tooLarge } from '../../errors.js';
import { stringifyJson } from '../../formats/strict-json.js';
import { nameSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run, scalar } from '../../sqlite/statements.js';
import type { SessionRow } from '../../store/catalog.js';
import { keyAfter, type Page, type PageQuery, pageQuery, toPage } from '../paging.js';
import { checkPrecondition, type Precondition, preconditionSchema } from '../preconditions.js';

export const datumSchema = z.object({ key: z.string(), value: z.unknown() });
type Datum = z.infer<typeof datumSchema>;

/** JSON values that live and die with one session. */
export interface SessionData {
  put(key: string, value: unknown, precondition?: Precondition): Promise<{ created: boolean }>;
  /** Throws `not_found`. */
  get(key: string): Promise<unknown>;
  /** As `get`, with the number that a precondition can name. */
  getWithVersion(key: string): Promise<{ value: unknown; version: number }>;
  list(query?: PageQuery): Promise<Page<Datum>>;
  /** @internal These two are `get` and `list` for HTTP, which passes on the JSON text that is stored. */
  getStored(key: string): Promise<string>;
  /** @internal */
  listStored(query?: PageQuery): Promise<Page<{ key: string; json: string }>>;
  delete(key: string, precondition?: Precondition): Promise<void>;
  clear(): Promise<void>;
}

/** Opens the session's file, for a reader or for a writer. */
export type OpenData = <Result>(
  role: 'reader' | 'writer',
  work: (session: OpenSession) => Result | Promise<Result>,
) => Promise<Result>;

/** Session data keeps no count of its changes, so a value's version is the start of its hash. Equal values share one. */
export function versionOfDatum(json: string): number {
  return parseInt(sha256Hex(json).slice(0, 12), 16);
}

function findJson(db: Database, key: string): string | undefined {
  return one<{ value: string }>(db, 'SELECT value FROM data WHERE key = ?', key)?.value;
}

function checkDatum(db: Database, key: string, condition: Precondition): void {
  if (condition.ifMatch === undefined && condition.ifNoneMatch === undefined) return;
  const json = findJson(db, key);
  checkPrecondition(condition, json === undefined ? undefined : versionOfDatum(json));
}

/** A child may store less than other sessions, because one token may have thousands of children. */
export function maxDataBytesOf({ kind }: SessionRow, { config }: Runtime): number {
  return Math.min(config.maxSessionDataBytes, kind === 'child' ? 64 * 1024 : Infinity);
}

/** Inside a transaction, which must be undone if this throws `too_large`. */
export function putDatum(db: Database, key: string, json: string, maxBytes: number): { created: boolean } {
  const created = run(db, 'DELETE FROM data WHERE key = ?', key) === 0;
  run(db, 'INSERT INTO data (key, value) VALUES (?, ?)', key, json);
  const bytes = scalar(db, 'SELECT sum(octet_length(key) + octet_length(value)) FROM data');
  if (bytes > maxBytes) throw tooLarge("the session's data", maxBytes);
  return { created };
}

export function sessionDataOf(runtime: Runtime, open: OpenData): SessionData {
  const { config } = runtime;
  const keyOf = (given: string): string => parse(nameSchema, given, 'key');

  async function readJson(given: string): Promise<string> {
    const key = keyOf(given);
    const json = await open('reader', ({ db }) => findJson(db, key));
    if (json === undefined) throw notFound('key in this session');
    return json;
  }

  async function listStored(query: PageQuery = {}): ReturnType<SessionData['listStored']> {
    const { limit, cursor } = parse(pageQuery, query);
    const after = keyAfter(cursor);
    const select = 'SELECT key, value AS json FROM data WHERE key > ? ORDER BY key LIMIT ?';
    const rows = await open('reader', ({ db }) => all<{ key: string; json: string }>(db, select, after, limit + 1));
    return toPage(rows, limit, ({ key }) => key);
  }

  return {
    getStored: readJson,
    listStored,

    async put(given, value, precondition = {}) {
      const key = keyOf(given);
      const condition = parse(preconditionSchema, precondition);
      const json = stringifyJson(value, config);
      runtime.store.checkRoom();
      return open('writer', ({ db, row, commit }) =>
        commit(() => {
          checkDatum(db, key, condition);
          return putDatum(db, key, json, maxDataBytesOf(row, runtime));
        }),
      );
    },

    get: async (key) => JSON.parse(await readJson(key)) as unknown,

    async getWithVersion(key) {
      const json = await readJson(key);
      return { value: JSON.parse(json) as unknown, version: versionOfDatum(json) };
    },

    async list(query) {
      const { data, next } = await listStored(query);
      return { data: data.map(({ key, json }) => ({ key, value: JSON.parse(json) as unknown })), next };
    },

    async delete(given, precondition = {}) {
      const key = keyOf(given);
      const condition = parse(preconditionSchema, precondition);
      const deleted = await open('writer', ({ db, commit }) =>
        commit(() => {
          checkDatum(db, key, condition);
          return run(db, 'DELETE FROM data WHERE key = ?', key);
        }),
      );
      if (!deleted) throw notFound('key in this session');
    },

    async clear() {
      await open('writer', ({ db, commit }) => commit(() => run(db, 'DELETE FROM data')));
    },
  };
}
