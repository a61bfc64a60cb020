import { describe, expect, test } from 'vitest';
import { ok, outcome, PASSWORD as password, startKeyloft } from '../support/keyloft.js';

const [HOUR, DAY] = [3600, 86_400];
const ENDED = '401 invalid_token';

async function withAda(settings) {
  const keyloft = await startKeyloft(settings);
  const ada = await keyloft.signUp('Åda L');
  const enter = async (request) => ok(request).then((body) => ({ ...body, ...keyloft.as(body.token) }));
  return {
    keyloft,
    ada,
    logIn: (label) => enter(keyloft.anyone.post('/v1/sessions', { username: 'åda l', password, label })),
    issue: (terms) => enter(ada.post('/v1/tokens', { password, label: 'ci', ...terms })),
    rotatedAt: async (client = ada) => (await ok(client.get('/v1/account'))).rotatedAt,
  };
}

const reads = (...clients) => Promise.all(clients.map((client) => outcome(client.get('/v1/items'))));

describe('a session', () => {
  test('says whose it is, in the body and for a proxy', async () => {
    const { ada, logIn } = await withAda();
    const { id, expiresAt, get } = await logIn();
    const { accountId } = ada;
    const { body, headers } = await get('/v1/session');
    expect(body).toMatchObject({ id, accountId, username: 'Åda L', expiresAt, readOnly: false, space: null });
    expect(headers).toMatchObject({ 'keyloft-account': accountId, 'keyloft-user': '%C3%85da%20L' });
  });

  test('logs out alone and without a rotation, while ending another rotates', async () => {
    const { ada, logIn, rotatedAt } = await withAda();
    const [phone, laptop] = [await logIn('phone'), await logIn('laptop')];
    const listed = async () => (await ok(ada.get('/v1/sessions'))).data.map((row) => `${row.label} ${row.current}`);
    expect(await listed()).toEqual(['null true', 'phone false', 'laptop false']);
    const before = await rotatedAt();

    expect(await outcome(phone.delete('/v1/session'))).toBe('204');
    expect(await rotatedAt()).toBe(before);
    expect(await outcome(ada.delete(`/v1/sessions/${laptop.id}`))).toBe('200');
    expect(await rotatedAt()).not.toBe(before);
    expect(await reads(ada, phone, laptop)).toEqual(['200', ENDED, ENDED]);
    expect(await listed()).toEqual(['null true']);
  });

  test('cannot end what belongs to another account', async () => {
    const { keyloft, logIn, issue } = await withAda();
    const [phone, job, eve] = [await logIn(), await issue(), await keyloft.signUp('eve')];
    expect(await outcome(eve.delete(`/v1/sessions/${phone.id}`))).toBe('404 not_found');
    expect(await outcome(eve.delete(`/v1/tokens/${job.id}`))).toBe('404 not_found');
    expect(await reads(phone, job)).toEqual(['200', '200']);
  });

  test('signs out everywhere, and tokens live on', async () => {
    const { keyloft, ada, logIn, issue, rotatedAt } = await withAda();
    const [phone, job, before] = [await logIn(), await issue(), await rotatedAt()];
    const fresh = keyloft.as((await ok(ada.post('/v1/sessions/reset'))).token);
    expect(await reads(ada, phone, job, fresh)).toEqual([ENDED, ENDED, '200', '200']);
    expect(await rotatedAt(fresh)).not.toBe(before);
  });

  test('ends after 24 idle hours, and after 30 days however busy', async () => {
    const { keyloft, ada, logIn } = await withAda();
    const idle = await logIn();
    for (let hours = 23; hours < 30 * 24; hours += 23) {
      keyloft.advance(23 * HOUR);
      expect(await reads(ada)).toEqual(['200']);
      if (hours === 46) expect(await reads(idle)).toEqual([ENDED]);
    }
    keyloft.advance(8 * HOUR);
    expect(await reads(ada)).toEqual([ENDED]);
  });

  test('past the limit ends the one that was least recently used', async () => {
    const { keyloft, ada, logIn, issue } = await withAda({ maxSessions: 3 });
    const [job, second, third] = [await issue(), await logIn(), await logIn()];
    keyloft.advance(120);
    await reads(ada, third);
    const fourth = await logIn();
    expect(await reads(job, ada, second, third, fourth)).toEqual(['200', '200', ENDED, '200', '200']);
  });
});

