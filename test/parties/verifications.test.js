import { createHash, randomUUID } from 'node:crypto';
import { expect, test } from 'vitest';
import { verificationSection } from '../../src/features/parties/verification-section.js';
import { didOf, verifyWithDidJwt, ada as wallet } from '../formats/examples.js';
import { writing } from '../support/commands.js';
import { watchStore } from '../support/faults.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import {
  DAY_MS,
  draftOf,
  gather,
  people,
  plan,
  refusal,
  rowsOf,
  scoreOf,
  signElsewhere,
  verify,
} from './gatherings.js';

const stranger = { did: didOf(1) };
const inDays = (days) => new Date(Date.now() + days * DAY_MS).toISOString();
const batch = (client, verifications) => client.post('/v1/verifications/batch', { verifications });
const importing = (client, receipt) => client.post('/v1/verifications/import', { receipt });
const idsSeenBy = async (client, query = '') =>
  (await rowsOf(client, `/v1/verifications?${query}`)).map(({ id }) => id).sort();

/** A receipt as the docs describe it, made without Keyloft. */
function receiptBy(key, claims = {}) {
  const attested = { method: 'nfc', level: 5, visibility: 'global', dateVerified: inDays(0) };
  return signElsewhere(
    { type: 'keyloft-verification-1', jti: randomUUID(), sub: stranger.did, ...attested, ...claims },
    key,
  );
}

test('the active identity signs, the receipt leaves the notes out, and a repeat gives the same answer', async () => {
  const [ada] = await people(await startKeyloft(), 'ada');
  const { did: second } = await ok(ada.post('/v1/identities', { deriveFrom: ada.did }));
  await ok(ada.put('/v1/active-identity', { did: second }));
  const evidenceHash = createHash('sha256').update('a photo').digest('hex');
  const draft = draftOf({ did: wallet.did.toLowerCase() }, null, {
    notes: 'Tall',
    evidenceHash: evidenceHash.toUpperCase(),
  });

  const first = await ada.post('/v1/verifications', draft);
  await ok(ada.put('/v1/active-identity', { did: ada.did }));
  await ok(ada.delete(`/v1/contacts/${wallet.did}`));
  const again = await ada.post('/v1/verifications', {
    ...draft,
    id: draft.id.toUpperCase(),
    evidenceHash: Buffer.from(evidenceHash, 'hex').toString('base64'),
  });

  expect([first.status, again.status, again.body]).toEqual([201, 200, first.body]);
  expect(first.body).toMatchObject({ verifierDid: second, verifiedDid: wallet.did, notes: 'Tall', evidenceHash });
  const { payload } = await verifyWithDidJwt(first.body.receipt);
  expect(payload).toMatchObject({ iss: second, sub: wallet.did, evidenceHash, visibility: 'private' });
  expect(JSON.stringify(payload)).not.toContain('Tall');
  expect(await rowsOf(ada, '/v1/contacts')).toEqual([]);
  for (const change of [{ level: 1 }, { notes: 'Short' }, { visibility: 'global' }, { dateVerified: inDays(-1) }]) {
    expect(await outcome(ada.post('/v1/verifications', { ...draft, ...change }))).toBe('409 already_exists');
  }
});

