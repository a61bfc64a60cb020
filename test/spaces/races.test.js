import { once } from 'node:events';
import { request } from 'node:http';
import { describe, expect, test } from 'vitest';
import { watchStore } from '../support/faults.js';
import { NEW_PASSWORD, ok, outcome, PASSWORD } from '../support/keyloft.js';
import { catalogColumn, startTeam } from './team.js';

async function startRace(roles) {
  const watcher = watchStore();
  return { watcher, ...(await startTeam(roles, {}, { openStore: watcher.openStore })) };
}

const before = (wanted) => (step) => step.name === wanted && step.phase === 'before';
const after = (wanted) => (step) => step.name === wanted && step.phase === 'after';

/** Starts `first`, holds it up at a step while `meanwhile` runs, and gives the results of both. */
async function overlap(watcher, matches, first, meanwhile) {
  const { reached, resume } = watcher.pauseAt(matches);
  const held = first();
  await reached;
  const second = await meanwhile().finally(resume);
  return [await held, second];
}

/** The library's view of a space, with the keys at hand, so that a call joins the space's queue at once. */
async function entered(keyloft, { token }, spaceId) {
  const space = (await keyloft.core.session(token)).space(spaceId);
  await space.info();
  return space;
}

const codeOf = (call) => call.then(() => 'done').catch(({ code }) => code);

describe('a removal', () => {
  test.each([
    ['member', ({ bob }) => bob, 'not_found'],
    ['token that the member issued', ({ bob, tokenFrom }) => tokenFrom(bob, 'writer'), 'invalid_token'],
  ])('refuses the queued write of the %s, and takes that of one who stays', async (_who, writerOf, code) => {
    const team = await startRace({ bob: 'admin', cy: 'writer' });
    const { keyloft, watcher, ada, cy, space, spaceId } = team;
    const leaving = await entered(keyloft, await writerOf(team), spaceId);
    const staying = await entered(keyloft, cy, spaceId);

    const [removal, writes] = await overlap(
      watcher,
      after('create'),
      () => outcome(ada.delete(`${space}/members/bob`)),
      async () => [codeOf(leaving.items.put('late', 1)), codeOf(staying.items.put('kept', 1))],
    );

    expect([removal, ...(await Promise.all(writes))]).toEqual(['200', code, 'done']);
    expect((await ok(ada.get(`${space}/items`))).data).toMatchObject([{ name: 'kept' }]);
  });

  test("refuses the member's running upload, and lets another's finish", async () => {
    const { keyloft, watcher, ada, bob, cy, space } = await startRace({ bob: 'writer', cy: 'writer' });
    const half = Buffer.alloc(100_000, 'half');
    const blobIds = [];
    async function startUpload({ token }, name) {
      const { reached, resume } = watcher.pauseAt((step) => before('writeBlob')(step) && blobIds.push(step.args[0]));
      const headers = { authorization: `Bearer ${token}` };
      const upload = request(`${keyloft.url}${space}/files/${name}`, { method: 'PUT', headers });
      upload.write(half);
      await reached.then(resume);
      return async () => (await once(upload.end(half), 'response'))[0].resume().statusCode;
    }
    const finishes = [await startUpload(bob, 'late'), await startUpload(cy, 'kept')];

    await ok(ada.delete(`${space}/members/bob`));

    expect(await Promise.all(finishes.map((finish) => finish()))).toEqual([404, 201]);
    expect((await ok(ada.get(`${space}/files`))).data).toMatchObject([{ name: 'kept' }]);
    expect((await ok(ada.download(`${space}/files/kept`))).equals(Buffer.concat([half, half]))).toBe(true);
    expect(await catalogColumn(keyloft, 'blobs', 'id')).toEqual([blobIds[1]]);
    expect(await keyloft.core.runtime.store.openBlob(blobIds[0])).toBeUndefined();
  });

  test('is undone if the admin who asked has been signed out before it commits', async () => {
    const { watcher, ada, bob, space, rolesSeenBy } = await startRace({ bob: 'reader' });

    const [removal] = await overlap(
      watcher,
      before('transaction'),
      () => outcome(ada.delete(`${space}/members/bob`)),
      () => ok(ada.delete('/v1/session')),
    );

    expect(removal).toBe('401 invalid_token');
    expect(await rolesSeenBy(bob)).toEqual({ ada: 'admin', bob: 'reader' });
  });

  test('reaches a member who stays, and changes their password meanwhile', async () => {
    const { watcher, ada, cy, space, rolesSeenBy, changePassword } = await startRace({ bob: 'reader', cy: 'reader' });

    const [removal, renewed] = await overlap(
      watcher,
      before('transaction'),
      () => outcome(ada.delete(`${space}/members/bob`)),
      () => changePassword(cy),
    );

    expect(removal).toBe('200');
    expect(await rolesSeenBy(renewed)).toEqual({ ada: 'admin', cy: 'reader' });
  });

  test('does not bring back a token that ends meanwhile', async () => {
    const { keyloft, watcher, ada, space, tokenFrom } = await startRace({ bob: 'reader' });
    const job = await tokenFrom(ada);

    await overlap(
      watcher,
      before('transaction'),
      () => ok(ada.delete(`${space}/members/bob`)),
      () => ok(job.delete('/v1/session')),
    );

    expect(await outcome(job.get(space))).toBe('401 invalid_token');
    expect(await catalogColumn(keyloft, 'slots', 'holder_id')).not.toContain(job.id);
  });
});

