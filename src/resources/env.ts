// The items under a prefix, as the variables of a `.env` file.
import { z } from 'zod';
import type { Box } from '../boxes/box.js';
import { defineBoxJob } from '../boxes/jobs.js';
import type { Runtime } from '../boxes/runtime.js';
import { all } from '../boxes/statements.js';
import type { Database } from '../crypto/sqlcipher.js';
import { invalidRequest, parse } from '../errors.js';
import { charsetSchema } from '../formats/charsets.js';
import { type EnvFile, parseEnv } from '../formats/env-file.js';
import { ENV_DIALECTS, isVariableName } from '../formats/env-syntax.js';
import {
  ENV_FORMATS,
  type EnvFormat,
  formatEnv,
  MAX_ENV_BYTES,
  MAX_ENV_VARIABLES,
  tooManyVariables,
  withinLimits,
} from '../formats/env.js';
import { type JsonLimits, stringifyJson } from '../formats/strict-json.js';
import { defineJob, type Job } from '../work/jobs.js';
import { applyChanges, areBrief, type Change, claimFor, MAX_CHANGES } from './batch.js';
import { type Bytes, piecesOf } from './bytes.js';
import { headOf, storedJson } from './item-rows.js';
import { type Sized, withValues } from './item-values.js';
import { listItems } from './items.js';
import { NAME_RANGE, nameRange } from './paging.js';
import { checkNewName, flagSchema, hasLength, MAX_NAME_LENGTH, nameSchema, textOf } from './shapes.js';
import { newsAmong, record, recordKnown, type Shown, type Witness, witnessIn, witnessOf } from './sightings.js';

/** A larger file may take long to read or write, if it is full of quotes and backslashes, so a worker does that. */
const INLINE_BYTES = 128 * 1024;