test('a bad verification is refused by the name of its field, and leaves nothing', async () => {
  const keyloft = await startKeyloft();
  const [ada] = await people(keyloft, 'ada');
  const second = await ok(ada.post('/v1/identities'));
  const own = [
    ada.did,
    second.did.toLowerCase(),
    ada.did.replace('ethr:', 'ethr:sepolia:'),
    `did:ethr:0x${second.publicKeyHex}`,
  ];
  const cases = [
    ...own.map((verifiedDid) => [{ verifiedDid }, /verifiedDid: is your own DID/]),
    [{ verifiedDid: 'bob' }, /verifiedDid: not a DID/],
    [{ dateVerified: inDays(0.01) }, /dateVerified: is in the future/],
    [{ dateVerified: 'yesterday' }, /dateVerified: use ISO 8601/],
    [{ evidenceHash: 'data:image/png;base64,iVBORw0KGgo=' }, /evidenceHash: .*send only its hash/],
    [{ evidence: 'iVBORw0KGgo=' }, /evidence: unknown field/],
    [{ visibility: 'party' }, /party: is needed/],
    [{ id: '1' }, /id: must be a UUID/],
    [{ level: 6 }, /level: /],
    [{ method: 'hunch' }, /method: /],
  ];
  for (const [fields, reason] of cases) {
    const answer = await refusal(verify(ada, stranger, null, fields));
    expect(answer).toMatch(/^400 invalid_request/);
    expect(answer).toMatch(reason);
  }
  expect([await idsSeenBy(ada), await rowsOf(ada, '/v1/contacts')]).toEqual([[], []]);
  expect(await refusal(verify(await keyloft.signUp('bob'), ada))).toMatch(/^409 conflict.*no identity yet/);
});

test('a party takes verifications between its participants while it runs, and late ones from before its end', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob, eve] = await people(keyloft, 'ada', 'bob', 'eve');
  const party = await gather(ada, bob);
  const dateVerified = inDays(0);

  const cancelled = await plan(ada);
  await ok(ada.patch(cancelled.path, { status: 'cancelled' }));
  expect(await refusal(verify(ada, bob, cancelled))).toMatch(/^409 conflict: party: this party is cancelled/);
  expect(await refusal(verify(eve, bob, party))).toMatch(/^404 not_found: party: /);
  expect(await refusal(verify(ada, eve, party))).toMatch(/^400 invalid_request.*not the DID of anyone in this party/);
  await ok(ada.patch(party.path, { status: 'completed' }));
  keyloft.advance(3600);
  for (const late of [{}, { dateVerified: inDays(0.02) }]) {
    expect(await refusal(verify(ada, bob, party, late))).toMatch(
      /^409 conflict: dateVerified: this party was completed/,
    );
  }

  const { id } = await ok(verify(ada, bob, party, { dateVerified }));
  expect([await idsSeenBy(ada), await idsSeenBy(bob), await idsSeenBy(eve)]).toEqual([[id], [id], []]);
});

test('the list joins the keychain and each party, newest first and each verification once', async () => {
  const [ada, bob, cy] = await people(await startKeyloft(), 'ada', 'bob', 'cy');
  const [one, two] = [await gather(ada, bob), await gather(cy, ada)];
  const made = [];
  for (const [verifier, verified, party, days, fields] of [
    [bob, ada, one, -1],
    [ada, cy, two, -2, { visibility: 'global' }],
    [ada, stranger, null, -3],
    [cy, ada, two, -4],
    [ada, bob, one, -5],
  ]) {
    made.push(await ok(verify(verifier, verified, party, { dateVerified: inDays(days), ...fields })));
  }
  // An id is the verifier's own choice, so using another's takes nothing from them.
  made.push(await ok(verify(bob, ada, one, { id: made[4].id, dateVerified: inDays(-6) })));
  await ok(verify(bob, stranger, null, { visibility: 'global' }));

  const paged = [];
  for (let next = ''; next !== null;) {
    const page = await ok(ada.get(`/v1/verifications?limit=2&cursor=${next}`));
    paged.push(...page.data);
    ({ next } = page);
  }

  expect(paged).toEqual(made);
  expect(await rowsOf(ada, `/v1/verifications?party=${two.id}`)).toEqual([made[1], made[3]]);
  const query = `verifiedDid=${ada.did.toLowerCase()}&verifierDid=${bob.did}`;
  expect(await rowsOf(ada, `/v1/verifications?${query}`)).toEqual([made[0], made[5]]);
  expect(await idsSeenBy(bob, `party=${two.id}`)).toEqual([]);
});

