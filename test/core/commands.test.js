// Driven by the list of all commands, so that a new one is tested by existing.
import { randomBytes } from 'node:crypto';
import { inspect } from 'node:util';
import { beforeAll, describe, expect, test } from 'vitest';
import { Caller } from '../../src/core/caller.js';
import { commands } from '../../src/core/command.js';
import { ROLES } from '../../src/core/holders.js';
import { confirm } from '../../src/core/prove.js';
import { KeyloftError } from '../../src/errors.js';
import '../../src/index.js';
import { teamIn } from '../spaces/team.js';
import { launch, ok, PASSWORD } from '../support/keyloft.js';

const all = [...commands.values()];
const namesOf = (some) => some.map(({ name }) => name).sort();
const bodyOf = (command) => ['read', 'write', 'manage'].find((body) => command[body]);
/** A command's terms around a body that does nothing, to show that it is those terms which refuse a caller. */
const harmless = (command) => ({ ...command, isLarge: undefined, keptAs: undefined, [bodyOf(command)]: () => 'ran' });

/** By kind, name and version. */
const SECRETS = {
  'item x 1': 'an-earlier-value',
  'item x 2': 'the-password',
  'item y 1': 'in-the-trash',
  'key x 1': randomBytes(32).toString('base64'),
  'key y 1': randomBytes(32).toString('base64'),
};
const FIELDS = {
  ...{ name: 'x', prefix: '', delimiter: '/', limit: 100, values: true, puts: [], content: { json: '1' }, q: '' },
  ...{
    query: { member: 'ada' },
    from: '',
    to: '2100-01-01T00:00:00Z',
    id: '1',
    statements: [],
    wanted: 100,
    versions: [],
    part: '',
    after: '',
    tokens: {},
    reason: 'none',
    by: 'ada',
    gaps: [],
    messages: [],
    scheme: { hash: 'sha256' },
    material: { type: 'aes256-gcm', bytes: Buffer.alloc(32) },
    asked: {},
    settings: {},
    spool: { size: 0 },
    terms: { source: { size: 0 } },
  },
};
/** These need tables that only a keychain or a party has, or a whole file. revealing-routes.test.js has those of backups. */
const NOT_TRIED =
  /^(account|totp|settings|contacts?|identit(y|ies)|party|participants|verifications?|trust|backup)\.|^passwords\.(attach|apply)$/;
/** Each is given to every command. A new command that can use none of them needs its own. */
const INPUTS = [
  'x',
  'y',
  FIELDS,
  { ...FIELDS, version: 1 },
  { ...FIELDS, name: 'y' },
  [{ name: 'x', version: 1 }],
  [],
  { kind: 'file', name: 'x', version: 1, content: 'a hash' },
];

let keyloft, team;
let visitors = 0;

beforeAll(async () => {
  keyloft = await launch();
  team = await teamIn(keyloft);
  const { ada, space } = team;
  const login = { kind: 'login', password: SECRETS['item x 2'], totp: 'JBSWY3DPEHPK3PXP' };
  for (const value of [SECRETS['item x 1'], login]) await ok(ada.put(`${space}/items/x`, { value }));
  await ok(ada.put(`${space}/items/y`, { value: SECRETS['item y 1'] }));
  await ok(ada.delete(`${space}/items/y?trash`));
  for (const name of 'xy')
    await ok(ada.put(`${space}/keys/${name}`, { key: SECRETS[`key ${name} 1`], exportable: name === 'x' }));
  return keyloft.stop;
});

/** A token's way into the space, or with `keychain` into its account's own box. It has been used once. */
async function wayOf({ token }, kind = 'space') {
  const caller = await Caller.of(keyloft.core.runtime, token);
  const box = kind === 'space' ? caller.shared(team.spaceId, kind) : caller.keychain;
  await box.check('reader');
  return { caller, box };
}

async function newMember(role) {
  const person = await keyloft.signUp(`visitor${visitors++}`);
  await ok(team.ada.put(`${team.space}/members/${person.username}`, { role }));
  return person;
}

async function personalToken(person, terms) {
  return ok(person.post('/v1/tokens', { password: PASSWORD, label: 'job', ...terms }));
}

/** What comes of each command, by its name. Unless told otherwise, the caller has proved all that there is to prove. */
async function outcomesOf({ caller, box }, some, proof = { sessionId: caller.id, isWhole: true }) {
  const outcomes = {};
  for (const command of some)
    outcomes[command.name] = await box.run(command, FIELDS, proof ?? undefined).catch((error) => error.code ?? error);
  return outcomes;
}

