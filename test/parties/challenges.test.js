import { expect, test } from 'vitest';
import { ada as wallet, bob as otherWallet } from '../formats/examples.js';
import { ok, outcome, startKeyloft } from '../support/keyloft.js';
import { gather, people, plan, proofOf, refusal, roster, signElsewhere, verify } from './gatherings.js';

async function meeting() {
  const keyloft = await startKeyloft();
  const [ada, bob] = await people(keyloft, 'ada', 'bob');
  const party = await gather(ada, bob);
  return { keyloft, ada, bob, party, checkIn: (proof) => bob.post(`${party.path}/check-in`, proof) };
}

test('an identity held elsewhere confirms and checks in, even while the party is planned', async () => {
  const keyloft = await startKeyloft();
  const [[ada], bob] = [await people(keyloft, 'ada'), await keyloft.signUp('bob')];
  const party = await plan(ada);
  await ok(ada.put(`${party.path}/participants/bob`));
  const prove = async (step) => bob.post(`${party.path}/${step}`, await proofOf(bob, party, wallet));

  expect(await ok(prove('rsvp'))).toMatchObject({ did: wallet.did, status: 'confirmed' });
  expect((await ok(prove('check-in'))).status).toBe('attended');
  expect((await ok(prove('rsvp'))).status).toBe('attended');
  expect(await outcome(verify(ada, wallet, party))).toBe('201');
});

test('a challenge is good once, also when it is sent twice at once or after a restart', async () => {
  const { keyloft, bob, party, checkIn } = await meeting();
  const proof = await proofOf(bob, party);

  const answers = await Promise.all([outcome(checkIn(proof)), outcome(bob.post(`${party.path}/rsvp`, proof))]);
  await keyloft.restart();

  expect(answers.sort()).toEqual(['200', '400 invalid_jwt']);
  expect(await refusal(checkIn(proof))).toMatch(/^400 invalid_jwt.*used up/);
});

test('a challenge lasts five minutes, and only the last ten are kept', async () => {
  const { keyloft, bob, party, checkIn } = await meeting();
  const proofs = [];
  while (proofs.length < 11) proofs.push(await proofOf(bob, party, wallet));

  expect(await outcome(checkIn(proofs[0]))).toBe('400 invalid_jwt');
  keyloft.advance(270);
  expect(await outcome(checkIn(proofs[1]))).toBe('200');
  keyloft.advance(30);
  expect(await refusal(checkIn(proofs[10]))).toMatch(/^400 invalid_jwt.*challenge has expired/);
});

test("another party's challenge is refused, and so is another participant's, or none", async () => {
  const { ada, bob, party, checkIn } = await meeting();
  const other = await gather(ada, bob);
  const refusalOf = async (payload) => refusal(checkIn({ jwt: await signElsewhere(payload, wallet) }));
  const challengeOf = async (person, { path }) => (await ok(person.post(`${path}/challenge`))).challenge;

  expect(await refusal(checkIn(await proofOf(bob, other)))).toMatch(/^400 invalid_jwt.*audience/);
  for (const challenge of [await challengeOf(bob, other), await challengeOf(ada, party)]) {
    expect(await refusalOf({ challenge, aud: party.id })).toMatch(/^400 invalid_jwt.*not given to you by this party/);
  }
  expect(await refusalOf({ challenge: await challengeOf(bob, party) })).toMatch(/^400 invalid_jwt.*audience/);
  expect(await refusalOf({ challenge: {}, aud: party.id })).toMatch(/^400 invalid_jwt.*has no challenge/);
  expect(await roster(ada, party)).toEqual(['ada confirmed', 'bob invited']);
});

test("another DID's signature is refused, and leaves the challenge for the right one", async () => {
  const { ada, bob, party, checkIn } = await meeting();
  const payload = { challenge: (await ok(bob.post(`${party.path}/challenge`))).challenge, aud: party.id };
  const signedBy = async (key) => checkIn({ jwt: await signElsewhere(payload, key) });

  expect(await refusal(signedBy({ ...wallet, did: bob.did }))).toMatch(/^400 invalid_jwt.*not its issuer's/);
  const adas = await ok(ada.post(`/v1/identities/${ada.did}/sign`, { payload }));
  expect(await refusal(checkIn(adas))).toMatch(/^400 invalid_jwt.*another participant's DID/);
  await ok(bob.post(`${party.path}/rsvp`, await proofOf(bob, party, wallet)));
  expect(await refusal(signedBy(otherWallet))).toContain(`another DID signed it; here you are ${wallet.did}`);

  expect(await ok(signedBy(wallet))).toMatchObject({ did: wallet.did, status: 'attended' });
  expect(await refusal(verify(bob, wallet, party))).toMatch(/^400 invalid_request.*your own DID/);
});
