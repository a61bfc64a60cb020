// The items under a prefix, as the variables of a `.env` file.
import { z } from 'zod';
import { command, type Reading } from '../../core/command.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { type Bytes, piecesOf } from '../../engine/bytes.js';
import { defineJob } from '../../engine/jobs.js';
import { invalidRequest, KeyloftError, parse, unless } from '../../errors.js';
import { charsetSchema } from '../../formats/charsets.js';
import {
  ENV_FORMATS,
  formatEnv,
  MAX_ENV_BYTES,
  MAX_ENV_VARIABLES,
  tooManyVariables,
  withinLimits,
} from '../../formats/env.js';
import { type EnvFile, parseEnv } from '../../formats/env-file.js';
import { ENV_DIALECTS, isVariableName } from '../../formats/env-syntax.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';
import { isTemplate } from '../../formats/template.js';
import { checkNewName, flagSchema, hasLength, MAX_NAME_LENGTH, nameSchema, textOf } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all } from '../../sqlite/statements.js';
import { asOfSchema, bindTo, previewedShape } from '../changes/as-of.js';
import { changeIdSchema, ownChangeId, stampUnder } from '../changes/change-ids.js';
import { NAME_RANGE, nameRange } from '../paging.js';
import { applyChange, areBrief, type Change, MAX_CHANGES } from './batch.js';
import { headOf, storedJson } from './item-rows.js';
import { type Sized, withFewValues, withValues } from './item-values.js';
import { listItems } from './items.js';
import { Filler } from './templates.js';

/** A larger file may take long to read or write, if it is full of quotes and backslashes, so a thread does that. */
const INLINE_BYTES = 128 * 1024;

const prefixSchema = textOf(0, MAX_NAME_LENGTH).default('').describe('Starts the name of each item, such as `app/`');
export const pushQuery = z.strictObject({
  prefix: prefixSchema,
  prune: flagSchema.default(false).describe('Move the variables that the file lacks to the trash. Folders stay'),
  dryRun: flagSchema.default(false),
  asOf: asOfSchema,
  dialect: z.enum(ENV_DIALECTS).optional().describe('Without it, a line on which the dialects differ may be refused'),
  charset: charsetSchema,
});
export const pullQuery = z.strictObject({
  prefix: prefixSchema,
  format: z.enum(ENV_FORMATS).default('env'),
  name: z.string().max(253).optional().describe('Of the Secret, for `kubernetes`'),
});
const names = z.array(z.string()).describe("Items' names, with the prefix");
export const pushReportSchema = z.object({
  added: names,
  updated: names,
  unchanged: names,
  removed: names,
  warnings: z.array(z.object({ row: z.int().describe('The line, or 0 for the whole file'), message: z.string() })),
  change: changeIdSchema.optional(),
  ...previewedShape,
});
export type PushReport = z.infer<typeof pushReportSchema>;

export interface Env {
  /** Stores each variable of a `.env` file as an item, in one transaction. */
  push(file: Bytes, query?: z.input<typeof pushQuery>): Promise<PushReport>;
  /** The items of one instant, less the prefix, as the text of a file. */
  pull(query?: z.input<typeof pullQuery>): Promise<string>;
  /** It differs whenever `pull` would. Ask for it first: it costs as little as reading one item. */
  tag(query?: z.input<typeof pullQuery>): Promise<string>;
}

interface Push extends z.output<typeof pushQuery> {
  /** Each has its `json`. */
  puts: Change[];
  isJson: boolean;
}

interface Plan {
  report: Omit<PushReport, 'warnings'>;
  changes: Change[];
}

/** The names that a push may prune: those under its prefix, up to about `limit`. None unless it has `prune`. */
function pruneCandidates(db: Database, { prefix, prune }: Push, limit: number): string[] {
  const select = `SELECT DISTINCT name FROM items WHERE ${NAME_RANGE} ORDER BY name LIMIT @limit`;
  return prune ? all<{ name: string }>(db, select, nameRange({ prefix, limit })).map(({ name }) => name) : [];
}

/**
 * Trashes the items that the file lacks. One whose name could not be a variable's, such as one in a subfolder, stays.
 */
function removalsAmong(names: string[], { prefix, puts }: Push): Change[] {
  const kept = new Set(puts.map(({ name }) => name));
  return names
    .filter((name) => !kept.has(name) && isVariableName(name.slice(prefix.length)))
    .map((name) => ({ name, trash: true }));
}

function isBrief(db: Database, push: Push): boolean {
  if (push.puts.length > MAX_CHANGES) return false;
  const names = pruneCandidates(db, push, 2 * MAX_CHANGES);
  return names.length <= 2 * MAX_CHANGES && areBrief(db, [...push.puts, ...removalsAmong(names, push)]);
}

// A number or an object is pulled as its JSON. Pushing that back must not turn it into text.
function readsAs(stored: string, json: string | undefined, { isJson }: Push): boolean {
  return stored === json || (!isJson && !stored.startsWith('"') && JSON.stringify(stored) === json);
}

/**
 * A push never turns a template into plain text. Throws `conflict` unless the file has each template's filled-in value,
 * as it is either before the push or after it.
 */