const each = (some, outcome) => Object.fromEntries(some.map(({ name }) => [name, outcome]));

test('a command has one body, and only these let a reader change a box', () => {
  expect(all.length).toBeGreaterThan(100);
  for (const command of all) expect([command.read, command.write, command.manage].filter(Boolean)).toHaveLength(1);
  // They add to the record of what was read or signed, or to an index, or give a key the version that it is due.
  expect(namesOf(all.filter(({ write, needs }) => write && needs === 'reader'))).toEqual([
    'contacts.index',
    'key.certify',
    'key.note-use',
    'key.renew',
    'record.catch-up',
    'record.reads',
  ]);
});

describe('a lesser role', () => {
  const callers = {
    'a member who reads': ['reader', async () => wayOf(await newMember('reader'))],
    'a member who writes': ['writer', async () => wayOf(await newMember('writer'))],
    "a space's reading token": ['reader', async () => wayOf(await team.tokenFrom(team.ada, 'reader'))],
    "a space's writing token": ['writer', async () => wayOf(await team.tokenFrom(team.ada, 'writer'))],
    "an admin's personal token": ['writer', async () => wayOf(await personalToken(team.ada))],
    "an admin's read-only token": ['reader', async () => wayOf(await personalToken(team.ada, { readOnly: true }))],
    'a personal token in its keychain': ['writer', async () => wayOf(await personalToken(team.ada), 'keychain')],
    "an admin's child": ['writer', async () => wayOf(await ok(team.ada.post('/v1/session/children')))],
    'an admin who has just been made a reader': [
      'reader',
      async () => {
        const person = await newMember('admin');
        const way = await wayOf(person);
        await ok(team.ada.put(`${team.space}/members/${person.username}`, { role: 'reader' }));
        return way;
      },
    ],
    'the writing token of someone who has just been made a reader': [
      'reader',
      async () => {
        const person = await newMember('admin');
        const way = await wayOf(await team.tokenFrom(person, 'writer'));
        await ok(team.ada.put(`${team.space}/members/${person.username}`, { role: 'reader' }));
        return way;
      },
    ],
  };

  test.each(Object.entries(callers))('%s is refused every command above that', async (_, [role, enter]) => {
    const way = await enter();
    const isLogin = way.caller.contents.kind === 'login';
    const isAbove = ({ needs }) => (needs === 'login' ? !isLogin : ROLES.indexOf(needs) > ROLES.indexOf(role));
    const [above, rest] = [all.filter(isAbove), all.filter((command) => !isAbove(command))];

    expect(await outcomesOf(way, above)).toEqual(each(above, 'forbidden'));
    expect(await outcomesOf(way, rest.map(harmless))).toEqual(each(rest, 'ran'));
  });
});

describe('a holder who has ended', () => {
  const ends = {
    async 'a member who was removed'() {
      const person = await newMember('admin');
      return [await wayOf(person), () => team.ada.delete(`${team.space}/members/${person.username}`), 'not_found'];
    },
    async 'a login that has logged out'() {
      const person = await newMember('admin');
      return [await wayOf(person, 'keychain'), () => person.delete('/v1/session'), 'invalid_token'];
    },
    async 'a member whose login has logged out'() {
      const person = await newMember('admin');
      return [await wayOf(person), () => person.delete('/v1/session'), 'invalid_token'];
    },
    async 'a token that was revoked'() {
      const issued = await team.tokenFrom(team.ada, 'writer');
      return [await wayOf(issued), () => team.ada.delete(`${team.space}/tokens/${issued.id}`), 'invalid_token'];
    },
    async 'a child whose parent was revoked'() {
      const parent = await team.tokenFrom(team.ada, 'writer');
      const way = await wayOf(await ok(parent.post('/v1/session/children')));
      return [way, () => team.ada.delete(`${team.space}/tokens/${parent.id}`), 'invalid_token'];
    },
    async 'a member whose time has run out'() {
      const person = await newMember('admin');
      await ok(team.ada.put(`${team.space}/members/${person.username}`, { ttlSeconds: 60 }));
      return [await wayOf(person), async () => (keyloft.advance(61), { status: 200 }), 'not_found'];
    },
    async 'a token that has expired'() {
      const issued = await team.tokenFrom(team.ada, 'writer', { ttlSeconds: 60 });
      return [await wayOf(issued), async () => (keyloft.advance(61), { status: 200 }), 'invalid_token'];
    },
  };

  test.each(Object.entries(ends))('%s is refused every command, though its keys are in memory', async (_, begin) => {
    const [way, end, refusal] = await begin();
    const kept = all.filter(({ keptAs }) => keptAs);
    // The first read is recorded, and the second is kept.
    for (let reads = 0; reads < 2; reads++) await outcomesOf(way, kept);
    await ok(end());

    expect(await outcomesOf(way, all)).toEqual(each(all, refusal));
  });
});

