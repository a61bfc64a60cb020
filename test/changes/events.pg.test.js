import { expect, inject, onTestFinished, test } from 'vitest';
import { createClient } from '../../src/integrations/client/index.js';
import { everywhere } from '../cluster/nodes.js';
import { startPooler } from '../cluster/pooler.js';
import { teamIn } from '../spaces/team.js';
import { ok, startKeyloft } from '../support/keyloft.js';
import { newPlace } from '../support/places.js';
import { follow } from './following.js';

test('through PgBouncer, one node tells of what another has written, and a stream resumes on either', async () => {
  const place = await newPlace();
  onTestFinished(place.remove);
  const { url } = await startPooler(new URL(inject('postgresUrl')).port);
  const settings = { databaseUrl: `${url}?options=-c%20search_path%3D${place.schema}`, databaseConnections: 4 };
  const nodes = await Promise.all([1, 2].map(() => startKeyloft(settings, { place })));
  const { space, spaceId, bob, ...team } = await teamIn(nodes[0], { bob: 'reader' });
  const ada = everywhere(nodes, team.ada);
  const boxOn = ({ url }) => createClient({ url, token: bob.token }).space(spaceId);
  const put = async (node, name) => (await ok(ada[node].put(`${space}/items/${name}`, { value: 1 }))).name;

  const first = await follow(boxOn(nodes[1]));
  const names = [await put(0, 'a'), await put(1, 'b')];
  await ok(ada[0].post(`${space}/rotate`));
  await first.has([...names, await put(0, 'c')]);
  await first.stop();
  await put(1, 'd');
  const second = await follow(boxOn(nodes[0]), { lastEventId: first.lastId });
  await second.has(['d', await put(1, 'e')]);

  await ok(ada[1].delete(`${space}/members/bob`));
  await put(1, 'f');
  await second.until(({ types }) => expect(types).toEqual(['open', 'ended']));
  expect(second.names).toEqual(['d', 'e']);
});
