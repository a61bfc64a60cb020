import { randomBytes, randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { KeyloftStore } from '../../src/integrations/session-store.js';
import { libraryOf } from '../../src/library/library.js';
import { copyDisk, readDisks } from '../support/disk-reader.js';
import { watchStore } from '../support/faults.js';
import { startKeyloft } from '../support/keyloft.js';

test("no account key, session id, name or row of an app's is on the disk, nor a later row for a member who has left", async () => {
  const [watcher, copies] = [watchStore(), []];
  const keyloft = await startKeyloft({}, { openStore: watcher.openStore });
  watcher.onStep = ({ writes, phase }) => void (writes && phase === 'after' && copies.push(copyDisk(keyloft.dataDir)));
  const [accountKey, sessionId] = [randomBytes(32).toString('base64url'), randomUUID()];
  const [{ token }, bob] = [await keyloft.core.signUp({ username: 'ada', accountKey }), await keyloft.signUp('bob')];
  const ada = await keyloft.core.session(token);
  const space = ada.space((await ada.spaces.create({ name: 'team' })).id);
  await space.members.put('bob');
  const db = await space.database({ migrations: ['CREATE VIRTUAL TABLE app_diagnoses USING fts5(the_column)'] });
  const store = new KeyloftStore({ keyloft: libraryOf(keyloft.core) });

  await db.run("INSERT INTO app_diagnoses VALUES ('an earlier row')");
  await space.members.remove('bob');
  await db.run("INSERT INTO app_diagnoses VALUES ('a later row')", [], { inThread: true });
  await promisify(store.set.bind(store))(sessionId, { cart: 'the session data' });

  const ofTables = ['app_diagnoses', 'the_column', 'an earlier row', 'a later row'];
  const all = [...ofTables, accountKey, Buffer.from(accountKey, 'base64url'), sessionId, 'the session data'];
  const seenBy = async (tokens) => {
    const reader = await readDisks({ tokens }, [...copies, keyloft.dataDir]);
    return all.filter((text) => reader.sees(text) || keyloft.logs.join().includes(text));
  };
  expect([await seenBy([]), await seenBy([bob.token]), await seenBy([token])]).toEqual([
    [],
    ofTables.slice(0, 3),
    ofTables,
  ]);
});
