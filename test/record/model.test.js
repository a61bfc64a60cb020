// Random histories, beside a plain model of who knows which secret.
import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { newSpace } from '../spaces/team.js';
import { backUp, restore } from '../support/contents.js';
import { launch, ok, PASSWORD } from '../support/keyloft.js';

const [MEMBERS, NAMES] = [
  ['bob', 'cy'],
  ['A', 'B', 'C'],
];
let keyloft,
  ada,
  serial = 0;
const people = {};

beforeAll(async () => {
  keyloft = await launch({ maxSpaces: 1000, maxTokens: 1000 });
  ada = await keyloft.signUp('ada');
  for (const name of MEMBERS) {
    const person = await keyloft.signUp(name);
    const { token } = await ok(person.post('/v1/tokens', { password: PASSWORD, label: 'laptop' }));
    people[name] = { ...person, personal: keyloft.as(token) };
  }
  return keyloft.stop;
});

/** The ways to hold a secret. Each has a part that is new every time, so that no value is the same as the last. */
const SHAPES = [
  (secret) => secret,
  (secret) => ({ host: `host-${serial++}`, password: secret }),
  (secret) => `postgres://app:${secret}@db${serial++}/shop`,
  (secret) => ({ kind: 'login', title: 'Mail', password: `other-${serial++}`, notes: secret }),
  (secret) => ({ list: [serial++, ` ${secret}\n`] }),
];
const secretsIn = (text) => text.match(/secret-\d+-end/g) ?? [];

/**
 * `standing` is the secret that each name has or last had, which works wherever it was issued until the name gets another.
 * `erased` are those that went with their name, each with the members who knew it then. `waived` are the dismissals.
 */
async function newWorld() {
  const world = {
    space: await newSpace(ada),
    standing: {},
    erased: [],
    used: [],
    waived: new Set(),
    clients: {},
    knows: {},
  };
  for (const member of MEMBERS) {
    world.knows[member] = new Set();
    await ACTS.join(world, { member });
  }
  return world;
}

async function write(world, client, name, value) {
  await ok(client.put(`${world.space}/items/${name}`, { value }));
  world.standing[name] = secretsIn(JSON.stringify(value))[0];
}

/** The secret of this name is no longer anywhere that Keyloft could follow it. */
function erase(world, name) {
  const secret = world.standing[name];
  for (const member of MEMBERS.filter((member) => world.knows[member].has(secret)))
    world.erased.push({ name, secret, member });
  delete world.standing[name];
}

/** Keyloft may forget who knew an erased secret, since it keeps the entry by name. */
function forgetErased(world, secret) {
  if (!Object.values(world.standing).includes(secret)) for (const member of MEMBERS) world.knows[member].delete(secret);
}