describe('a missing proof', () => {
  const asking = all.filter(({ proof }) => proof);
  const whole = all.filter(({ proof }) => proof === 'whole');

  test('whatever makes a way into an account asks for the second factor too', () => {
    const ways = ['login', 'account.password', 'account.recover', 'account.recovery-key', 'passkey.create'];
    expect(namesOf(whole)).toEqual(expect.arrayContaining([...ways, 'session.issue-proved', 'totp.disable']));
  });

  test("none, or another session's, is refused by every command that asks for one", async () => {
    const person = await newMember('admin');
    const way = await wayOf(person, 'keychain');
    const other = await Caller.of(keyloft.core.runtime, (await keyloft.logIn(person.username)).token);

    for (const proof of [null, await confirm(other, { password: PASSWORD })])
      expect(await outcomesOf(way, asking, proof)).toEqual(each(asking, 'forbidden'));
    const own = await confirm(way.caller, { password: PASSWORD });
    expect(await outcomesOf(way, asking.map(harmless), own)).toEqual(each(asking, 'ran'));
  });

  test('the password alone is refused by every command that asks for the second factor', async () => {
    const way = await wayOf(await newMember('admin'), 'keychain');
    const proof = await confirm(way.caller, { password: PASSWORD, isAlone: true });

    expect(await outcomesOf(way, whole, proof)).toEqual(each(whole, 'forbidden'));
  });
});

describe('no value comes out unrecorded', () => {
  const spellingsOf = (secret) => [secret, Buffer.from(secret, 'base64').toString('hex').replace(/../g, '$& ').trim()];
  const OPTIONS = { depth: null, maxStringLength: null, maxArrayLength: null, breakLength: Infinity };

  /** Runs a command as an admin who has seen nothing yet. A write is undone, and so may show nothing at all. */
  async function visit(command) {
    const person = await newMember('admin');
    const { caller, box } = await wayOf(person);
    const outcomes = [];
    for (const input of INPUTS) {
      const run = box.run({ ...command, isDryRun: () => true }, structuredClone(input), {
        sessionId: caller.id,
        isWhole: true,
      });
      outcomes.push(await run.catch((error) => error));
    }
    const text = inspect(outcomes, OPTIONS);
    const { data } = await ok(team.ada.get(`${team.space}/exposure?member=${person.username}`));
    await ok(team.ada.delete(`${team.space}/members/${person.username}`));
    const recorded = data.map(({ kind, name, version }) => `${kind} ${name} ${version}`);
    const shown = Object.keys(SECRETS).filter((key) => spellingsOf(SECRETS[key]).some((one) => text.includes(one)));
    return {
      shown,
      unrecorded: shown.filter((key) => !recorded.includes(key)),
      hasRun: outcomes.some((outcome) => !(outcome instanceof Error) || outcome instanceof KeyloftError),
    };
  }

  test('by any command that is SQL', async () => {
    const visits = {};
    for (const command of all.filter(({ name, manage }) => !manage && !NOT_TRIED.test(name)))
      visits[command.name] = await visit(command);
    const where = (test) => Object.keys(visits).filter((name) => test(visits[name]));

    expect(where(({ hasRun }) => !hasRun)).toEqual([]);
    // Its result goes to the scorer of the report on weak passwords, whose answer has only names.
    expect(where(({ unrecorded }) => unrecorded.length > 0)).toEqual(['passwords.for-scoring']);
    expect(where(({ shown }) => shown.length > 0)).toEqual(
      expect.arrayContaining(['item.get', 'item.history', 'items.list', 'env.list', 'key.get', 'version.get']),
    );
  });

  test('and a command that forgot would be caught', async () => {
    const read = ({ db }) => db.prepare('SELECT material FROM key_versions').pluck().all();
    expect((await visit({ name: 'forgetful', needs: 'reader', read })).unrecorded).toEqual(['key x 1', 'key y 1']);
  });
});
