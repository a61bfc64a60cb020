// Random histories, against a plain model of who may read what: through the API and, on a disk store, on the disk.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copyDisk, DiskReader, readDisks } from '../support/disk-reader.js';
import { launch, ok, outcome } from '../support/keyloft.js';
import { newSpace } from './team.js';

const NAMES = ['ada', 'bob', 'cy'];
const TOKEN_SECONDS = 600;

const passwordOf = (name, serial) => `plinth-${name}-marmot-${serial}-quiver`;
const secretsOf = ({ password, recoveryKey, token }) => ({
  passwords: [password],
  recoveryKeys: [recoveryKey],
  tokens: [token],
});

/** The model. A token is `{client, space, role, issuer}`; a secret that has ended is `{secrets, since}`. */
async function newWorld(keyloft) {
  const world = { keyloft, serial: 0, people: {}, spaces: [], tokens: [], ended: [], writes: [] };
  for (const name of NAMES) world.people[name] = await keyloft.signUp(name, passwordOf(name, 0));
  for (const name of NAMES.slice(0, 2)) {
    world.spaces.push({ path: await newSpace(world.people[name]), roles: { [name]: 'admin' }, items: {} });
  }
  return world;
}

function endTokens(world, isEnding) {
  for (const token of world.tokens.filter((token) => !token.hasEnded && isEnding(token))) {
    token.hasEnded = true;
    world.ended.push({ secrets: { tokens: [token.client.token] }, since: world.writes.length });
  }
}

function renew(world, name, password, { token, recoveryKey = world.people[name].recoveryKey }) {
  const old = world.people[name];
  const secrets = { ...secretsOf(old), ...(recoveryKey === old.recoveryKey && { recoveryKeys: [] }) };
  world.ended.push({ secrets, since: world.writes.length });
  world.people[name] = { ...world.keyloft.as(token), password, recoveryKey };
  endTokens(world, ({ issuer }) => issuer === name);
}

const refusalOf = (role, allowed) => (role ? !allowed.includes(role) && '403 forbidden' : '404 not_found');
const isLastAdmin = ({ roles }, name) => String(NAMES.filter((other) => roles[other] === 'admin')) === name;

/** Each action asks the server, expects the answer that the model gives, and updates the model. */
const ACTIONS = {
  async grant({ people }, { space, actor, target, role }) {
    const refusal =
      refusalOf(space.roles[actor], ['admin']) || (role !== 'admin' && isLastAdmin(space, target) && '409 last_admin');
    const answer = await outcome(people[actor].put(`${space.path}/members/${target}`, { role }));
    expect(answer).toBe(refusal || (space.roles[target] ? '200' : '201'));
    if (!refusal) space.roles[target] = role;
    return !refusal;
  },

  async remove(world, { space, actor, target }) {
    const refusal =
      refusalOf(space.roles[actor], actor === target ? ['admin', 'writer', 'reader'] : ['admin']) ||
      (!space.roles[target] && '404 not_found') ||
      (isLastAdmin(space, target) && '409 last_admin');
    expect(await outcome(world.people[actor].delete(`${space.path}/members/${target}`))).toBe(refusal || '200');
    if (refusal) return false;
    delete space.roles[target];
    endTokens(world, (token) => token.space === space && token.issuer === target);
    return true;
  },

  async write({ people, writes }, { space, actor, target }) {
    const refusal = refusalOf(space.roles[actor], ['admin', 'writer']);
    const value = `<value ${writes.length}>`;
    const answer = await outcome(people[actor].put(`${space.path}/items/${target}`, { value }));
    expect(answer).toBe(refusal || (space.items[target] ? '200' : '201'));
    if (refusal) return false;
    space.items[target] = value;
    writes.push({ value, space, readers: new Set() });
    return true;
  },

  async issue({ keyloft, people, tokens }, { space, actor }) {
    const refusal = refusalOf(space.roles[actor], ['admin']);
    const terms = { label: 'ci', role: 'reader', ttlSeconds: TOKEN_SECONDS };
    const response = await people[actor].post(`${space.path}/tokens`, terms);
    expect(await outcome(response)).toBe(refusal || '201');
    if (!refusal) tokens.push({ client: keyloft.as(response.body.token), space, issuer: actor });
    return !refusal;
  },

  async expire(world) {
    world.keyloft.advance(TOKEN_SECONDS);
    endTokens(world, () => true);
  },

  async changePassword(world, { target }) {
    const [person, newPassword] = [world.people[target], passwordOf(target, ++world.serial)];
    const body = await ok(person.post('/v1/account/password', { password: person.password, newPassword }));
    renew(world, target, newPassword, body);
  },

  async recover(world, { target }) {
    const [{ recoveryKey }, newPassword] = [world.people[target], passwordOf(target, ++world.serial)];
    const body = await ok(world.keyloft.anyone.post('/v1/recovery', { username: target, recoveryKey, newPassword }));
    renew(world, target, newPassword, body);
  },

  restart: ({ keyloft }) => keyloft.restart(),
};

