// `cubbyhole/`, which is the session's own data.
import { invalidRequest, unless } from '../../errors.js';
import { asObject } from '../../features/items/as-objects.js';
import { JsonText } from '../../formats/strict-json.js';
import { checkNewName } from '../../shapes.js';
import { workOnBody } from '../http/load.js';
import { type Answer, by, type Call, type Endpoint } from './endpoint.js';
import { folderOf, listAll } from './lists.js';
import { readObject } from './values.js';

async function write({ core, request, bytes, session, name }: Call): Promise<Answer> {
  if (name.endsWith('/')) throw invalidRequest('path', 'must name a secret, and not end in a /');
  checkNewName(name, 'path');
  const { json } = await workOnBody(core.runtime, request, bytes, readObject);
  if (json === '{}') throw invalidRequest('body', 'missing data fields; give at least one');
  return void (await session.data.put(name, new JsonText(json)));
}

function list(call: Call): Promise<Answer> {
  const prefix = folderOf(call.name).normalize('NFC');
  const childOf = (key: string): string[] =>
    (key.startsWith(prefix) && /^[^/]*\/|^[^/]+/.exec(key.slice(prefix.length))) || [];
  return listAll(call, async (query) => {
    const { data, next } = await call.session.data.listStored(query);
    return { data: data.flatMap(({ key }) => childOf(key)), next };
  });
}

export const cubbyholeEndpoints: Endpoint[] = [
  {
    path: 'cubbyhole/*',
    read: by('reader', async ({ session, name }) => ({ data: asObject(await session.data.getStored(name)) })),
    list: by('reader', list),
    write: by('writer', write),
    delete: by(
      'writer',
      async ({ session, name }) => void (await session.data.delete(name).catch(unless('not_found'))),
    ),
  },
];
