// Every request asks the catalog whether it has access. Those that ask in one turn of the event loop share one statement, which is
// sent after they have all asked, so no answer is older than its question.
import { sql as raw } from 'kysely';
import { type Access, accessQuery, type Catalog, type Claim, type Usage, usageQuery } from '../catalog.js';
import type { Sql } from './connections.js';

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

export class AccessChecks {
  readonly #statements: { plain: string; withUsage: string };
  #questions: Question[] = [];

  constructor(
    private readonly pool: Sql,
    catalog: Catalog,
  ) {
    const access = accessQuery(catalog, { boxId: '', holderId: '', sessionId: '' }, VERSION).compile().sql;
    const usage = usageQuery(catalog, '').compile().sql;
    // OFFSET keeps the planner from weighing joins that could not beat a lookup by key.
    const sources = `
      unnest($1::TEXT[], $2::TEXT[], $3::TEXT[]) WITH ORDINALITY AS claim (of_session, of_box, of_holder, place),
      LATERAL (${over(access, ['of_session', 'of_box', 'of_holder'])} OFFSET 0) AS access`;
    this.#statements = {
      plain: `SELECT place, access.* FROM ${sources}`,
      withUsage: `SELECT place, access.*, usage.* FROM ${sources}, LATERAL (${over(usage, ['of_box'])} OFFSET 0) AS usage`,
    };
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
      const statement = this.#statements[withUsage ? 'withUsage' : 'plain'];
      const { rows } = await this.pool.run<Access & Usage & { place: number }>(statement, values);
      for (const { place, payerId, quotaBytes, besides, recorded, ...access } of rows) {
        const question = questions[place - 1];
        if (question?.withUsage) access.usage = { payerId, quotaBytes, besides, recorded };
        question?.resolve(access);
      }
      // The rest have no slot.
      for (const question of questions) question.resolve(undefined);
    } catch (error) {
      for (const question of questions) question.reject(error);
    }
  }
}
