import { hasCode } from '../errors.js';
import type { ReadOptions } from './contact-file.js';
import { checkRows, invalidFile, MAX_ROW_CHARACTERS, type CheckedRow, type RowMessage } from './contact-rows.js';
import { listTables, TABLE_ROWS, tablesOf, unreadTables } from './contacts/dexie.js';
import { readJsonRows } from './contacts/timesafari.js';
import { derivationPathSchema, findKey, type DerivedKey } from './derivation.js';
import { canonicalDid, NOT_A_DID, type Did } from './did.js';
import { outlineJson } from './json-outline.js';
import { isObject, mergePatch, parseJson, type JsonObject } from './json.js';
import { parseMnemonic, type Mnemonic } from './mnemonic.js';
import { openTextFile, type Source } from './text-file.js';

interface ExportedIdentity extends DerivedKey {
  mnemonic: Mnemonic;
  dateCreated: Date;
}

/** All that Keyloft takes from TimeSafari's database. */
export interface AppExport {
  identities: ExportedIdentity[];
  /** The defaults have no `did`. */
  settings: { row: number; did: Did | null; values: JsonObject }[];
  activeDid: Did | undefined;
  /** These may be many, so they are read from the file as they are asked for. */
  contacts(): AsyncGenerator<CheckedRow>;
  /** How many rows the tables have. Identities are in `accounts`. */
  found: { identities: number; settings: number; contacts: number };
  warnings: RowMessage[];
  /** The bad rows of accounts and settings. */
  errors: RowMessage[];
}

/** Notes against the rows of one table. */
interface Report {
  warn(row: number, message: string): void;
  refuse(row: number, message: string): void;
}

const TABLES = ['accounts', 'settings', 'contacts'];
/** Each account costs a key derivation, and a wrong one a search. */
const MAX_ROWS = 1000;

/**
 * Reads a whole Dexie export, deriving every identity again. Accounts whose words are absent or encrypted are only
 * warned of. Throws `invalid_file`.
 */
export async function readAppExport(source: Source, { now, maxContacts, charset }: ReadOptions): Promise<AppExport> {
  const file = await openTextFile(source, charset);
  const tables = /^\s*\{/.test(file.head) ? tablesOf(await outlineJson(file.texts, [TABLE_ROWS])) : undefined;
  if (!tables) {
    throw invalidFile(
      "the file is not a Dexie export; export the app's database, or send a contact file to /v1/contacts/import",
    );
  }
  const countOf = (name: string): number => tables.get(name)?.count ?? 0;
  if (!TABLES.some(countOf)) {
    const found = listTables([...tables.keys()]);
    throw invalidFile(
      `this export has no accounts, settings or contacts; its tables are ${found}. Is it TimeSafari's?`,
    );
  }
  const wholeTable = async (name: string): Promise<unknown[]> => {
    const rows: unknown[] = [];
    let size = 0;
    for await (const row of tables.get(name)?.rows() ?? []) {
      if (rows.push(row) > MAX_ROWS) throw invalidFile(`this export has over ${MAX_ROWS} rows of ${name}; split it`);
      if ((size += JSON.stringify(row).length) > MAX_ROW_CHARACTERS) {
        throw invalidFile(`the ${name} of this export have over ${MAX_ROW_CHARACTERS} characters; remove some`);
      }
    }
    return rows;
  };

  const warnings = [...file.warnings, ...unreadTables(tables, TABLES)];
  const errors: RowMessage[] = [];
  const reportOn = (table: string): Report => ({
    warn: (row, message) => warnings.push({ row, message: `${table}: ${message}` }),
    refuse: (row, message) => errors.push({ row, message: `${table}: ${message}` }),
  });
  return {
    identities: readAccounts(await wholeTable('accounts'), now, reportOn('accounts')),
    ...readSettings(await wholeTable('settings'), reportOn('settings')),
    contacts: () => checkRows(readJsonRows(tables.get('contacts')?.rows() ?? [], { needsDid: true }), maxContacts),
    found: { identities: countOf('accounts'), settings: countOf('settings'), contacts: countOf('contacts') },
    warnings,
    errors,
  };
}

function readAccounts(rows: unknown[], now: Date, { warn, refuse }: Report): ExportedIdentity[] {
  const advice = 'add the identity from its seed words';
  if (rows.length === 0) warn(0, `the export has none; ${advice}`);
  return rows.flatMap((account, index) => {
    // Ciphertext is one long token, while words have something between them.
    if (
      !isObject(account) ||
      typeof account.mnemonic !== 'string' ||
      !/\S[\s,]+\S/.test(account.mnemonic.slice(0, 40))
    ) {
      warn(index + 1, `skipped, because its words are absent or encrypted; ${advice}`);
      return [];
    }
    const identity = identityOf(account, account.mnemonic, now);
    if (typeof identity !== 'string') return [identity];
    refuse(index + 1, identity);
    return [];
  });
}

/** The identity, or what is wrong with the row. */
function identityOf(account: JsonObject, words: string, now: Date): ExportedIdentity | string {
  const did = didOf(account.did);
  if (!did) return `did: ${NOT_A_DID}`;
  try {
    const mnemonic = parseMnemonic(words);
    const key = findKey(mnemonic, did, derivationPathSchema.safeParse(account.derivationPath).data);
    if (!key) return 'its words do not give its DID';
    const stated = statedPrivateKeyOf(account.identity);
    if (stated && stated !== Buffer.from(key.privateKey).toString('hex'))
      return 'its words do not give its private key';
    const { dateCreated } = account;
    const created = new Date(typeof dateCreated === 'string' || typeof dateCreated === 'number' ? dateCreated : NaN);
    return { ...key, mnemonic, dateCreated: created.getTime() >= 0 && created <= now ? created : now };
  } catch (error) {
    if (!hasCode(error, 'invalid_mnemonic')) throw error;
    return `mnemonic: ${error.message}`;
  }
}

function statedPrivateKeyOf(identity: unknown): string | undefined {
  const parsed = typeof identity === 'string' ? parseJson(identity).value : identity;
  const key: unknown = isObject(parsed) && Array.isArray(parsed.keys) ? parsed.keys[0] : undefined;
  const hex = isObject(key) ? key.privateKeyHex : undefined;
  return typeof hex === 'string' ? hex.toLowerCase().replace(/^0x/, '') : undefined;
}

function readSettings(rows: unknown[], { warn, refuse }: Report): Pick<AppExport, 'settings' | 'activeDid'> {
  const found: Pick<AppExport, 'settings' | 'activeDid'> = { settings: [], activeDid: undefined };
  rows.forEach((stored, index) => {
    const row = index + 1;
    if (!isObject(stored)) return refuse(row, 'is not a JSON object');
    const { id, accountDid, activeDid, ...values } = stored;
    const did = accountDid ? didOf(accountDid) : null;
    if (did === undefined) return refuse(row, `accountDid: ${NOT_A_DID}`);
    found.settings.push({ row, did, values: mergePatch({}, values) });
    if (did !== null || !activeDid) return;
    found.activeDid = didOf(activeDid);
    if (!found.activeDid) warn(row, 'its activeDid is not a DID, and was left out');
  });
  return found;
}

function didOf(value: unknown): Did | undefined {
  return typeof value === 'string' ? canonicalDid(value) : undefined;
}