describe('a personal token', () => {
  test('is listed without its secret, and revoked by a rotation', async () => {
    const { keyloft, ada, issue, rotatedAt } = await withAda();
    const job = await issue();
    keyloft.advance(HOUR);
    expect(await outcome(job.put('/v1/items/a', { value: 1 }))).toBe('201');
    const { body, text } = await ada.get('/v1/tokens');
    expect(body.data).toMatchObject([{ id: job.id, label: 'ci', issuedBy: 'Åda L', readOnly: false }]);
    expect(Date.parse(body.data[0].lastUsedAt) - Date.parse(body.data[0].createdAt)).toBeGreaterThanOrEqual(HOUR * 1e3);
    expect(text).not.toContain(job.token);

    const before = await rotatedAt();
    expect(await outcome(ada.delete(`/v1/tokens/${job.id}`))).toBe('204');
    expect(await reads(job)).toEqual([ENDED]);
    expect(await rotatedAt()).not.toBe(before);
  });

  test('may revoke itself, even if it is read-only', async () => {
    const { issue, rotatedAt } = await withAda();
    const [job, before] = [await issue({ readOnly: true }), await rotatedAt()];
    expect((await ok(job.get('/v1/session'))).readOnly).toBe(true);
    expect(await outcome(job.delete('/v1/session'))).toBe('204');
    expect(await reads(job)).toEqual([ENDED]);
    expect(await rotatedAt()).not.toBe(before);
  });

  test('lives for its ttlSeconds or 90 days, idle or not', async () => {
    const { keyloft, issue } = await withAda();
    const [brief, usual] = [await issue({ ttlSeconds: HOUR }), await issue()];
    keyloft.advance(HOUR - 120);
    expect(await reads(brief)).toEqual(['200']);
    keyloft.advance(89 * DAY);
    expect(await reads(brief, usual)).toEqual([ENDED, '200']);
    keyloft.advance(DAY);
    expect(await reads(usual)).toEqual([ENDED]);
  });

  test('past the limit is refused, until one has expired', async () => {
    const { keyloft, ada, issue } = await withAda({ maxTokens: 1 });
    await issue({ ttlSeconds: HOUR });
    const another = () => outcome(ada.post('/v1/tokens', { password, label: 'more' }));
    expect(await another()).toBe('507 quota_exceeded');
    keyloft.advance(HOUR);
    expect(await another()).toBe('201');
  });

  test('rotates a keychain that is 30 days old before it writes or encrypts, whatever its role', async () => {
    const { keyloft, ada, issue, rotatedAt } = await withAda();
    await ok(ada.put('/v1/keys/k', { exportable: false }));
    const [reader, writer, first] = [await issue({ readOnly: true }), await issue(), await rotatedAt()];
    keyloft.advance(30 * DAY);
    expect(await rotatedAt(reader)).toBe(first);
    expect((await ok(reader.post('/v1/keys/k/encrypt', { plaintext: '' }))).ciphertext).toMatch(/^kl:v2:/);
    keyloft.advance(30 * DAY);
    await ok(writer.put('/v1/items/a', { value: 1 }));
    expect(Date.parse(await rotatedAt(reader)) - Date.parse(first)).toBeGreaterThanOrEqual(60 * DAY * 1000);
  });
});

describe("a session's data", () => {
  test('belongs to that session, and outlives a rotation and a restart', async () => {
    const { keyloft, ada, logIn } = await withAda();
    const path = '/v1/session/data';
    expect(await outcome(ada.put(`${path}/cart`, { value: [1] }))).toBe('201');
    expect(await outcome(ada.put(`${path}/cart`, { value: null }))).toBe('200');
    await ok(ada.put(`${path}/__proto__`, { value: 'plain' }));
    await ok(ada.post('/v1/account/rotate', { password }));
    await keyloft.restart();

    expect(await ok(ada.get(`${path}/cart`))).toEqual({ value: null });
    expect(await outcome((await logIn()).get(`${path}/cart`))).toBe('404 not_found');
    const { data, next } = await ok(ada.get(`${path}?limit=1`));
    expect(data).toEqual([{ key: '__proto__', value: 'plain' }]);
    expect(await ok(ada.get(`${path}?cursor=${next}`))).toEqual({ data: [{ key: 'cart', value: null }], next: null });

    expect(await outcome(ada.delete(`${path}/cart`))).toBe('204');
    expect(await outcome(ada.delete(`${path}/cart`))).toBe('404 not_found');
    expect(await outcome(ada.delete(path))).toBe('204');
    expect((await ok(ada.get(path))).data).toEqual([]);
  });

  test('past its limit is refused, and the old value stays', async () => {
    const { ada } = await withAda({ maxSessionDataBytes: 100 });
    await ok(ada.put('/v1/session/data/a', { value: 'small' }));
    expect(await outcome(ada.put('/v1/session/data/a', { value: 'x'.repeat(100) }))).toBe('413 too_large');
    expect(await ok(ada.get('/v1/session/data/a'))).toEqual({ value: 'small' });
  });
});