function confirmTemplates(
  box: Reading,
  templates: (Change & { version: number; stored: string })[],
  changes: Change[],
): void {
  let differing = templates;
  for (const pending of [undefined, new Map(changes.flatMap(({ name, json }) => (json ? [[name, json]] : [])))]) {
    const [checker, filler] = [new Filler(box, 'conflict', pending), new Filler(box, 'conflict', pending)];
    differing = differing.filter(({ name, json, version, stored }) => {
      try {
        return checker.check(name, stored) !== json || !filler.give(name, version, stored);
      } catch (error) {
        return unless('conflict', 'forbidden')(error) ?? true;
      }
    });
  }
  const [{ name } = { name: '' }] = differing;
  if (!name) return;
  const message = `${JSON.stringify(name)} is a template, and the file has another value for it; leave that line out, or pull again`;
  throw new KeyloftError('conflict', message, { errors: [{ path: name, message }] });
}

function planOf(box: Reading, push: Push): Plan {
  const { db } = box;
  const previewed = push.dryRun || push.asOf ? bindTo(stampUnder(db, push.prefix), push) : {};
  const changes = removalsAmong(pruneCandidates(db, push, 2 ** 31), push);
  const removed = changes.map(({ name }) => name);
  const report: Plan['report'] = { added: [], updated: [], unchanged: [], removed, ...previewed };
  const templates: Parameters<typeof confirmTemplates>[1] = [];
  for (const { name, json } of push.puts) {
    const head = headOf(db, name);
    const version = head.live;
    if (!version && !head.trashed) checkNewName(name, 'prefix');
    const stored = version && storedJson(db, 'items', name, version);
    const isSame = stored && (isTemplate(stored) || readsAs(stored, json, push));
    if (!isSame) changes.push({ name, json, head, isForced: true });
    else if (isTemplate(stored)) templates.push({ name, json, version, stored });
    // A push that changes nothing still shows that its sender knows the value.
    else box.reveal({ kind: 'item', name, version, content: stored });
    report[isSame ? 'unchanged' : version ? 'updated' : 'added'].push(name);
  }
  if (templates.length > 0) confirmTemplates(box, templates, changes);
  return { report, changes };
}

const PUSH = {
  needs: 'writer',
  module: import.meta.url,
  touches: ({ puts }: Push) => puts.map(({ name }) => name),
  isLarge: ({ db }: Reading, push: Push) => !isBrief(db, push),
} as const;

const previewPush = command({ name: 'env.preview', ...PUSH, read: (box, push: Push) => planOf(box, push).report });

const applyPush = command({
  name: 'env.push',
  ...PUSH,
  write(box, push: Push) {
    const { report, changes } = planOf(box, push);
    for (const change of changes) applyChange(box, change);
    return { ...report, ...(changes.length > 0 && { change: ownChangeId(box) }) };
  },
});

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
  return items.reduce((sum, { bytes, json }) => sum + (json?.length ?? bytes), 0);
}

const listVariables = command({
  name: 'env.list',
  needs: 'reader',
  touches: 'none',
  read(box, prefix: string) {
    const { data, next } = listItems(box.db, { prefix, limit: MAX_ENV_VARIABLES, values: true, delimiter: '', q: '' });
    if (next || sizeOf(data) > MAX_ENV_BYTES) throw tooManyVariables('give a longer prefix');
    return withFewValues(box, { data });
  },
});

const readStamp = command({
  name: 'env.stamp',
  needs: 'reader',
  touches: 'none',
  read: ({ db, prefixes }, prefix: string) => ({ stamp: JSON.stringify([stampUnder(db, prefix), prefixes]) }),
  keptAs: (prefix) => `env ${prefix}`,
});

function fileOf({ items, prefix, format, name }: z.output<typeof pullQuery> & { items: Sized[] }): string {
  const variables = items.map(({ name, json }) => [name.slice(prefix.length), json as string] as const);
  if (format === 'json') {
    const text = `{${variables.map(([name, json]) => `\n  ${JSON.stringify(name)}: ${json}`).join()}\n}\n`;
    return withinLimits(text, variables.length);
  }
  const texts = variables.map(([name, json]) => [name, json.startsWith('"') ? JSON.parse(json) : json] as const);
  return formatEnv(texts, format, prefix, name);
}

export const readJob = defineJob(import.meta.url, 'readJob', readUpload);
export const writeJob = defineJob(import.meta.url, 'writeJob', fileOf);

export function envOf(box: Box): Env {
  const { runtime, share } = box;
  return {
    async push(file, given = {}) {
      const query = parse(pushQuery, given);
      const { maxJsonBytes, maxJsonDepth } = runtime.config;
      return share.withBody(async () => {
        const bytes = await wholeFile(file);
        const upload = { bytes, query, limits: { maxJsonBytes, maxJsonDepth } };
        const { push, warnings } = await share.compute(readJob, upload, bytes.length > INLINE_BYTES);
        return { ...(await box.run(query.dryRun ? previewPush : applyPush, push)), warnings };
      });
    },

    async tag(given = {}) {
      const { prefix, format, name } = parse(pullQuery, given);
      const { stamp } = await box.run(readStamp, prefix);
      return sha256Hex(JSON.stringify([box.id, stamp, prefix, format, name])).slice(0, 32);
    },

    async pull(given = {}) {
      const query = parse(pullQuery, given);
      // JSON is written as it is stored, which is quick at any size.
      return withValues(box, [listVariables, query.prefix], ({ data: items }) =>
        share.compute(writeJob, { ...query, items }, query.format !== 'json' && sizeOf(items) > INLINE_BYTES),
      );
    },
  };
}
