// Every request asks the catalog whether it has access. Those that ask in one turn of the event loop share one statement, which is
// sent after they have all asked, so no answer is older than its question.
import { sql as raw } from 'kysely';
import { sha256Hex } from '../../core/crypto/secrets.js';
import { type Access, accessQuery, type Catalog, type Claim, type Usage, usageQuery } from '../catalog.js';
import { catalogOn, type Sql } from './connections.js';

/** A box whose file is missing has a version that no copy is at. */
const VERSION = raw<number>`coalesce(
  (SELECT version FROM files WHERE id = boxes.id AND generation = boxes.generation AND NOT is_aside), 0)`;

interface Question {
  claim: Claim;
  withUsage: boolean;
  resolve(access: Access | undefined): void;
  reject(error: unknown): void;
}

/** Puts columns in the place of a statement's parameters. */
function over(statement: string, columns: string[]): string {
  return statement.replace(/\$(\d)/g, (_, number: string) => columns[Number(number) - 1] ?? '');
}

/**
 * The access check as a database function, which PostgreSQL plans once for each connection and not at each call. A
 * prepared statement would do that too, but cannot be relied on behind a pooler. The function's name holds a hash of
 * its text, so each release finds its own.
 */
function functionOf(catalog: Catalog): { name: string; definition: string } {
  const access = accessQuery(catalog, { boxId: '', holderId: '', sessionId: '' }, VERSION).compile().sql;
  const usage = usageQuery(catalog, '').compile().sql;
  // OFFSET keeps the planner from weighing joins that could not beat a lookup by key.
  const rest = `(TEXT[], TEXT[], TEXT[], BOOLEAN) RETURNS SETOF JSON LANGUAGE plpgsql STABLE
    SET search_path FROM CURRENT SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET jit = off AS $$ BEGIN RETURN QUERY
    SELECT json_build_array(place, access, CASE WHEN $4 THEN (SELECT to_json(usage) FROM (${over(usage, ['of_box'])}) AS usage) END)
    FROM unnest($1, $2, $3) WITH ORDINALITY AS claim (of_session, of_box, of_holder, place),
      LATERAL (${over(access, ['of_session', 'of_box', 'of_holder'])} OFFSET 0) AS access; END $$`;
  const name = `access_${sha256Hex(rest).slice(0, 8)}`;
  return { name, definition: `CREATE FUNCTION ${name}${rest}` };
}

/** Inside the transaction that brings the schema up to date. */
export async function defineAccessCheck(sql: Sql): Promise<void> {
  const { name, definition } = functionOf(catalogOn(sql));
  const { rowCount } = await sql.run('SELECT WHERE to_regproc($1) IS NULL', [name]);
  if (rowCount) await sql.run(definition);
}

export class AccessChecks {
  readonly #statement: string;
  #questions: Question[] = [];

  constructor(
    private readonly pool: Sql,
    catalog: Catalog,
  ) {
    this.#statement = `SELECT ${functionOf(catalog).name}($1,$2,$3,$4) AS answer`;
  }

  ask(claim: Claim, withUsage: boolean): Promise<Access | undefined> {
    return new Promise((resolve, reject) => {
      if (this.#questions.push({ claim, withUsage, resolve, reject }) === 1) setImmediate(() => void this.#send());
    });
  }

  async #send(): Promise<void> {
    const questions = this.#questions;
    this.#questions = [];
    const withUsage = questions.some((question) => question.withUsage);
    const values = (['sessionId', 'boxId', 'holderId'] as const).map((id) => questions.map(({ claim }) => claim[id]));
    try {
      const { rows } = await this.pool.run<{ answer: [number, Access, Usage] }>(this.#statement, [
        ...values,
        withUsage,
      ]);
      for (const [place, access, usage] of rows.map(({ answer }) => answer)) {
        const question = questions[place - 1];
        question?.resolve(question.withUsage ? { ...access, usage } : access);
      }
      // The rest have no slot.
      for (const question of questions) question.resolve(undefined);
    } catch (error) {
      for (const question of questions) question.reject(error);
    }
  }
}
