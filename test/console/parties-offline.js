import { createServer } from 'node:http';
import { expect, onTestFinished, test } from 'vitest';
import { gather } from '../parties/gatherings.js';
import { ok, PASSWORD } from '../support/keyloft.js';
import { listOf, PHONE, shared, visitAs } from './browser.js';
import { holdUp, paste, person, phoneOf, rowOf, screenOf } from './phones.js';

/** A way to the server that a test can break. `fault` decides, for each request, what goes wrong with it. */
async function poorNetwork() {
  const network = { fault: () => undefined };
  const server = createServer((request, response) => {
    const fault = network.fault(request);
    if (fault === 'down') return void request.socket.destroy();
    if (fault === 'silent') return;
    if (fault?.script) return void response.setHeader('content-type', 'text/javascript').end(fault.script);
    if (fault === 'answer lost') response.end = () => request.socket.destroy();
    shared.keyloft.app.routing(request, response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => server.close().closeAllConnections());
  return Object.assign(network, { base: `http://localhost:${server.address().port}` });
}

const storageOf = ({ page }) => page.evaluate(() => JSON.stringify([{ ...localStorage }, { ...sessionStorage }]));
const isBatch = ({ url }) => url.startsWith('/v1/verifications/batch');

/** Waits for the service worker to have the page, and then takes away the browser's own copies of the files. */
async function leaveOnlyTheWorker({ page, context }) {
  await expect.poll(() => page.evaluate(async () => !!(await caches.match('./')))).toBe(true);
  await (await context.newCDPSession(page)).send('Network.clearBrowserCache');
}

test('a verification survives a reload and a lock, and is recorded once, under its account and identity', async () => {
  const [iris, jon, kim] = await Promise.all(['Iris', 'Jon', 'Kim'].map(person));
  const [party, network] = [await gather(iris, jon, kim), await poorNetwork()];
  const jons = await phoneOf(jon, `/parties/${party.id}?show=code`);
  await holdUp(await screenOf(jons));
  const tab = await phoneOf(iris, `/parties/${party.id}`, { base: network.base });
  await tab.sees('3 of 50 places');
  await leaveOnlyTheWorker(tab);

  network.fault = () => 'down';
  await tab.page.reload();
  await tab.sees('No network');
  await tab.press('Fast Scan');
  await tab.sees('Kept on this device until');
  await tab.press('My code');
  const ownScreen = await screenOf(tab);
  await tab.press('Close');
  // The list was never opened, and a network that stays silent is as bad as none.
  await tab.follow('Parties');
  await tab.follow('Harbour meetup');
  network.fault = ({ url }) => (url === '/console/' ? 'silent' : 'down');
  await tab.page.reload();
  await tab.sees('1 verification waiting to be sent');
  await rowOf(tab, jon.username).getByText('You gave level 1').waitFor();
  await tab.check('party-offline');

  // The code that her phone drew without a network is one that Jon can scan.
  await holdUp(ownScreen);
  await jons.press('Fast Scan');
  await jons.sees(`Verified ${iris.username}`);
  await jons.page.close();

  const unlocked = await storageOf(tab);
  expect(unlocked).toMatch(/(?=.*keyloft\.queue)(?=.*keyloft\.party)/);
  expect(unlocked).not.toMatch(new RegExp(`Harbour meetup|${jon.username}"|${jon.did}`));
  const { key } = await ok(iris.get('/v1/keys/keyloft-console'));
  expect(unlocked).toContain(key);
  await tab.press('Lock');
  await tab.sees('1 verification waits on this device');
  expect(await storageOf(tab)).not.toMatch(new RegExp(`Harbour meetup|kl_|${kim.did}`));
  expect(await storageOf(tab)).not.toContain(key);
  await ok(iris.post('/v1/keys/keyloft-console/rotate'));
  const ofJon = async () => (await ok(iris.get(`/v1/verifications?verifiedDid=${jon.did}`))).data;

  // Another account on the same phone neither sends it nor sees it.
  let batches = 0;
  network.fault = (request) => void (batches += isBatch(request));
  await tab.logIn(kim);
  await tab.sees('3 of 50 places');
  expect([batches, await tab.page.getByText(/waiting to be sent|You gave/).count()]).toEqual([0, 0]);
  await tab.press('Lock');

  // Iris has switched identities elsewhere, and the server's answers to her batch are lost at first.
  const { did: other } = await ok(iris.post('/v1/identities'));
  await ok(iris.put('/v1/active-identity', { did: other }));
  network.fault = (request) => isBatch(request) && 'answer lost';
  await tab.logIn(iris);
  await expect.poll(ofJon).toHaveLength(1);
  await tab.sees('At this party you are Iris');
  await tab.sees('1 verification waiting to be sent');
  network.fault = () => undefined;
  await tab.gone('waiting to be sent');
  expect(await ofJon()).toMatchObject([{ verifierDid: iris.did, party: party.id, level: 1 }]);
  expect(await storageOf(tab)).not.toContain('keyloft.queue');
});

test('one refused verification holds up no other, and a clock that is ahead spoils none', async () => {
  const [iris, jon, kim] = await Promise.all(['Iris', 'Jon', 'Kim'].map(person));
  const party = await gather(iris, jon, kim);
  const tab = await visitAs(iris, '/parties', { ...PHONE, serviceWorkers: 'block' });
  await tab.context.clock.setSystemTime(Date.now() + 20 * 60_000);
  await tab.follow('Harbour meetup');
  await tab.press('Fast Scan');
  await tab.context.setOffline(true);
  for (const { card, username } of [jon, kim]) {
    await paste(tab, card);
    await tab.sees(`Verified Guest ${username}`);
  }
  await tab.press('Close');
  await tab.sees('2 verifications waiting to be sent');
  await ok(iris.delete(`${party.path}/participants/${jon.username}`));
  await ok(iris.patch(party.path, { status: 'completed' }));
  await tab.context.setOffline(false);
  await Promise.all(['The server refused 1 verification', 'Nobody else in the party has that identity'].map(tab.sees));
  expect(await listOf(iris, 'verifications')).toMatchObject([{ verifiedDid: kim.did, party: party.id }]);
  await tab.check('party-refused');
  await tab.press('Record it outside the party');
  await expect
    .poll(() => listOf(iris, 'verifications'))
    .toMatchObject([{ verifiedDid: kim.did }, { verifiedDid: jon.did, party: null, visibility: 'private' }]);
});

test('a tab that was away during a lock without a network comes back locked, and ends the session', async () => {
  const [ada, network] = [await person('Ada'), await poorNetwork()];
  const tab = await visitAs(ada, '/parties', { base: network.base });
  const away = await tab.another('/parties');
  await away.sees('No parties yet');
  const [token] = /kl_[\w-]+/.exec(await storageOf(away));
  await away.page.goto(`${network.base}/console/icon.svg`);
  let tries = 0;
  network.fault = ({ method }) => method === 'DELETE' && ++tries && 'down';
  await tab.press('Lock');
  await expect.poll(() => tries).toBeGreaterThan(0);
  const statusOfToken = async () => (await shared.keyloft.as(token).get('/v1/session')).status;
  expect([await statusOfToken(), await storageOf(away)]).toEqual([200, expect.stringContaining(token)]);
  network.fault = () => undefined;
  await away.page.goBack();
  await away.sees('Locked, in every tab');
  await expect.poll(statusOfToken).toBe(401);
});

test('using a new tab does not keep a tab unlocked that slept past the idle limit', async () => {
  const asleep = await visitAs(await person('Ada'), '/parties');
  await asleep.sees('No parties yet');
  await asleep.page.goto(`${shared.origin}/console/icon.svg`);
  await asleep.context.clock.setSystemTime(Date.now() + 31 * 60_000);
  await (await asleep.another('/')).field('Username').click();
  await asleep.page.goBack();
  await asleep.role('button', 'Log in').waitFor();
});

test('an upgrade takes over only once it has every file that a party needs', async () => {
  const [iris, network] = [await person('Iris'), await poorNetwork()];
  const tab = await visitAs(iris, `/parties/${(await gather(iris)).id}`, { ...PHONE, base: network.base });
  await tab.sees('1 of 50 places');
  await leaveOnlyTheWorker(tab);
  const present = await (await fetch(`${network.base}/console/service-worker.js`)).text();
  const script = present.replace(/"id":"\w+"/, '"id":"newer"');
  const serveNewer = (lacking) =>
    (network.fault = ({ url }) => (url.endsWith('service-worker.js') ? { script } : lacking?.test(url) && 'down'));
  async function reloadOffline() {
    await leaveOnlyTheWorker(tab);
    network.fault = () => 'down';
    await tab.page.reload();
    await tab.sees('No network');
  }
  serveNewer(/party-page/);
  const fate = await tab.page.evaluate(async () => {
    const registration = await navigator.serviceWorker.ready;
    return new Promise((resolve) => {
      registration.onupdatefound = () =>
        (registration.installing.onstatechange = ({ target }) => resolve(target.state));
      registration.update();
    });
  });
  expect(fate).toBe('redundant');
  await reloadOffline();
  serveNewer();
  const cachesAfterUpdate = () =>
    tab.page.evaluate(async () => {
      await (await navigator.serviceWorker.ready).update().catch(() => {});
      return caches.keys();
    });
  await expect.poll(cachesAfterUpdate).toEqual([expect.stringMatching(/ newer$/)]);
  await reloadOffline();
});

test('an answer that arrives after a lock shows nothing', async () => {
  const [iris, jon] = await Promise.all(['Iris', 'Jon'].map(person));
  const party = await gather(iris, jon);
  const tab = await visitAs(iris, `/parties/${party.id}`, { serviceWorkers: 'block' });
  let hold;
  const held = new Promise((resolve) => (hold = resolve));
  await tab.page.route('**/v1/contacts', (route) => hold(route));
  await tab.press(`Add Guest ${jon.username} as a contact`);
  const route = await held;
  const response = await route.fetch();
  expect(response.status()).toBe(201);
  await tab.press('Lock');
  await tab.sees('Locked, in every tab');
  const arrived = tab.page.waitForEvent('requestfinished', (request) => request.url().endsWith('/v1/contacts'));
  await route.fulfill({ response });
  await arrived;
  // A failed login takes a round trip, by the end of which the late answer has been handled.
  await tab.logIn(iris, 'not the password');
  await tab.page.getByRole('alert').waitFor();
  expect(await tab.page.content()).not.toContain(jon.username);
});

test('deleting an account takes its queue off the device', async () => {
  const [iris, jon] = await Promise.all(['Iris', 'Jon'].map(person));
  const party = await gather(iris, jon);
  const tab = await visitAs(jon, `/parties/${party.id}?show=scan`, { serviceWorkers: 'block' });
  await tab.page.route('**/v1/verifications/batch*', (route) => route.abort());
  await paste(tab, iris.card);
  await tab.sees('Kept on this device until');
  expect(await storageOf(tab)).toContain('keyloft.queue');
  await tab.go('/security');
  await tab.press('Delete account');
  await tab.fill({ 'Your password': PASSWORD });
  await tab.press('Delete for ever');
  await tab.sees('Your account has been deleted');
  expect(await storageOf(tab)).not.toContain('keyloft.queue');
});

test('a queue whose key was deleted says so, and one that was kept as plain JSON is still sent', async () => {
  const [iris, jon] = await Promise.all(['Iris', 'Jon'].map(person));
  const party = await gather(iris, jon);
  const tab = await visitAs(jon, `/parties/${party.id}?show=scan`, { serviceWorkers: 'block' });
  await tab.page.route('**/v1/verifications/batch*', (route) => route.abort());
  const sending = tab.page.waitForRequest('**/v1/verifications/batch*');
  await paste(tab, iris.card);
  const draft = { ...(await sending).postDataJSON().verifications[0], id: crypto.randomUUID() };
  await tab.press('Close');
  await tab.press('Lock');
  await tab.page.evaluate((draft) => {
    const key = Object.keys(localStorage).find((name) => name.startsWith('keyloft.queue'));
    localStorage.setItem(key.replace(/\S+ $/, `${draft.id} `), JSON.stringify({ draft, name: 'Iris' }));
  }, draft);
  await ok(jon.delete('/v1/keys/keyloft-console'));
  await tab.page.unrouteAll();

  await tab.logIn(jon);
  await tab.sees('1 verification on this device cannot be read');
  await expect.poll(() => listOf(jon, 'verifications')).toMatchObject([{ id: draft.id }]);
  await tab.press('Discard');
  await tab.press('Discard');
  await tab.gone('cannot be read');
  expect(await storageOf(tab)).not.toContain('keyloft.queue');
});