async function checkReads({ keyloft, people, spaces, tokens, ended }) {
  async function itemsSeenBy(client, { path }) {
    const response = await client.get(`${path}/items?values=true`);
    return response.ok
      ? Object.fromEntries(response.body.data.map(({ name, value }) => [name, value]))
      : outcome(response);
  }
  for (const space of spaces) {
    for (const name of NAMES) {
      expect(await itemsSeenBy(people[name], space), name).toEqual(space.roles[name] ? space.items : '404 not_found');
    }
  }
  for (const { client, space } of tokens.filter(({ hasEnded }) => !hasEnded)) {
    expect(await itemsSeenBy(client, space)).toEqual(space.items);
  }
  for (const { secrets } of ended.slice(-2)) {
    expect(await itemsSeenBy(keyloft.as(secrets.tokens[0]), spaces[0])).toBe('401 invalid_token');
  }
}

/**
 * A person reads a value if they were in its space at any time since it was written. All the secrets that have ended,
 * pooled, read no later value. Returns whether they read an earlier one.
 */
async function checkDisk({ people, ended, writes }, readers, copies) {
  for (const name of NAMES) {
    await readers[name].read(secretsOf(people[name]), copies);
    const seen = writes.filter(({ value }) => readers[name].sees(value));
    expect(seen, name).toEqual(writes.filter((write) => write.readers.has(name)));
  }
  const pooled = await readDisks({}, copies);
  for (const { secrets, since } of ended) {
    await pooled.read(secrets);
    expect(writes.slice(since).filter(({ value }) => pooled.sees(value))).toEqual([]);
  }
  return writes.some(({ value }) => pooled.sees(value));
}

const WEIGHTS = { grant: 5, remove: 4, write: 7, issue: 2, expire: 1, changePassword: 1, recover: 1, restart: 2 };
const step = fc.record({
  action: fc.oneof(...Object.entries(WEIGHTS).map(([name, weight]) => ({ arbitrary: fc.constant(name), weight }))),
  space: fc.nat(1),
  actor: fc.constantFrom(...NAMES),
  byAdmin: fc.boolean(),
  target: fc.constantFrom(...NAMES),
  role: fc.constantFrom('reader', 'writer', 'admin'),
});

test('after any history, everyone reads just what the model says', async () => {
  const succeeded = new Set();
  const controls = [];

  async function play(steps) {
    const keyloft = await launch();
    try {
      const world = await newWorld(keyloft);
      const readers = Object.fromEntries(NAMES.map((name) => [name, new DiskReader()]));
      const copies = [];
      for (const { action, byAdmin, ...choice } of steps) {
        const space = world.spaces[choice.space];
        const actor = byAdmin ? NAMES.find((name) => space.roles[name] === 'admin') : choice.actor;
        if ((await ACTIONS[action](world, { ...choice, space, actor })) === false) continue;
        succeeded.add(action);
        await checkReads(world);
        for (const write of world.writes) for (const name in write.space.roles) write.readers.add(name);
        for (const name of NAMES) await readers[name].read(secretsOf(world.people[name]));
        if (!keyloft.place.settings.databaseUrl) copies.push(copyDisk(keyloft.dataDir));
      }
      if (copies.length > 0) controls.push(await checkDisk(world, readers, copies));
    } finally {
      await keyloft.stop();
    }
  }

  const history = fc.array(step, { minLength: 40, maxLength: 40 });
  const { MODEL_SEED: seed = 3, MODEL_RUNS: runs = 2 } = process.env;
  await fc.assert(fc.asyncProperty(history, play), { seed: Number(seed), numRuns: Number(runs), endOnFailure: true });
  expect([...succeeded].sort()).toEqual(Object.keys(ACTIONS).sort());
  if (controls.length > 0) expect(controls).toContain(true);
});
