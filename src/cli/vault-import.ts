// Copying a KV folder from one server to another. Both are asked in Vault's protocol, so what is compared is what its
// clients get.
import { isDeepStrictEqual } from 'node:util';
import { isObject, type JsonObject } from '../formats/json.js';
import { parseExactJson } from '../formats/strict-json.js';
import type { Place } from './places.js';
import { progressLine } from './progress.js';
import { CommandError, type Terminal } from './terminal.js';
import { VaultRefusal, VaultServer } from './vault-server.js';

/** How many requests are under way at once. */
const CONCURRENCY = 8;
/** These refusals are about one secret. Any other failure ends the import. */
const STATUSES_OF_ONE = [400, 403, 413];
/** In a secret's custom metadata: the version that an import wrote last. */
const IMPORTED_VERSION = 'keyloft_imported_version';

/** A folder of a KV mount. Both paths end in a slash, unless the folder is the whole mount. */
interface Folder {
  server: VaultServer;
  mount: string;
  path: string;
  isVersioned: boolean;
}

export async function folderAt(server: VaultServer, given: string): Promise<Folder> {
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

export interface ImportOptions extends Place {
  dryRun?: boolean;
  overwrite?: boolean;
}

type Outcome = 'added' | 'updated' | 'unchanged' | 'deleted';
type Report = Record<Outcome, string[]> & { verified: number; problems: { name: string; detail: string }[] };

/** One run of the command. A secret that cannot be copied is noted in the report, and the others still are. */
export class Import {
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
