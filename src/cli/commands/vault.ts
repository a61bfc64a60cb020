// Moving in from Vault or OpenBao. Both sides are asked in Vault's protocol, so what is compared is what its clients
// get.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import type { Command } from 'commander';
import { systemCodeOf } from '../../errors.js';
import { isObject, type JsonObject } from '../../formats/json.js';
import { parseExactJson } from '../../formats/strict-json.js';
import type { Act, Cli } from '../action.js';
import { boxLeaf, boxOf, spaceIdOf } from '../boxes.js';
import { type Place, refuseWholeKeychain } from '../places.js';
import { progressLine } from '../progress.js';
import { CommandError, countOf, type Terminal } from '../terminal.js';
import { VaultRefusal, VaultServer } from '../vault-server.js';

/** How many requests are under way at once. */
const CONCURRENCY = 8;
/** These refusals are about one secret. Any other failure ends the import. */
const STATUSES_OF_ONE = [400, 403, 413];
/** In a secret's custom metadata: the version that an import wrote last. */
const IMPORTED_VERSION = 'keyloft_imported_version';

/**
 * The source server, from the VAULT_ variables or else the BAO_ ones. The two sets are never mixed, though both fall
 * back to the token in ~/.vault-token.
 */
function sourceOf({ env }: Terminal): VaultServer {
  const family = env.VAULT_ADDR?.trim() || !env.BAO_ADDR ? 'VAULT' : 'BAO';
  const setting = (name: string): string | undefined => env[`${family}_${name}`]?.trim() || undefined;
  const url = URL.parse(setting('ADDR') ?? '');
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password)
    throw new CommandError(`set ${family}_ADDR to the server to copy from, as in https://vault.example.com:8200`);
  function read(path: string, cure: string): Buffer {
    try {
      return readFileSync(path);
    } catch (error) {
      throw new CommandError(`cannot read ${path} (${systemCodeOf(error)}); ${cure}`);
    }
  }
  const saved = join(env.HOME ?? env.USERPROFILE ?? '~', '.vault-token');
  const token = setting('TOKEN') ?? String(read(saved, `set ${family}_TOKEN, or run \`vault login\``)).trim();
  const caPath = setting('CACERT');
  const ca = caPath === undefined ? undefined : read(caPath, `check ${family}_CACERT`);
  const cure = `check ${family}_ADDR, and name a private CA in ${family}_CACERT`;
  return new VaultServer(url.origin, cure, { url: url.href, token, ca, namespace: setting('NAMESPACE') });
}

async function destinationOf(cli: Cli, { space }: Place): Promise<VaultServer> {
  const { connection } = cli;
  const namespace = space === undefined ? undefined : await spaceIdOf(cli, space);
  const cure = `check ${connection.addressSource}, and that KEYLOFT_VAULT_API is not off there`;
  const keyloft = new VaultServer('Keyloft', cure, {
    ...connection.target,
    token: await connection.presented(),
    namespace,
  });
  const { data } = await keyloft.ask('POST', 'sys/capabilities-self', { body: { path: 'secret/data/' } });
  if (!(data.capabilities as string[]).includes('create'))
    throw new CommandError('this needs the role writer there, and a token that may write');
  return keyloft;
}

/** A folder of a KV mount. Both paths end in a slash, unless the folder is the whole mount. */
interface Folder {
  server: VaultServer;
  mount: string;
  path: string;
  isVersioned: boolean;
}

