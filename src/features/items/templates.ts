// Filling in templates. Each item that one uses must be within the caller's prefixes, and its value is recorded as
// read.
import type { Reading, Writing } from '../../core/command.js';
import { sha256Hex } from '../../core/crypto/secrets.js';
import type { Value } from '../../core/fingerprints.js';
import { invalidRequest, KeyloftError, parse, tooLarge } from '../../errors.js';
import { envTextOf } from '../../formats/env.js';
import type { JsonObject } from '../../formats/json.js';
import { leavesOf } from '../../formats/leaves.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';
import {
  asTemplate,
  isTemplate,
  MAX_REFERENCES,
  partsOf,
  type Reference,
  referredNames,
} from '../../formats/template.js';
import { nameSchema, wellFormed } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one, run } from '../../sqlite/statements.js';

const MAX_LEVELS = 8;
/** One command may read and make this many times the size of a value, for all its templates together. */
const MAX_WORK = 12;
/** What one reference counts as, in bytes. */
const REFERENCE_BYTES = 300;

interface Current {
  version: number;
  json: string;
}

interface Filled {
  value: unknown;
  levels: number;
  references: number;
}

function currentOf(db: Database, name: string): Current | undefined {
  return one(db, 'SELECT version, value AS json FROM items WHERE name = ? ORDER BY version DESC LIMIT 1', name);
}

function fieldOf(value: unknown, path: string): unknown {
  const step = (part: unknown, key: string): unknown =>
    typeof part === 'object' && part !== null && Object.prototype.propertyIsEnumerable.call(part, key)
      ? (part as JsonObject)[key]
      : undefined;
  const own = step(value, path);
  return own === undefined ? path.split('.').reduce(step, value) : own;
}

/** Fills in templates for one command. It caches the items that it has read, so make a new one after a write. */
export class Filler {
  readonly #known = new Map<string, Current & Filled>();
  readonly #used = new Map<string, Value & { field?: string }>();
  #work = 0;
  #root = '';

  /**
   * A template that cannot be filled in is a `conflict` when it is read, and an `invalid_request` when it is written.
   * The values in `pending` are used in place of the stored ones.
   */
  constructor(
    private readonly box: Reading,
    private readonly code: 'conflict' | 'invalid_request' = 'conflict',
    private readonly pending = new Map<string, string>(),
  ) {}

