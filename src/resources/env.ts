// The items under a prefix, as the variables of a `.env` file.
import { z } from 'zod';
import type { Box } from '../boxes/box.js';
import { defineBoxJob } from '../boxes/jobs.js';
import type { Runtime } from '../boxes/runtime.js';
import { all } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { invalidRequest, parse, tooLarge } from '../errors.js';
import {
  ENV_FORMATS,
  type EnvFormat,
  formatEnv,
  MAX_ENV_BYTES,
  MAX_ENV_VARIABLES,
  parseEnv,
  tooManyVariables,
} from '../formats/env.js';
import { applyChanges, areBrief, type Change, claimFor, MAX_CHANGES } from './batch.js';
import { type Bytes, piecesOf } from './bytes.js';
import { headOf, storedJson } from './item-rows.js';
import { type Sized, withValues } from './item-values.js';
import { listItems } from './items.js';
import { NAME_RANGE, nameRange } from './paging.js';
import { flagSchema, hasLength, MAX_NAME_LENGTH, textOf } from './shapes.js';
import { newsAmong, record, recordKnown, type Shown, type Witness, witnessIn, witnessOf } from './sightings.js';

const prefixSchema = textOf(0, MAX_NAME_LENGTH).default('').describe('Starts the name of each item, such as `app/`');
export const pushQuery = z.strictObject({
  prefix: prefixSchema,
  prune: flagSchema.default(false).describe('Move what the file lacks under the prefix to the trash'),
  dryRun: flagSchema.default(false),
});
export const pullQuery = z.strictObject({ prefix: prefixSchema, format: z.enum(ENV_FORMATS).default('env') });
const names = z.array(z.string()).describe("Items' names, with the prefix");
export const pushReportSchema = z.object({
  added: names,
  updated: names,
  unchanged: names,
  removed: names,
  warnings: z.array(z.object({ row: z.int().describe('The line, or 0 for the whole file'), message: z.string() })),
});
export type PushReport = z.infer<typeof pushReportSchema>;

export interface Env {
  /** Stores each variable of a `.env` file as an item, in one transaction. */
  push(file: Bytes, query?: z.input<typeof pushQuery>): Promise<PushReport>;
  /** The items of one instant, less the prefix, as the text of a file. */
  pull(query?: z.input<typeof pullQuery>): Promise<string>;
}

interface Push extends z.output<typeof pushQuery> {
  /** Each has its `json`. */
  puts: Change[];
}

interface Plan {
  report: Omit<PushReport, 'warnings'>;
  changes: Change[];
  /** A push that changes nothing still shows that its sender knows these. */
  same: Shown[];
}

/** What a pruning push would remove, or the first `limit` of that. */
function removalsOf(db: Database, { prefix, prune, puts }: Push, limit: number): Change[] {
  if (!prune) return [];
  const kept = new Set(puts.map(({ name }) => name));
  const select = `SELECT DISTINCT name FROM items WHERE ${NAME_RANGE} ORDER BY name LIMIT @limit`;
  const rows = all<{ name: string }>(db, select, nameRange({ prefix, limit: puts.length + limit }));
  return rows.filter(({ name }) => !kept.has(name)).map(({ name }) => ({ name, trash: true }));
}

function isBrief(db: Database, push: Push): boolean {
  return push.puts.length <= MAX_CHANGES && areBrief(db, [...push.puts, ...removalsOf(db, push, MAX_CHANGES)]);
}

function planOf(db: Database, push: Push): Plan {
  const changes = removalsOf(db, push, 2 ** 31);
  const report: Plan['report'] = { added: [], updated: [], unchanged: [], removed: changes.map(({ name }) => name) };
  const same: Shown[] = [];
  for (const { name, json } of push.puts) {
    const head = headOf(db, name);
    const version = head.live;
    const content = version && storedJson(db, 'items', name, version);
    // A number or an object is pulled as its JSON. Pushing that back must not turn it into text.
    const isSame = content && (content === json || (!content.startsWith('"') && JSON.stringify(content) === json));
    if (isSame) same.push({ kind: 'item', name, version, content });
    else changes.push({ name, json, head, isForced: true });
    report[isSame ? 'unchanged' : version ? 'updated' : 'added'].push(name);
  }
  return { report, changes, same };
}