describe('two admins', () => {
  test.each([
    ['remove each other', (space, other) => space.members.remove(other), 'not_found'],
    ['demote each other', (space, other) => space.members.put(other, { role: 'reader' }), 'forbidden'],
    ['both leave', (space, _other, self) => space.members.remove(self), 'last_admin'],
    ['both step down', (space, _other, self) => space.members.put(self, { role: 'reader' }), 'last_admin'],
  ])('who %s at once leave one admin', async (_what, act, refusal) => {
    const { keyloft, ada, bob, cy, space, spaceId, rolesSeenBy } = await startTeam({ bob: 'admin', cy: 'reader' });
    await ok(bob.post(`${space}/accept`));
    const [asAda, asBob] = [await entered(keyloft, ada, spaceId), await entered(keyloft, bob, spaceId)];
    await asBob.accept();

    const codes = await Promise.all([act(asAda, 'bob', 'ada'), act(asBob, 'ada', 'bob')].map(codeOf));

    expect(codes).toEqual(['done', refusal]);
    expect(Object.values(await rolesSeenBy(cy)).filter((role) => role === 'admin')).toHaveLength(1);
  });

  test('of whom one leaves while the other is deleted do not leave a space with nobody in it', async () => {
    const { watcher, ada, operator, space, rolesSeenBy } = await startRace({ bob: 'admin' });

    const [leaving] = await overlap(
      watcher,
      before('transaction'),
      () => outcome(ada.delete(`${space}/members/ada`)),
      () => ok(operator.delete('/v1/admin/accounts/bob')),
    );

    expect(leaving).toBe('409 conflict');
    expect(await rolesSeenBy(ada)).toEqual({ ada: 'admin' });
  });
});