async function folderAt(server: VaultServer, given: string): Promise<Folder> {
  const whole = given.replace(/^\/+/, '').replace(/\/*$/, '/');
  const { data } = await server.ask('GET', `sys/internal/ui/mounts/${whole}`).catch((error: unknown) => {
    const isDenied = error instanceof VaultRefusal && error.status === 403;
    throw isDenied ? new CommandError(`${error.message}; check the token, and that ${whole} is a mount`) : error;
  });
  const { path: mount, type, options } = data;
  if (typeof mount !== 'string' || !whole.startsWith(mount) || (type !== 'kv' && type !== 'generic'))
    throw new CommandError(`${whole} is not in a KV mount; see \`vault secrets list\``);
  return { server, mount, path: whole.slice(mount.length), isVersioned: isObject(options) && options.version === '2' };
}

interface Secret {
  /** The newest, even if it is deleted. 0 if there is none, as always in KV version 1. */
  version: number;
  /** Undefined if it is absent or deleted. */
  data: JsonObject | undefined;
  metadata: JsonObject;
}

async function readSecret({ server, mount, path, isVersioned }: Folder, name: string): Promise<Secret> {
  const { status, data, bytes } = await server.ask('GET', `${mount}${isVersioned ? 'data/' : ''}${path}${name}`);
  try {
    // A number that loses digits would lose them on both sides, and the later comparison would still pass.
    parseExactJson(bytes, Infinity);
  } catch {
    throw new VaultRefusal(400, 'it holds a number that would lose digits; store that as a string');
  }
  const [value, stamp] = isVersioned ? [data.data, isObject(data.metadata) ? data.metadata : {}] : [data, {}];
  return {
    version: Number(stamp.version ?? 0),
    data: status === 200 && isObject(value) ? value : undefined,
    metadata: isObject(stamp.custom_metadata) ? stamp.custom_metadata : {},
  };
}

interface ImportOptions extends Place {
  dryRun?: boolean;
  overwrite?: boolean;
}

type Outcome = 'added' | 'updated' | 'unchanged' | 'deleted';
type Report = Record<Outcome, string[]> & { verified: number; problems: { name: string; detail: string }[] };

/** One run of the command. A secret that cannot be copied is noted in the report, and the others still are. */
class Import {
  readonly report: Report = { added: [], updated: [], unchanged: [], deleted: [], verified: 0, problems: [] };

  constructor(
    private readonly terminal: Terminal,
    private readonly from: Folder,
    private readonly to: Folder,
  ) {}

  async #forEach(verb: string, names: string[], work: (name: string) => Promise<void>): Promise<void> {
    const line = progressLine(this.terminal);
    let [next, done] = [0, 0];
    const lane = async (): Promise<void> => {
      for (let name; (name = names[next++]) !== undefined;) {
        try {
          await work(name);
        } catch (error) {
          if (!(error instanceof VaultRefusal && STATUSES_OF_ONE.includes(error.status))) {
            next = Infinity;
            throw error;
          }
          this.report.problems.push({ name, detail: error.message });
        }
        done++;
        line.show(() => `${verb} ${done} of ${names.length}`);
      }
    };
    await Promise.all(Array.from({ length: CONCURRENCY }, lane)).finally(line.clear);
  }

  /** The names of all secrets below the folder, one level after another. */
  async list(): Promise<string[]> {
    const { server, mount, path, isVersioned } = this.from;
    const names: string[] = [];
    for (let folders = ['']; folders.length > 0;) {
      const deeper: string[] = [];
      await this.#forEach('Listing folder', folders, async (folder) => {
        const listed = `${mount}${isVersioned ? 'metadata/' : ''}${path}${folder}`;
        const { keys = [] } = (await server.ask('GET', listed, { query: '?list=true' })).data;
        for (const key of keys as string[]) (key.endsWith('/') ? deeper : names).push(folder + key);
      });
      folders = deeper;
    }
    return names.sort();
  }

  async #readBoth(name: string): Promise<[Secret, Secret]> {
    const [wanted, present] = await Promise.all([readSecret(this.from, name), readSecret(this.to, name)]);
    // The source may be another Keyloft, whose versions are not ours.
    Reflect.deleteProperty(wanted.metadata, IMPORTED_VERSION);
    return [wanted, present];
  }

  /** `deletedHere` names the items that the trail shows as deleted, since an erased one looks like a new one. */
  async copy(names: string[], deletedHere: Set<string>, { dryRun: isTrial, overwrite }: ImportOptions): Promise<void> {
    const { server, mount, path } = this.to;
    const owners = new Map(names.map((name) => [name.normalize('NFC'), name]));
    await this.#forEach(isTrial ? 'Reading' : 'Copying', names, async (name) => {
      if (owners.get(name.normalize('NFC')) !== name)
        throw new VaultRefusal(400, 'another name is the same but for how its accents are encoded; rename one');
      const [wanted, present] = await this.#readBoth(name);
      if (!wanted.data) return void this.report.deleted.push(name);
      const differs = !isDeepStrictEqual(wanted.data, present.data);
      // Someone may have replaced or deleted the value in Keyloft because it leaked, so it must not come back. Version
      // numbers are never reused, so any version but the imported one shows such a change.
      const isUntouched = present.data
        ? present.version === Number(present.metadata[IMPORTED_VERSION])
        : present.version === 0 && !deletedHere.has((path + name).normalize('NFC'));
      if (differs && !isUntouched && !overwrite) {
        const what = present.data ? 'changed or made' : 'deleted';
        throw new VaultRefusal(
          400,
          `it was ${what} in Keyloft, and is left so; do the same at the source, or add --overwrite`,
        );
      }
      const metadata = { ...present.metadata, ...wanted.metadata };
      if (differs && !isTrial) {
        const body = { data: wanted.data, options: { cas: present.version } };
        const { version } = (await server.ask('POST', `${mount}data/${path}${name}`, { body })).data;
        metadata[IMPORTED_VERSION] = String(version);
      }
      if (!isDeepStrictEqual(metadata, present.metadata) && !isTrial)
        await server.ask('POST', `${mount}metadata/${path}${name}`, { body: { custom_metadata: metadata } });
      const isUpdated = differs || lacksMetadata(present, wanted);
      this.report[!present.data ? 'added' : isUpdated ? 'updated' : 'unchanged'].push(name);
    });
  }

  /** Reads both sides anew, so that it also finds what has changed during the copy. */
  async verify(): Promise<void> {
    const { added, updated, unchanged } = this.report;
    await this.#forEach('Comparing', [...added, ...updated, ...unchanged], async (name) => {
      const [wanted, present] = await this.#readBoth(name);
      if (isDeepStrictEqual(wanted.data, present.data) && !lacksMetadata(present, wanted)) this.report.verified++;
      else this.report.problems.push({ name, detail: 'it has changed on one side since it was copied' });
    });
  }
}

