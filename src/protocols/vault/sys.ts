// `sys/`: what clients ask about the server before they do their work.
import { z } from 'zod';
import { version } from '../../config.js';
import { lesserRole, type Role } from '../../core/holders.js';
import { invalidRequest } from '../../errors.js';
import { type Answer, by, type Call, type Endpoint, type Operation, type Verb, VERBS, withData } from './endpoint.js';
import { fieldsOf, listOf, text } from './fields.js';
import { boxAt, roleAt, spaceIdOf } from './namespaces.js';
import { denied, ONLY_THESE_MOUNTS } from './refusals.js';

/** Clients choose features by Vault's version. This is the one whose answers Keyloft's are compared with. */
const STATE = { initialized: true, sealed: false, version: `2.0.1+keyloft.${version}` };

function mount(type: string, description: string, options: object | null = null): object {
  const config = { default_lease_ttl: 0, max_lease_ttl: 0, force_no_cache: false };
  return { type, description, options, config, accessor: type, local: false, seal_wrap: false };
}

const MOUNTS = {
  'secret/': mount('kv', 'items', { version: '2' }),
  'transit/': mount('transit', 'named keys'),
  'cubbyhole/': mount('cubbyhole', "the session's data"),
  'sys/': mount('system', 'the server'),
};

async function health({ core }: Call): Promise<Answer> {
  await core.ping();
  const server_time_utc = Math.floor(core.runtime.now() / 1000);
  return { bare: { ...STATE, standby: false, performance_standby: false, server_time_utc } };
}

function mountOf({ name }: Call): Answer {
  if (name === '') return withData({ secret: MOUNTS, auth: {} });
  const found = Object.entries(MOUNTS).find(([path]) => `${name}/`.startsWith(path));
  // After a 404, Vault's command line would go on as if the mount were KV version 1.
  if (!found) throw denied(ONLY_THESE_MOUNTS);
  return withData({ path: found[0], ...found[1] });
}

const CAPABILITIES: Record<Verb, string[]> = {
  read: ['read'],
  list: ['list'],
  write: ['create', 'update'],
  patch: ['patch'],
  delete: ['delete'],
};
const pathsSchema = z.object({ path: listOf(text), paths: listOf(text) });

/** What the caller's role and prefixes allow on each path, read from the very endpoints that serve it. */
function capabilities(endpoints: Endpoint[]): Operation {
  const patternOf = (path: string): RegExp =>
    new RegExp(`^/?${path.replace('/*', '(?:/(.*))?').replace(':name', '([^/]+)')}$`, 's');
  return by('reader', async (call) => {
    const { path, paths = path } = await fieldsOf(call, pathsSchema);
    if (!paths?.length) throw invalidRequest('paths', 'give at least one');
    const { request, session } = call;
    const spaceId = await spaceIdOf(request, session);
    const roleInBox = await roleAt(session, spaceId, 'reader');
    const served = endpoints.map((endpoint) => ({ endpoint, pattern: patternOf(endpoint.path) }));
    const found = paths.map((asked = '') => {
      const { endpoint, pattern } = served.find(({ pattern }) => pattern.test(asked)) ?? {};
      return { asked, endpoint, name: endpoint?.inBox ? pattern?.exec(asked)?.[1] : undefined };
    });
    const reached = await boxAt(session, spaceId).versions.reaches(found.map(({ name = '' }) => name.normalize('NFC')));
    const entries = found.map(({ asked, endpoint, name }, at): [string, string[]] => {
      const role: Role = endpoint?.inBox ? roleInBox : session.caller.contents.role;
      const allowed = VERBS.filter((verb) => {
        const needed = endpoint?.[verb]?.role;
        if (name !== undefined && !reached[at] && verb !== 'list') return false;
        return needed && (needed === 'open' || lesserRole(role, needed) === needed);
      });
      return [asked, allowed.length > 0 ? allowed.flatMap((verb) => CAPABILITIES[verb]).sort() : ['deny']];
    });
    const only = entries.length === 1 && { capabilities: entries[0]?.[1] };
    return { ...withData({ ...Object.fromEntries(entries), ...only }), repeatsData: true };
  });
}

const bare = (answer: object): Operation => by('open', () => ({ bare: answer }));

/** `others` are the endpoints that `sys/capabilities-self` tells of. */
export function sysEndpoints(others: Endpoint[]): Endpoint[] {
  return [
    { path: 'sys/health', read: by('open', health) },
    { path: 'sys/seal-status', read: bare({ ...STATE, type: 'keyloft', t: 0, n: 0, progress: 0 }) },
    { path: 'sys/leader', read: bare({ ha_enabled: false }) },
    { path: 'sys/init', read: bare({ initialized: true }) },
    { path: 'sys/mounts', read: by('reader', () => ({ ...withData(MOUNTS), repeatsData: true })) },
    { path: 'sys/internal/ui/mounts/*', read: by('reader', mountOf) },
    { path: 'sys/capabilities-self', write: capabilities(others) },
  ];
}