describe('a grant', () => {
  test('reaches a new member whose password changes before it commits', async () => {
    const { watcher, ada, bob, space, changePassword } = await startRace({ bob: null });

    const [grant, renewed] = await overlap(
      watcher,
      before('transaction'),
      () => outcome(ada.put(`${space}/members/bob`, { role: 'writer' })),
      () => changePassword(bob),
    );

    expect(grant).toBe('201');
    expect(await outcome(renewed.put(`${space}/items/a`, { value: 1 }))).toBe('201');
  });

  test('is carried over by a password change that had begun without it', async () => {
    const { watcher, ada, bob, space, changePassword } = await startRace({ bob: null });

    const [renewed, grant] = await overlap(
      watcher,
      before('transaction'),
      () => changePassword(bob),
      () => outcome(ada.put(`${space}/members/bob`, { role: 'writer' })),
    );

    expect(grant).toBe('201');
    expect(await outcome(renewed.put(`${space}/items/a`, { value: 1 }))).toBe('201');
    expect((await ok(ada.get(`${space}/audit`))).data[1].action).toBe('rotate.due');
  });

  test.each([
    ['new member', 'bob'],
    ['only admin, and with it the space,', 'ada'],
  ])('fails cleanly if the account of the %s is deleted meanwhile', async (_who, name) => {
    const { keyloft, watcher, ada, bob, operator, space } = await startRace({ bob: null });
    let deletion;

    const [grant] = await overlap(
      watcher,
      before('transaction'),
      () => outcome(ada.put(`${space}/members/bob`, { role: 'writer' })),
      async () => {
        // The deletion commits at once, but waits for the space's lock before it answers.
        const { reached, resume } = watcher.pauseAt(after('transaction'));
        deletion = ok(operator.delete(`/v1/admin/accounts/${name}`));
        await reached.then(resume);
      },
    );
    await deletion;

    expect(grant).toBe('404 not_found');
    expect(await catalogColumn(keyloft, 'slots', 'holder_id')).not.toContain(bob.accountId);
  });

  test("of a token does not outlive its issuer's password change", async () => {
    const { keyloft, watcher, ada, space, changePassword } = await startRace();

    const [grant] = await overlap(
      watcher,
      before('transaction'),
      () => outcome(ada.post(`${space}/tokens`, { label: 'late', role: 'writer' })),
      () => changePassword(ada),
    );

    expect(grant).toBe('401 invalid_token');
    expect(await catalogColumn(keyloft, 'sessions', 'kind')).toEqual(['login']);
  });
});

test('a password change does not put back the slot of a member who is removed meanwhile', async () => {
  const { keyloft, watcher, ada, bob, space, changePassword } = await startRace({ bob: 'writer' });

  const [renewed] = await overlap(
    watcher,
    before('transaction'),
    () => changePassword(bob),
    () => ok(ada.delete(`${space}/members/bob`)),
  );

  expect(await outcome(renewed.get(space))).toBe('404 not_found');
  expect(await catalogColumn(keyloft, 'slots', 'holder_id')).not.toContain(bob.accountId);
});

describe('someone who keeps rotating', () => {
  /** Runs `overtake` just before every catalog transaction of `act`. */
  async function overtaken(watcher, act, overtake) {
    watcher.onStep = async function onStep(step) {
      if (!before('transaction')(step)) return;
      watcher.onStep = undefined;
      await overtake();
      watcher.onStep = onStep;
    };
    return outcome(act).finally(() => (watcher.onStep = undefined));
  }

  test('a space cannot keep one of its members from changing their password', async () => {
    const { keyloft, watcher, ada, bob, space } = await startRace({ bob: 'reader' });

    const change = bob.post('/v1/account/password', { password: PASSWORD, newPassword: NEW_PASSWORD });

    expect(await overtaken(watcher, change, () => ok(ada.post(`${space}/rotate`)))).toBe('200');
    expect(await outcome((await keyloft.logIn('bob', NEW_PASSWORD)).get(space))).toBe('200');
  });

  test('their keychain cannot keep an admin from removing another member', async () => {
    const { watcher, ada, cy, space, rolesSeenBy } = await startRace({ bob: 'reader', cy: 'reader' });

    const rotate = () => ok(cy.post('/v1/account/rotate', { password: PASSWORD }));

    expect(await overtaken(watcher, ada.delete(`${space}/members/bob`), rotate)).toBe('200');
    expect(await rolesSeenBy(cy)).toEqual({ ada: 'admin', cy: 'reader' });
  });
});

test('a writer is not refused because another, whose write came with theirs, logs out during a due rotation', async () => {
  const { keyloft, watcher, ada, bob, cy, space, spaceId } = await startRace({ bob: 'writer', cy: 'reader' });
  const [asAda, asBob] = [await entered(keyloft, ada, spaceId), await entered(keyloft, bob, spaceId)];
  await ok(cy.post('/v1/account/rotate', { password: PASSWORD }));

  const [[adas]] = await overlap(
    watcher,
    after('create'),
    () => Promise.all([asAda.items.put('ada', 1), asBob.items.put('bob', 1)].map(codeOf)),
    () => ok(bob.delete('/v1/session')),
  );

  expect(adas).toBe('done');
  expect(await outcome(ada.get(`${space}/items/ada`))).toBe('200');
});