test.each([3, 30])('a batch of %i applies whole or not at all, and once however often it is sent', async (size) => {
  const [ada, bob] = await people(await startKeyloft(), 'ada', 'bob');
  const party = await gather(ada, bob);
  const drafts = Array.from({ length: size }, (_, n) => draftOf(bob, party, { dateVerified: inDays(-n) }));

  const { body } = await batch(ada, [...drafts, draftOf(ada)]);
  expect(body).toMatchObject({ code: 'invalid_request', errors: [{ path: `verifications.${size}.verifiedDid` }] });
  expect(await idsSeenBy(ada)).toEqual([]);
  const reports = await Promise.all([ok(batch(ada, [...drafts, drafts[0]])), ok(batch(ada, [...drafts, drafts[0]]))]);

  expect(reports.map(({ added, skipped }) => [added, skipped]).sort()).toEqual([
    [0, size + 1],
    [size, 1],
  ]);
  expect(reports[0].verifications).toEqual(reports[1].verifications);
  expect(await rowsOf(bob, '/v1/verifications')).toEqual(reports[0].verifications.slice(0, size));
  expect((await rowsOf(bob, `${party.path}/participants`))[1].verificationCount).toBe(size);
  await ok(ada.delete(party.path));
  expect(await ok(batch(ada, drafts))).toMatchObject({ added: 0, skipped: size });
});

test('a batch past the limit or the quota is refused', async () => {
  const keyloft = await startKeyloft();
  const [ada] = await people(keyloft, 'ada');
  const drafts = Array.from({ length: 1001 }, () => draftOf(stranger));
  expect(await refusal(batch(ada, drafts))).toMatch(/^400 invalid_request.*at most 1000; send several/);
  const known = drafts.slice(0, 1);
  await ok(batch(ada, known));

  await keyloft.restart(undefined, { maxAccountBytes: 1 });

  expect(await outcome(batch(ada, drafts.slice(0, 2)))).toBe('507 quota_exceeded');
  expect(await ok(batch(ada, known))).toMatchObject({ skipped: 1 });
});

test('a batch that is cut off at any step and sent again applies once, in the keychain and in both parties', async () => {
  const watcher = watchStore();
  const keyloft = await startKeyloft({}, { openStore: watcher.openStore });
  const [ada, bob] = await people(keyloft, 'ada', 'bob');
  const parties = [await gather(ada, bob), await gather(bob, ada)];
  const [sent, arrived] = [[], new Set()];
  for (let cut = 0, answer; answer !== '200'; cut++) {
    const drafts = parties.map((party) => draftOf(bob, party));
    let steps = 0;
    watcher.onStep = ({ writes }) => {
      if (writes && steps++ === cut) throw new Error('cut off');
    };
    answer = await outcome(batch(ada, drafts));
    watcher.onStep = undefined;
    arrived.add(
      `kept ${(await idsSeenBy(ada)).length - sent.length}, shared ${(await idsSeenBy(bob)).length - sent.length}`,
    );

    await ok(batch(ada, drafts));

    sent.push(...drafts.map(({ id }) => id));
    expect([await idsSeenBy(ada), await idsSeenBy(bob)]).toEqual([sent.toSorted(), sent.toSorted()]);
  }
  expect([...arrived]).toEqual(['kept 0, shared 0', 'kept 2, shared 0', 'kept 2, shared 1', 'kept 2, shared 2']);
  const log = await rowsOf(bob, `${parties[0].path}/log`);
  expect(log.filter(({ action }) => action === 'verification.create')).toHaveLength(sent.length / 2);
});

test('a global receipt counts on another server, and no other receipt is taken there', async () => {
  const [ada, bob] = await people(await startKeyloft(), 'ada', 'bob');
  const [zed] = await people(await startKeyloft(), 'zed');
  const party = await gather(ada, bob);
  const made = await ok(verify(ada, bob, party, { visibility: 'global', level: 3, notes: 'Tall' }));
  await ok(verify(zed, ada));

  for (const visibility of ['party', 'private']) {
    const { receipt } = await ok(verify(ada, bob, party, { visibility }));
    expect(await refusal(importing(zed, receipt))).toMatch(
      `400 invalid_jwt: the receipt is refused: its visibility is ${visibility}`,
    );
  }
  expect(await scoreOf(zed, bob)).toBe(0);
  const [first, again] = [await importing(zed, `${made.receipt}\n`), await importing(zed, made.receipt)];

  expect([first.status, again.status, first.body]).toEqual([201, 200, { ...made, notes: null }]);
  expect(await scoreOf(zed, bob)).toBeCloseTo(0.6, 4);
  expect(await ok(importing(ada, made.receipt))).toEqual(made);
});