const ACTS = {
  async join(world, { member }) {
    const person = people[member];
    await ok(ada.put(`${world.space}/members/${member}`, { role: 'admin' }));
    const { token } = await ok(person.post(`${world.space}/tokens`, { label: 'ci', role: 'writer' }));
    world.clients[member] = [person, person.personal, keyloft.as(token)];
  },
  async leave(world, { member }) {
    if (world.clients[member]) await ok(ada.delete(`${world.space}/members/${member}`));
    delete world.clients[member];
  },
  async change(world, { name, member, pick }) {
    const secret = `secret-${serial++}-end`;
    const own = pick % 3 === 0 && world.clients[member]?.[pick % 2];
    world.used.push(secret);
    await write(world, own || ada, name, SHAPES[pick % SHAPES.length](secret));
    if (own) world.knows[member].add(secret);
  },
  async reshape(world, { name, pick }) {
    const secret = world.standing[name];
    if (secret)
      await write(world, ada, name, pick % 4 ? SHAPES[pick % SHAPES.length](secret) : `use ${secret} ${serial++}`);
  },
  async reuse(world, { name, pick }) {
    if (world.used.length > 0) await write(world, ada, name, world.used[pick % world.used.length]);
  },
  async churn(world, step) {
    for (let count = 0; count < 11; count++)
      await ACTS[step.pick % 2 ? 'reshape' : 'change'](world, { ...step, pick: 1 + 3 * count });
  },
  async read(world, { name, member, pick }) {
    const { space } = world;
    const client = world.clients[member]?.[pick % 3];
    const routes = [
      `${space}/items/${name}`,
      `${space}/items?values=true`,
      `${space}/env?format=json`,
      `${space}/history/${name}?values=true`,
    ];
    const path =
      client && client === world.clients[member][2] && pick % 2
        ? `/v1/secret/data/${name}`
        : routes[pick % routes.length];
    for (const secret of secretsIn((await client?.get(path))?.text ?? '')) world.knows[member].add(secret);
  },
  async rename(world, { name, other }) {
    const { status, body } = await ada.get(`${world.space}/items/${name}`);
    if (status !== 200 || name === other) return;
    await ok(ada.post(`${world.space}/batch`, { changes: [{ put: other, value: body.value }, { delete: name }] }));
    // A secret inside a longer text is not followed to another name. Its old name stays on the list instead.
    if (/^use /.test(body.value)) erase(world, name);
    world.standing[other] = world.standing[name];
    delete world.standing[name];
    for (const secret of world.used) forgetErased(world, secret);
  },
  trash: (world, { name }) => ada.delete(`${world.space}/items/${name}?trash`),
  untrash: (world, { name }) => ada.post(`${world.space}/trash/${name}`),
  async erase(world, { name }) {
    if ((await ada.delete(`${world.space}/items/${name}`)).status !== 204) return;
    erase(world, name);
    for (const secret of world.used) forgetErased(world, secret);
  },
  rotate: (world) => ok(ada.post(`${world.space}/rotate`)),
  async backUp(world) {
    world.backup = {
      ...(await backUp(ada, { space: world.space.split('/').at(-1), password: PASSWORD })),
      standing: { ...world.standing },
    };
  },
  async restore(world) {
    if (!world.backup) return;
    await ok(restore(ada, `${world.space}/restore?mode=replace`, ada.recoveryKey, world.backup.bytes));
    const back = Object.values(world.backup.standing);
    for (const name of Object.keys(world.standing)) if (!back.includes(world.standing[name])) erase(world, name);
    world.standing = { ...world.backup.standing };
    for (const secret of world.used) forgetErased(world, secret);
  },
  async dismiss(world, { name, member, pick }) {
    const by = pick % 2 && world.clients[member] ? member : undefined;
    if ((await (people[by] ?? ada).post(`${world.space}/exposure/dismiss`, { name, reason: 'seen to' })).status !== 200)
      return;
    for (const other of MEMBERS.filter((other) => other !== by)) {
      world.waived.add(`${other} ${name} ${world.standing[name]}`);
      world.erased = world.erased.filter((entry) => entry.name !== name || entry.member !== other);
    }
  },
};

async function check(world, member) {
  const { data } = await ok(ada.get(`${world.space}/exposure?member=${member}&current=true&limit=1000`));
  const isWaived = (name, secret) => world.waived.has(`${member} ${name} ${secret}`);
  const due = [
    ...NAMES.filter((name) => world.knows[member].has(world.standing[name]) && !isWaived(name, world.standing[name])),
    ...world.erased
      .filter((entry) => entry.member === member && !isWaived(entry.name, entry.secret))
      .map(({ name }) => name),
  ];
  expect(
    data.map(({ name }) => name),
    member,
  ).toEqual(expect.arrayContaining(due));
  return due.length;
}

const OFTEN = ['change', 'change', 'read', 'read', 'read', 'reshape', 'reuse'];
const step = fc.record({
  act: fc.constantFrom(...Object.keys(ACTS), ...OFTEN),
  name: fc.constantFrom(...NAMES),
  other: fc.constantFrom(...NAMES),
  member: fc.constantFrom(...MEMBERS),
  pick: fc.noBias(fc.nat(59)),
});

test('the list is never clear while a known secret stands undismissed, and clears once all is changed', async () => {
  let due = 0;
  const history = fc.asyncProperty(fc.noBias(fc.array(step, { minLength: 40, maxLength: 40 })), async (steps) => {
    const world = await newWorld();
    for (const one of steps) {
      await ACTS[one.act](world, one);
      for (const member of MEMBERS) due += await check(world, member);
    }
    for (const name of NAMES) await ACTS.change(world, { name, pick: 5 });
    const { data } = await ok(ada.get(`${world.space}/exposure?member=bob&current=true`));
    expect(data.filter(({ status }) => status !== 'erased')).toEqual([]);
    await ok(ada.delete(world.space));
  });

  await fc.assert(history, {
    seed: Number(process.env.MODEL_SEED ?? 27),
    numRuns: Number(process.env.MODEL_RUNS ?? 10),
    endOnFailure: true,
  });

  // The model often had something to ask for.
  expect(due).toBeGreaterThan(200);
});