function lacksMetadata(present: Secret, wanted: Secret): boolean {
  return Object.entries(wanted.metadata).some(([name, text]) => present.metadata[name] !== text);
}

async function deletedItems(cli: Cli, place: Place): Promise<Set<string>> {
  const names = new Set<string>();
  const trail = (await boxOf(cli, place)).list('/v1/audit', { query: { kind: 'change', limit: 1000 } });
  for await (const { action, target } of trail)
    if (target && /^item\.(trash|delete|hide|destroy|move-from)$/.test(action)) names.add(target);
  return names;
}

async function importMount(cli: Cli, path: string, options: ImportOptions): Promise<void> {
  const { prefix = '', dryRun = false } = options;
  const source = sourceOf(cli.terminal);
  await refuseWholeKeychain(
    cli,
    options,
    'that would mix them with all else in your keychain; give --space or --prefix',
  );
  const to = { server: await destinationOf(cli, options), mount: 'secret/', path: prefix, isVersioned: true };
  const run = new Import(cli.terminal, await folderAt(source, path), to);
  const { added, updated, unchanged, deleted, problems } = run.report;
  const names = await run.list();
  if (names.length === 0)
    throw new CommandError(problems[0]?.detail ?? `there is no secret under ${path}; name a mount or a folder`);
  await run.copy(names, await deletedItems(cli, options), options);
  if (!dryRun) await run.verify();

  for (const list of [added, updated, unchanged, deleted]) list.sort();
  problems.sort((a, b) => (a.name < b.name ? -1 : 1));
  const leftOut = deleted.length > 0 ? `, ${deleted.length} deleted and left out` : '';
  const counts = `${added.length} new, ${updated.length} changed, ${unchanged.length} unchanged${leftOut}`;
  cli.print(run.report, [
    ...added.map((name) => `+ ${name}`),
    ...updated.map((name) => `~ ${name}`),
    ...problems.map(({ name, detail }) => `! ${name}: ${detail}`),
    dryRun
      ? `Nothing was changed. An import would make: ${counts}.`
      : `Imported: ${counts}. Compared and equal: ${countOf(run.report.verified, 'secret')}.`,
  ]);
  if (problems.length > 0)
    throw new CommandError(`the import has ${countOf(problems.length, 'problem')}; mend what is listed, and repeat it`);
}

export function addVaultCommands(program: Command, act: Act): void {
  const vault = program.command('vault').description('move in from Vault or OpenBao');
  boxLeaf(vault, 'import <path>', 'copy a KV mount, or a folder of one, and compare every value')
    .option('--prefix <text>', "starts each item's name, as in app/")
    .option('--overwrite', 'also replace what has been changed or deleted in Keyloft')
    .option('--dry-run', 'only say what would change')
    .addHelpText(
      'after',
      '\nThe source is VAULT_ADDR, with VAULT_TOKEN, VAULT_NAMESPACE and VAULT_CACERT, or their BAO_ twins.',
    )
    .action(act(importMount));
}