  /** A hash of the names and versions of the items that have been used so far. */
  get stamp(): string {
    return sha256Hex(JSON.stringify([...this.#known].map(([name, { version }]) => [name, version]))).slice(0, 16);
  }

  /** Gives the caller a stored version: its value as JSON text, and if it is a template, that too. */
  give(name: string, version: number, json: string): { json: string; template?: string } {
    const filled = isTemplate(json) && this.check(name, json);
    this.box.reveal({ kind: 'item', name, version, content: json });
    if (!filled) return { json };
    for (const value of this.#used.values()) if (!this.pending.has(value.name)) this.box.reveal(value);
    this.#used.clear();
    return { json: filled, template: JSON.parse(json) };
  }

  /** The filled-in template, as JSON text. No read is recorded, so the result must not reach the caller. */
  check(name: string, json: string): string {
    this.#root = name;
    try {
      const filled = JSON.stringify(this.#fill(json, []).value);
      if (Buffer.byteLength(filled) > this.box.maxJsonBytes) throw this.#tooLarge();
      return filled;
    } catch (error) {
      this.#known.clear();
      this.#used.clear();
      throw error;
    }
  }

  #refusal(cause: string): KeyloftError {
    const message = `the template ${JSON.stringify(this.#root)} ${cause}`;
    return new KeyloftError(this.code, message, { errors: [{ path: this.#root, message }] });
  }

  #tooLarge(): KeyloftError {
    return tooLarge(`the filled-in template ${JSON.stringify(this.#root)}`, this.box.maxJsonBytes);
  }

  #spend(bytes: number): void {
    if ((this.#work += bytes) <= MAX_WORK * Math.max(this.box.maxJsonBytes, 1024 ** 2)) return;
    throw new KeyloftError(
      'too_large',
      `filling in ${JSON.stringify(this.#root)} and any before it takes too much; ask for fewer at once`,
    );
  }

  /** `path` has the templates that are being filled in around this one. */
  #fill(json: string, path: string[]): Filled {
    if (!isTemplate(json)) return { value: JSON.parse(json), levels: 0, references: 0 };
    let [text, levels, references] = ['', 1, 0];
    for (const part of partsOf(JSON.parse(json))) {
      if (typeof part !== 'string') {
        const item = this.#item(part.name, path);
        levels = Math.max(levels, item.levels + 1);
        if (levels > MAX_LEVELS) throw this.#refusal(`goes more than ${MAX_LEVELS} levels deep`);
        if ((references += item.references + 1) > MAX_REFERENCES)
          throw this.#refusal(`has more than ${MAX_REFERENCES} references, at all levels`);
      }
      text += typeof part === 'string' ? part : this.#textOf(part, this.#item(part.name, path));
      if (text.length > this.box.maxJsonBytes) throw this.#tooLarge();
    }
    return { value: text, levels, references };
  }

  #item(name: string, path: string[]): Current & Filled {
    let item = this.#known.get(name);
    if (item) return item;
    this.box.touch(name);
    if (path.includes(name))
      throw this.#refusal(`goes in a circle: ${[...path.slice(path.indexOf(name)), name].join(' → ')}`);
    if (path.length >= MAX_LEVELS) throw this.#refusal(`goes more than ${MAX_LEVELS} levels deep`);
    const json = this.pending.get(name);
    const current = json === undefined ? currentOf(this.box.db, name) : { version: 0, json };
    if (!current)
      throw this.#refusal(`uses ${JSON.stringify(name)}, which does not exist; store that, or change the template`);
    this.#spend(current.json.length);
    this.#known.set(name, (item = { ...current, ...this.#fill(current.json, [...path, name]) }));
    return item;
  }

  #textOf({ name, field, isUrlEncoded }: Reference, { version, json, value }: Current & Filled): string {
    const part = field === undefined ? value : fieldOf(value, field);
    if (part === undefined)
      throw this.#refusal(`uses the field ${JSON.stringify(field)} of ${JSON.stringify(name)}, which has none such`);
    const text = envTextOf(part);
    this.#spend(REFERENCE_BYTES + text.length + (field === undefined ? 0 : json.length));
    // The record knows a field only by the path that `leavesOf` gives it. With any other, the whole item counts as
    // read.
    const isLeaf =
      field !== undefined && leavesOf(json)?.some((leaf) => leaf.field === field && leaf.text === text.trim());
    this.#used.set(JSON.stringify([name, field]), {
      kind: 'item',
      name,
      version,
      content: json,
      ...(isLeaf && { field }),
    });
    return isUrlEncoded ? encodeURIComponent(text.toWellFormed()) : text;
  }
}

/**
 * Call this whenever a template becomes current. Throws `forbidden` unless all the items that it uses, at any depth,
 * are within the writer's prefixes. They need not exist.
 */
export function checkReach({ db, touch, prefixes }: Writing, json: string): void {
  if (!prefixes) return;
  const names = new Set(referredNames(json));
  const select = `SELECT used FROM template_uses AS uses WHERE name = ? AND version = (SELECT max(version) FROM items WHERE name = uses.name)`;
  for (const name of names) {
    touch(name);
    if (names.size > MAX_REFERENCES) throw invalidRequest('template', `uses more than ${MAX_REFERENCES} items`);
    for (const { used } of all<{ used: string }>(db, select, name)) names.add(used);
  }
}

/**
 * Call this after restoring items or rolling them back. Throws if one is a template that cannot be filled in, since
 * that would fail every read of its folder's values.
 */
export function checkReturned(box: Writing, names: string[]): void {
  const filler = new Filler(box);
  for (const name of names) {
    const json = currentOf(box.db, name)?.json;
    if (json && isTemplate(json)) filler.check(name, json);
  }
}

export function noteUses(db: Database, name: string, version: number, json: string): void {
  run(db, 'DELETE FROM template_uses WHERE name = ?', name);
  for (const used of referredNames(json))
    run(db, 'INSERT INTO template_uses (name, used, version) VALUES (?, ?, ?)', name, used, version);
}

export const templateSchema = wellFormed.describe(
  'Text with `{{name}}`, `{{name#field}}` and `{{name | url}}`, in place of `value`',
);

/** A template as it is stored. Throws `invalid_request` or `too_large`. */
export function storedTemplate(template: unknown, limits: JsonLimits): string {
  const json = asTemplate(stringifyJson(parse(templateSchema, template, 'template'), limits, 'template'));
  for (const name of referredNames(json)) parse(nameSchema, name, 'template');
  return json;
}