test('a forged receipt is refused, and so is a signed one that breaks the rules', async () => {
  const [zed] = await people(await startKeyloft(), 'zed');
  const jti = randomUUID();
  const genuine = await receiptBy(wallet, { jti, level: 2 });
  const [head, , signature] = genuine.split('.');
  const raised = await receiptBy(wallet, { jti, level: 5 });
  const cases = [
    [[head, raised.split('.')[1], signature].join('.'), "not its issuer's"],
    [await receiptBy({ ...wallet, did: zed.did }), "not its issuer's"],
    [await receiptBy(wallet, { sub: wallet.did }), 'verifies themselves'],
    [await receiptBy(wallet, { dateVerified: inDays(1) }), 'in the future'],
    [await receiptBy(wallet, { level: 50 }), 'its level is missing or not valid'],
    [await receiptBy(wallet, { evidenceHash: 'a photo' }), 'its evidenceHash is'],
    [await receiptBy(wallet, { type: undefined }), 'its type is'],
    ['receipt', 'three base64url parts'],
  ];
  for (const [receipt, reason] of cases)
    expect(await refusal(importing(zed, receipt))).toMatch(RegExp(`^400 invalid_jwt.*${reason}`));
  expect(await idsSeenBy(zed)).toEqual([]);

  expect(await ok(importing(zed, genuine))).toMatchObject({ verifierDid: wallet.did, level: 2 });
  expect(await outcome(importing(zed, raised))).toBe('409 already_exists');
  expect(await outcome(verify(zed, stranger, null, { id: jti }))).toBe('201');
});

test('a full backup carries what the account made and imported to another server', async () => {
  const [ada, bob] = await people(await startKeyloft(), 'ada', 'bob');
  const party = await gather(ada, bob);
  const draft = draftOf(bob, party, { notes: 'Tall', level: 4 });
  await ok(ada.post('/v1/verifications', draft));
  await ok(importing(ada, await receiptBy(wallet)));
  const kept = await rowsOf(ada, '/v1/verifications');
  const backup = await ok(ada.download(`/v1/backups/${(await ok(ada.post('/v1/backups'))).id}`));
  const moved = await (await startKeyloft()).signUp('ada');
  const restore = (mode) =>
    ok(moved.upload(`/v1/restore?mode=${mode}`, backup, 'post').set('keyloft-recovery-key', ada.recoveryKey));

  await restore('merge');
  expect((await restore('merge')).conflicts).toEqual([]);

  expect(await rowsOf(moved, '/v1/verifications')).toEqual(kept);
  expect(await scoreOf(moved, bob)).toBeCloseTo(0.8, 4);
  expect(await outcome(moved.post('/v1/verifications', draft))).toBe('200');
  await ok(verify(moved, stranger));
  await restore('replace');
  expect(await rowsOf(moved, '/v1/verifications')).toEqual(kept);
  expect(await scoreOf(moved, stranger)).toBe(0);
});

test('a receipt forged into a keychain, as by a made-up backup, does not reach the party', async () => {
  const keyloft = await startKeyloft();
  const [ada, bob, eve] = await people(keyloft, 'ada', 'bob', 'eve');
  const party = await gather(ada, bob, eve);
  const draft = draftOf(bob, party);
  const receipt = await receiptBy({ ...wallet, did: ada.did }, { ...draft, jti: draft.id, sub: bob.did });
  const { caller } = await keyloft.core.session(eve.token);
  await caller.keychain.run(
    writing(({ db }) => verificationSection.restore({ db }, { receipt, notes: null, imported: false })),
  );

  expect(await ok(eve.post('/v1/verifications', draft))).toMatchObject({ verifierDid: ada.did });

  expect(await idsSeenBy(bob)).toEqual([]);
});