function applyPush(
  db: Database,
  { writer, push }: { writer: Witness; push: Push },
  claim?: (bytes: number) => void,
): Plan['report'] {
  const { report, changes, same } = planOf(db, push);
  for (const shown of same) recordKnown(db, writer, shown);
  const results = applyChanges(db, writer, changes);
  if (claim) claimFor(changes, results, claim);
  return report;
}

export const planJob = defineBoxJob(import.meta.url, 'planJob', planOf);
export const pushJob = defineBoxJob(import.meta.url, 'pushJob', (db, order: { writer: Witness; push: Push }) =>
  applyPush(db, order),
);

async function preview(runtime: Runtime, box: Box, push: Push): Promise<Plan['report']> {
  const { report, same } =
    (await box.read('writer', ({ db }) => isBrief(db, push) && planOf(db, push))) ||
    (await box.long('writer', (locked) => locked.readInWorker(planJob, push)));
  await record(runtime, box, await box.read('writer', (reading) => newsAmong(reading, same)));
  return report;
}

async function store(box: Box, push: Push): Promise<Plan['report']> {
  const brief = await box.write(
    'writer',
    (writing) =>
      isBrief(writing.db, push) && applyPush(writing.db, { writer: witnessOf(writing), push }, writing.claim),
  );
  return (
    brief ||
    box.long('writer', async (locked) => locked.writeInWorker(pushJob, { writer: await witnessIn(locked), push }))
  );
}

async function wholeFile(file: Bytes): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let size = 0;
  for await (const piece of piecesOf(file)) {
    if ((size += piece.length) > MAX_ENV_BYTES) throw tooManyVariables('split the file');
    pieces.push(Buffer.from(piece));
  }
  return Buffer.concat(pieces);
}

function putsOf(variables: Map<string, string>, prefix: string, maxJsonBytes: number): Change[] {
  return Array.from(variables, ([variable, value]) => {
    const [name, json] = [prefix + variable, JSON.stringify(value)];
    if (!hasLength(name, 1, MAX_NAME_LENGTH))
      throw invalidRequest('prefix', `with it, ${variable.slice(0, 40)} is longer than ${MAX_NAME_LENGTH} characters`);
    if (Buffer.byteLength(json) > maxJsonBytes) throw tooLarge(`the value of ${variable}`, maxJsonBytes);
    return { name, json };
  });
}

function listVariables(db: Database, prefix: string): { data: Sized[] } {
  const { data, next } = listItems(db, { prefix, limit: MAX_ENV_VARIABLES, values: true, delimiter: '', q: '' });
  if (next || data.reduce((sum, { bytes }) => sum + bytes, 0) > MAX_ENV_BYTES)
    throw tooManyVariables('give a longer prefix');
  return { data };
}

function fileOf(items: Sized[], prefix: string, format: EnvFormat): string {
  const variables = items.map(({ name, json }) => [name.slice(prefix.length), json as string] as const);
  if (format === 'json')
    return `{${variables.map(([name, json]) => `\n  ${JSON.stringify(name)}: ${json}`).join()}\n}\n`;
  const texts = variables.map(([name, json]) => [name, json.startsWith('"') ? JSON.parse(json) : json] as const);
  const text = formatEnv(texts, format, prefix);
  if (Buffer.byteLength(text) > MAX_ENV_BYTES) throw tooManyVariables('give a longer prefix');
  return text;
}

export function envOf(box: Box, runtime: Runtime): Env {
  const { limits, config } = runtime;
  return {
    async push(file, given = {}) {
      const query = parse(pushQuery, given);
      return limits.bodies.run(box, async () => {
        const bytes = await wholeFile(file);
        const { variables, warnings } = await limits.pacer.inTurn(box.asker, () => parseEnv(bytes));
        const push = { ...query, puts: putsOf(variables, query.prefix, config.maxJsonBytes) };
        return { ...(await (query.dryRun ? preview(runtime, box, push) : store(box, push))), warnings };
      });
    },

    async pull(given = {}) {
      const { prefix, format } = parse(pullQuery, given);
      return withValues(
        runtime,
        box,
        (db) => listVariables(db, prefix),
        ({ data }) => limits.pacer.inTurn(box.asker, () => fileOf(data, prefix, format)),
      );
    },
  };
}
