import { z } from 'zod';
import type { Runtime } from '../boxes/runtime.js';
import { all, one, run, scalar } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { notFound, parse, tooLarge } from '../errors.js';
import { stringifyJson } from '../formats/strict-json.js';
import { keyAfter, type Page, type PageQuery, pageQuery, toPage } from '../resources/paging.js';
import { nameSchema } from '../resources/shapes.js';
import type { OpenSession } from './session-file.js';

export const datumSchema = z.object({ key: z.string(), value: z.unknown() });
export type Datum = z.infer<typeof datumSchema>;

/** JSON values that live and die with one session. */
export interface SessionData {
  put(key: string, value: unknown): Promise<{ created: boolean }>;
  /** Throws `not_found`. */
  get(key: string): Promise<unknown>;
  list(query?: PageQuery): Promise<Page<Datum>>;
  delete(key: string): Promise<void>;
  clear(): Promise<void>;
}

/** Opens the session's file, for a reader or for a writer. */
export type OpenData = <Result>(
  role: 'reader' | 'writer',
  work: (session: OpenSession) => Result | Promise<Result>,
) => Promise<Result>;

/** Inside a transaction, which must be undone if this throws `too_large`. */
export function putDatum(db: Database, key: string, json: string, maxBytes: number): { created: boolean } {
  const created = run(db, 'DELETE FROM data WHERE key = ?', key) === 0;
  run(db, 'INSERT INTO data VALUES (?, ?)', key, json);
  const bytes = scalar(db, 'SELECT sum(octet_length(key) + octet_length(value)) FROM data');
  if (bytes > maxBytes) throw tooLarge("the session's data", maxBytes);
  return { created };
}

export function sessionDataOf({ config }: Runtime, open: OpenData): SessionData {
  const keyOf = (given: string): string => parse(nameSchema, given, 'key');
  return {
    async put(given, value) {
      const key = keyOf(given);
      const json = stringifyJson(value, config);
      return open('writer', ({ db, commit }) => commit(() => putDatum(db, key, json, config.maxSessionDataBytes)));
    },

    async get(given) {
      const key = keyOf(given);
      const row = await open('reader', ({ db }) =>
        one<{ value: string }>(db, 'SELECT value FROM data WHERE key = ?', key),
      );
      if (!row) throw notFound('key in this session');
      return JSON.parse(row.value) as unknown;
    },

    async list(query = {}) {
      const { limit, cursor } = parse(pageQuery, query);
      const after = keyAfter(cursor);
      const rows = await open('reader', ({ db }) =>
        all<{ key: string; value: string }>(
          db,
          'SELECT key, value FROM data WHERE key > ? ORDER BY key LIMIT ?',
          after,
          limit + 1,
        ),
      );
      return toPage(
        rows.map(({ key, value }) => ({ key, value: JSON.parse(value) as unknown })),
        limit,
        ({ key }) => key,
      );
    },

    async delete(given) {
      const key = keyOf(given);
      const deleted = await open('writer', ({ db, commit }) =>
        commit(() => run(db, 'DELETE FROM data WHERE key = ?', key)),
      );
      if (!deleted) throw notFound('key in this session');
    },

    async clear() {
      await open('writer', ({ db, commit }) => commit(() => run(db, 'DELETE FROM data')));
    },
  };
}
