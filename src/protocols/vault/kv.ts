// `secret/`, which is Vault's KV engine in its version 2. A secret is an item.
import { z } from 'zod';
import { hasCode, invalidRequest, parse } from '../../errors.js';
import { asObject } from '../../features/items/as-objects.js';
import { KEPT_VALUES, type Metadata } from '../../features/items/item-settings.js';
import type { StoredVersion, VersionState } from '../../features/items/item-versions.js';
import { isObject, type JsonObject, mergePatch } from '../../formats/json.js';
import { workOnBody } from '../http/load.js';
import { type Answer, by, type Call, type Endpoint, type Operation, withData } from './endpoint.js';
import { fieldsOf, flag, integer, listOf, seconds, unsupported } from './fields.js';
import { folderOf, listAll } from './lists.js';
import { absent, renaming } from './refusals.js';
import { readSecret } from './values.js';

function stateOf({ updatedAt, hiddenAt, destroyed }: VersionState): object {
  return { created_time: updatedAt, deletion_time: hiddenAt ?? '', destroyed };
}

function stampOf({ version, updatedAt, hiddenAt, destroyed, metadataJson }: StoredVersion): string {
  const state = `"created_time":"${updatedAt}","deletion_time":"${hiddenAt ?? ''}","destroyed":${destroyed}`;
  return `{"version":${version},${state},"custom_metadata":${metadataJson}}`;
}

/** The path of a secret that is to be written. A list would show one that ends in a slash as a folder. */
function writablePath({ name }: Call): string {
  if (name === '' || name.endsWith('/')) throw invalidRequest('path', 'must name a secret, and not end in a /');
  return name;
}

async function read({ box, name, request }: Call): Promise<Answer> {
  const { version } = request.query as { version?: unknown };
  const wanted = version === undefined ? 0 : (parse(integer, version, 'version') ?? 0);
  const found = await box.versions.getStored(name, wanted > 0 ? wanted : undefined);
  const data = found.json === undefined ? 'null' : asObject(found.json);
  return { isAbsent: found.json === undefined, data: `{"data":${data},"metadata":${stampOf(found)}}` };
}

async function write(call: Call): Promise<Answer> {
  const { secret, cas } = await workOnBody(call.core.runtime, call.request, call.bytes, readSecret);
  const follows = { newest: parse(integer, cas, 'cas') };
  const written = await call.box.versions.putObject(writablePath(call), { object: secret }, follows);
  return { data: stampOf(written) };
}

const object = z.custom<JsonObject>(isObject, 'give an object');
const patchSchema = z.object({ data: object, options: z.object({ cas: integer }).nullish() });

async function patch(call: Call): Promise<Answer> {
  const { data, options } = await fieldsOf(call, patchSchema);
  // An unknown path is 404 whatever its `cas`.
  const { versions, metadata } = await call.box.versions.describe(call.name);
  const { maxJsonBytes, maxJsonDepth } = call.core.runtime.config;
  try {
    return {
      data: stampOf(
        await call.box.versions.putObject(
          call.name,
          { patch: data, limits: { maxJsonBytes, maxJsonDepth } },
          { newest: options?.cas },
        ),
      ),
    };
  } catch (error) {
    const newest = versions.at(-1);
    if (!hasCode(error, 'not_found') || !newest || !(newest.hiddenAt || newest.destroyed)) throw error;
    return { isAbsent: true, data: stampOf({ ...newest, metadataJson: JSON.stringify(metadata) }) };
  }
}

const versionsSchema = z.object({ versions: listOf(integer) });

function onVersions(method: 'hide' | 'unhide' | 'destroy'): Operation {
  return by('writer', async (call) => {
    const versions = (await fieldsOf(call, versionsSchema)).versions?.filter((version) => version !== undefined);
    if (!versions?.length) throw invalidRequest('versions', 'no version number provided');
    return void (await call.box.versions[method](call.name, versions));
  });
}

async function readMetadata({ box, name }: Call): Promise<Answer> {
  const { versions, keptVersions, ...item } = await box.versions.describe(name);
  const oldest = versions[0]?.version ?? 0;
  return withData({
    current_version: versions.at(-1)?.version ?? 0,
    // Vault says 0 until a secret has had as many versions as are kept.
    oldest_version: oldest === 1 && versions.length < (keptVersions || KEPT_VALUES) ? 0 : oldest,
    created_time: item.createdAt,
    updated_time: item.updatedAt,
    max_versions: keptVersions,
    cas_required: item.needsCondition,
    delete_version_after: '0s',
    custom_metadata: item.metadata,
    versions: Object.fromEntries(versions.map((state) => [state.version, stateOf(state)])),
  });
}

const noExpiry = unsupported(seconds, 'versions do not expire, so delete them yourself, or lower max_versions');
const settingsSchema = z.object({
  max_versions: integer,
  cas_required: flag,
  delete_version_after: noExpiry,
  custom_metadata: object.nullish(),
});

/** Vault keeps a number or a boolean as its text. The library refuses anything else that is no text. */
function textsIn(fields: JsonObject): Metadata | null {
  const texts = Object.entries(fields).map(([name, value]) => [
    name,
    typeof value === 'object' ? value : String(value),
  ]);
  return texts.length > 0 ? (Object.fromEntries(texts) as Metadata) : null;
}

function configure(isPatch: boolean): Operation {
  return by('writer', async (call) => {
    const given = await fieldsOf(call, settingsSchema);
    const { max_versions, cas_required, custom_metadata } = given;
    const configuring = call.box.versions.configure(writablePath(call), (present) => {
      if (isPatch && !present) throw absent();
      if (Object.values(given).every((field) => field === undefined)) return null;
      const fields =
        custom_metadata && (isPatch ? mergePatch(present?.metadata ?? {}, custom_metadata) : custom_metadata);
      return {
        keptVersions: max_versions,
        needsCondition: cas_required,
        metadata: fields ? textsIn(fields) : undefined,
      };
    });
    return void (await configuring.catch(renaming({ keptVersions: 'max_versions', metadata: 'custom_metadata' })));
  });
}

async function readConfig({ box }: Call): Promise<Answer> {
  const { keptVersions, needsCondition } = await box.versions.defaults();
  return withData({ max_versions: keptVersions, cas_required: needsCondition, delete_version_after: '0s' });
}

async function writeConfig(call: Call): Promise<Answer> {
  const { max_versions: keptVersions, cas_required: needsCondition } = await fieldsOf(call, settingsSchema);
  return void (await call.box.versions
    .defaults({ keptVersions, needsCondition })
    .catch(renaming({ keptVersions: 'max_versions' })));
}

export const kvEndpoints: Endpoint[] = [
  {
    path: 'secret/data/*',
    inBox: true,
    read: by('reader', read),
    write: by('writer', write),
    patch: by('writer', patch),
    delete: by('writer', async ({ box, name }) => void (await box.versions.hide(name))),
  },
  { path: 'secret/delete/*', inBox: true, write: onVersions('hide') },
  { path: 'secret/undelete/*', inBox: true, write: onVersions('unhide') },
  { path: 'secret/destroy/*', inBox: true, write: onVersions('destroy') },
  {
    path: 'secret/metadata/*',
    inBox: true,
    read: by('reader', readMetadata),
    list: by('reader', (call) =>
      listAll(call, (page) => call.box.versions.children({ ...page, prefix: folderOf(call.name) })),
    ),
    write: configure(false),
    patch: configure(true),
    delete: by('writer', async ({ box, name }) => void (await box.versions.erase(name))),
  },
  { path: 'secret/config', inBox: true, read: by('reader', readConfig), write: by('writer', writeConfig) },
];
