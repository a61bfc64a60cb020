import { hasCode } from '../errors.js';
import type { ReadOptions } from './contact-file.js';
import { badRows, checkRows, invalidFile, type CheckedRows, type RowMessage } from './contact-rows.js';
import { derivationPathSchema, findKey, type DerivedKey } from './derivation.js';
import { listTables, tablesOf, unreadTables } from './dexie.js';
import { canonicalDid, NOT_A_DID, type Did } from './did.js';
import { isObject, mergePatch, parseJson, type JsonObject } from './json.js';
import { parseMnemonic, type Mnemonic } from './mnemonic.js';
import { decodeText } from './text.js';
import { readJsonRows } from './timesafari.js';

export interface ExportedIdentity extends DerivedKey {
  mnemonic: Mnemonic;
  dateCreated: Date;
}

/** All that Keyloft takes from TimeSafari's database. */
export interface AppExport {
  identities: ExportedIdentity[];
  /** The defaults have no `did`. */
  settings: { row: number; did: Did | null; values: JsonObject }[];
  activeDid: Did | undefined;
  contacts: CheckedRows['rows'];
  warnings: RowMessage[];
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
 * Reads a whole Dexie export, deriving every identity again. Throws `invalid_file` naming the bad rows of every table.
 * Accounts whose words are absent or encrypted are only warned of.
 */
export function readAppExport(bytes: Uint8Array, { now, maxContacts }: ReadOptions): AppExport {
  const { value, problem } = parseJson(decodeText(bytes));
  const tables = tablesOf(value);
  if (!tables) {
    const cause = problem ?? 'is not a Dexie export';
    throw invalidFile(`the file ${cause}; export the app's database, or send a contact file to /v1/contacts/import`);
  }
  const [accounts = [], settings = [], contactRows = []] = TABLES.map((name) => tables.get(name));
  if (accounts.length + settings.length + contactRows.length === 0) {
    const found = listTables([...tables.keys()]);
    throw invalidFile(
      `this export has no accounts, settings or contacts; its tables are ${found}. Is it TimeSafari's?`,
    );
  }
  if (Math.max(accounts.length, settings.length) > MAX_ROWS) {
    throw invalidFile(`this export has over ${MAX_ROWS} accounts or rows of settings; split it`);
  }

  const warnings = unreadTables(tables, TABLES);
  const errors: RowMessage[] = [];
  const reportOn = (table: string): Report => ({
    warn: (row, message) => warnings.push({ row, message: `${table}: ${message}` }),
    refuse: (row, message) => errors.push({ row, message: `${table}: ${message}` }),
  });
  const identities = readAccounts(accounts, now, reportOn('accounts'));
  const settingsFound = readSettings(settings, reportOn('settings'));
  const contacts = checkRows(readJsonRows(contactRows, { needsDid: true }), maxContacts);
  const { warn, refuse } = reportOn('contacts');
  for (const { row, message } of contacts.warnings) warn(row, message);
  for (const { row, message } of contacts.errors) refuse(row, message);
  if (errors.length > 0) throw badRows(errors, 'correct or remove these rows');
  return { identities, ...settingsFound, contacts: contacts.rows, warnings };
}

function readAccounts(rows: unknown[], now: Date, { warn, refuse }: Report): ExportedIdentity[] {
  const advice = 'add the identity from its words with POST /v1/identities';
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