const prefixSchema = textOf(0, MAX_NAME_LENGTH).default('').describe('Starts the name of each item, such as `app/`');
export const pushQuery = z.strictObject({
  prefix: prefixSchema,
  prune: flagSchema.default(false).describe('Move the variables that the file lacks to the trash. Folders stay'),
  dryRun: flagSchema.default(false),
  dialect: z.enum(ENV_DIALECTS).optional().describe('Without it, a line on which the dialects differ may be refused'),
  charset: charsetSchema,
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
  isJson: boolean;
}

interface Plan {
  report: Omit<PushReport, 'warnings'>;
  changes: Change[];
  /** A push that changes nothing still shows that its sender knows these. */
  same: Shown[];
}

/** The first `limit` names under the prefix, if the push prunes. */
function namesToWeigh(db: Database, { prefix, prune }: Push, limit: number): string[] {
  const select = `SELECT DISTINCT name FROM items WHERE ${NAME_RANGE} ORDER BY name LIMIT @limit`;
  return prune ? all<{ name: string }>(db, select, nameRange({ prefix, limit })).map(({ name }) => name) : [];
}

/** That a file lacks a name says nothing if it could not have held it, as with the items of a folder. */
function removalsAmong(names: string[], { prefix, puts }: Push): Change[] {
  const kept = new Set(puts.map(({ name }) => name));
  return names
    .filter((name) => !kept.has(name) && isVariableName(name.slice(prefix.length)))
    .map((name) => ({ name, trash: true }));
}

function isBrief(db: Database, push: Push): boolean {
  if (push.puts.length > MAX_CHANGES) return false;
  const names = namesToWeigh(db, push, 2 * MAX_CHANGES);
  return names.length <= 2 * MAX_CHANGES && areBrief(db, [...push.puts, ...removalsAmong(names, push)]);
}

function planOf(db: Database, push: Push): Plan {
  const changes = removalsAmong(namesToWeigh(db, push, 2 ** 31), push);
  const report: Plan['report'] = { added: [], updated: [], unchanged: [], removed: changes.map(({ name }) => name) };
  const same: Shown[] = [];
  for (const { name, json } of push.puts) {
    const head = headOf(db, name);
    const version = head.live;
    if (!version && !head.trashed) checkNewName(name, 'prefix');
    const content = version && storedJson(db, 'items', name, version);
    // A number or an object is pulled as its JSON. Pushing that back must not turn it into text.
    const isSame =
      content && (content === json || (!push.isJson && !content.startsWith('"') && JSON.stringify(content) === json));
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

function putsOf({ variables }: EnvFile, prefix: string, limits: JsonLimits): Change[] {
  const puts = new Map<string, Change>();
  for (const [variable, value] of variables) {
    if (variable && !hasLength(prefix + variable, 1, MAX_NAME_LENGTH))
      throw invalidRequest('prefix', `with it, ${variable.slice(0, 40)} is longer than ${MAX_NAME_LENGTH} characters`);
    // A key of a JSON file may be any text.
    const name = isVariableName(variable) ? prefix + variable : parse(nameSchema, prefix + variable, 'name');
    puts.set(name, { name, json: stringifyJson(value, limits, `value of ${variable}`) });
  }
  return [...puts.values()];
}

interface Upload {
  bytes: Uint8Array;
  query: z.output<typeof pushQuery>;
  limits: JsonLimits;
}

function readUpload({ bytes, query, limits }: Upload): { push: Push; warnings: PushReport['warnings'] } {
  const file = parseEnv(bytes, query);
  return { push: { ...query, isJson: file.isJson, puts: putsOf(file, query.prefix, limits) }, warnings: file.warnings };
}

function sizeOf(items: Sized[]): number {
  return items.reduce((sum, { bytes }) => sum + bytes, 0);
}

function listVariables(db: Database, prefix: string): { data: Sized[] } {
  const { data, next } = listItems(db, { prefix, limit: MAX_ENV_VARIABLES, values: true, delimiter: '', q: '' });
  if (next || sizeOf(data) > MAX_ENV_BYTES) throw tooManyVariables('give a longer prefix');
  return { data };
}

function fileOf({ items, prefix, format }: { items: Sized[]; prefix: string; format: EnvFormat }): string {
  const variables = items.map(({ name, json }) => [name.slice(prefix.length), json as string] as const);
  if (format === 'json') {
    const text = `{${variables.map(([name, json]) => `\n  ${JSON.stringify(name)}: ${json}`).join()}\n}\n`;
    return withinLimits(text, variables.length);
  }
  const texts = variables.map(([name, json]) => [name, json.startsWith('"') ? JSON.parse(json) : json] as const);
  return formatEnv(texts, format, prefix);
}

export const readJob = defineJob(import.meta.url, 'readJob', readUpload);
export const writeJob = defineJob(import.meta.url, 'writeJob', fileOf);

export function envOf(box: Box, runtime: Runtime): Env {
  const { limits, config, workers } = runtime;
  function run<Input, Output>(
    job: Job<Input, Output>,
    work: (input: Input) => Output,
    input: Input,
    bytes: number,
  ): Promise<Output> {
    if (bytes > INLINE_BYTES) return limits.briefJobs.run(box.asker, () => workers.run(job, input));
    return limits.pacer.inTurn(box.asker, () => work(input));
  }
  return {
    async push(file, given = {}) {
      const query = parse(pushQuery, given);
      const { maxJsonBytes, maxJsonDepth } = config;
      return limits.bodies.run(box, async () => {
        const bytes = await wholeFile(file);
        const upload = { bytes, query, limits: { maxJsonBytes, maxJsonDepth } };
        const { push, warnings } = await run(readJob, readUpload, upload, bytes.length);
        return { ...(await (query.dryRun ? preview(runtime, box, push) : store(box, push))), warnings };
      });
    },

    async pull(given = {}) {
      const query = parse(pullQuery, given);
      return withValues(
        runtime,
        box,
        (db) => listVariables(db, query.prefix),
        // JSON is written as it is stored, which is quick at any size.
        ({ data }) => run(writeJob, fileOf, { ...query, items: data }, query.format === 'json' ? 0 : sizeOf(data)),
      );
    },
  };
}
