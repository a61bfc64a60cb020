// One server and two Chromiums for all the tests of the console. Each test has its own account and browser profile.
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import axe from 'axe-core';
import { expect, onTestFailed, onTestFinished } from 'vitest';
import { sha256Hex } from '../../src/core/crypto/secrets.js';
import { launchChromium } from '../support/chromium.js';
import { launch, ok, PASSWORD } from '../support/keyloft.js';

export const ADMIN_TOKEN = 'the-admin-token';
/** A folder in which to keep a picture of every screen that is checked. */
const PICTURES = process.env.CONSOLE_PICTURES;
/** How long to wait for something on a page. A shorter time makes a failing test fail sooner. */
const WAIT_MS = Number(process.env.CONSOLE_WAIT_MS ?? 60_000);
/** The options of `visit` for a phone. */
export const PHONE = { viewport: { width: 390, height: 800 }, hasTouch: true };

/** `film` is the file that the camera plays, from its start, each time that a page turns it on. */
export const shared = { browser: undefined, cameraBrowser: undefined, keyloft: undefined, origin: '', film: '' };
let people = 0;

/** Passkeys are made for the public URL, which has to name the port, so the server listens there too. */
export async function serve(parts) {
  const door = createServer((...exchange) => shared.keyloft.app.routing(...exchange));
  await new Promise((resolve) => door.listen(0, '127.0.0.1', resolve));
  shared.origin = `http://localhost:${door.address().port}`;
  shared.keyloft = await launch({ publicUrl: shared.origin, adminTokenSha256: sha256Hex(ADMIN_TOKEN) }, parts);
  return async () => {
    door.close().closeAllConnections();
    await shared.keyloft.stop();
  };
}

export async function start() {
  const folder = await mkdtemp(join(tmpdir(), 'keyloft-camera-'));
  shared.film = join(folder, 'film.y4m');
  const camera = ['--use-fake-device-for-media-stream', `--use-file-for-fake-video-capture=${shared.film}`];
  let stop;
  // The headless shell has nobody to ask for the camera, so one browser always refuses it, and another allows it.
  [shared.browser, shared.cameraBrowser, stop] = await Promise.all([
    launchChromium(...camera, '--use-fake-ui-for-media-stream=deny'),
    launchChromium(...camera, '--use-fake-ui-for-media-stream'),
    serve(),
  ]);
  return async () => {
    await Promise.all([shared.browser.close(), shared.cameraBrowser.close()]);
    await stop();
    await rm(folder, { recursive: true });
  };
}

export async function team(role) {
  const [grace, bob] = [await signUp('grace'), await signUp('bob')];
  const { id } = await ok(grace.post('/v1/spaces', { name: 'Deploy' }));
  const box = `/v1/spaces/${id}`;
  await ok(grace.put(`${box}/members/${bob.username}`, { role }));
  for (const name of ['DATABASE_URL', 'MAIL_KEY', 'SIGNING_KEY']) await put(grace, name, `value of ${name}`, box);
  return { grace, bob, id, box, path: `/spaces/${id}` };
}

export const newName = (name) => `${name}${++people}`;
export async function signUp(name) {
  const who = await shared.keyloft.signUp(newName(name));
  await ok(who.post('/v1/account/recovery-key/confirm', { recoveryKey: who.recoveryKey }));
  return who;
}

export const put = (who, name, value, box = '/v1') =>
  ok(who.put(`${box}/items/${encodeURIComponent(name)}`, { value }));
export const valueOf = async (who, name, box = '/v1') =>
  (await ok(who.get(`${box}/items/${encodeURIComponent(name)}`))).value;
export const listOf = async (who, kind) => (await ok(who.get(`/v1/${kind}?limit=1000`))).data;
/** A file for `pick`, from text, bytes, or a value as its JSON. */
export const fileOf = (name, contents) => ({
  name,
  mimeType: 'application/octet-stream',
  buffer: Buffer.from(typeof contents === 'string' || Buffer.isBuffer(contents) ? contents : JSON.stringify(contents)),
});

/** The things that a person does on a page. Each finds its target by role and name, in the topmost dialog if one is open. */
function tabOf(page) {
  const top = () => page.locator('body, [role=dialog]').last();
  const role = (kind, name) => top().getByRole(kind, { name, exact: true });
  const tab = {
    page,
    role,
    field: (label) => top().getByLabel(label, { exact: true }),
    press: (name) => role('button', name).click(),
    follow: (name) => role('link', name).click(),
    sees: (text) => page.getByText(text).first().waitFor(),
    gone: (text) => page.getByText(text).first().waitFor({ state: 'detached' }),
    closed: () => page.getByRole('dialog').first().waitFor({ state: 'detached' }),
    go: (path) => page.evaluate((hash) => void (location.hash = hash), path),
    /** Every address that Back and Forward lead to, with the present one's state and all that the page has stored. */
    history: () =>
      page.evaluate(() =>
        JSON.stringify([
          window.navigation.entries().map(({ url }) => url),
          history.state,
          { ...localStorage },
          { ...sessionStorage },
        ]),
      ),
    shown: (label) => page.getByRole('group', { name: label, exact: true }).locator('pre').textContent(),
    clipboard: () => page.evaluate(() => navigator.clipboard.readText()),
    /** The texts of a table's cells, row by row, without its head. */
    async table(name) {
      await role('table', name).waitFor();
      return role('table', name)
        .locator('tbody tr')
        .evaluateAll((rows) => rows.map(({ cells }) => [...cells].map((cell) => cell.textContent)));
    },
    async fill(fields) {
      for (const [label, text] of Object.entries(fields)) {
        if (shared.browser.browserType().name() !== 'firefox') await tab.field(label).fill(text);
        else {
          // There, the driver's `fill` sets the value by a script, which React does not take for typing.
          await tab.field(label).selectText();
          await tab.field(label).pressSequentially(text);
        }
      }
    },
    async choose(menu, name) {
      await tab.press(menu);
      await page.getByRole('menuitem', { name, exact: true }).click();
    },
    async logIn({ username }, password = PASSWORD) {
      await tab.fill({ Username: username, Password: password });
      await tab.press('Log in');
    },
    /** From the form to the saved recovery key, which it returns. */
    async signUp(username) {
      await role('button', 'Create account').waitFor();
      await tab.fill({ Username: username, Password: PASSWORD });
      await tab.press('Create account');
      return tab.saveRecoveryKey();
    },
    async saveRecoveryKey() {
      const key = await tab.shown('Recovery key');
      await tab.fill({ 'Last 6 characters of your copy': key.slice(-6) });
      await tab.press('I have saved it');
      return key;
    },
    /** Presses a button or follows a link as someone without a mouse does: Tab until it has the focus, and then Enter. */
    async reach(kind, name) {
      await role(kind, name).waitFor();
      for (let count = 0; count < 100; count++) {
        if (await role(kind, name).evaluate((one) => one === document.activeElement))
          return page.keyboard.press('Enter');
        await page.keyboard.press('Tab');
      }
      throw new Error(`Tab never reaches ${name}`);
    },
    /** The server gets the next request of this kind, and its answer is lost. */
    async loseAnswer(method, path) {
      let isLost = false;
      await page.route(path, async (route) => {
        if (isLost || route.request().method() !== method) return route.fallback();
        isLost = true;
        await route.fetch();
        await route.abort();
      });
    },
    async addAuthenticator() {
      const devTools = await page.context().newCDPSession(page);
      await devTools.send('WebAuthn.enable');
      const abilities = { hasResidentKey: true, hasUserVerification: true, isUserVerified: true, hasPrf: true };
      await devTools.send('WebAuthn.addVirtualAuthenticator', {
        options: { protocol: 'ctap2', transport: 'internal', ...abilities },
      });
    },
    async pick(button, files) {
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), tab.press(button)]);
      await chooser.setFiles(files);
    },
    async download(button) {
      const [download] = await Promise.all([page.waitForEvent('download'), tab.press(button)]);
      return {
        name: download.suggestedFilename(),
        url: download.url(),
        bytes: Buffer.concat(await (await download.createReadStream()).toArray()),
      };
    },
    /** On a touch screen a new dialog is transparent for a while, in case a keyboard comes up. */
    drawn: () =>
      expect.poll(() => page.locator('.overlay[style*="opacity: 0"], .modal[style*="opacity: 0"]').count()).toBe(0),
    /** Checks a screen with axe, narrow and dark and then wide and light, and that it never scrolls sideways. */
    async check(name) {
      await page.getByRole('status', { name: 'Loading' }).first().waitFor({ state: 'detached' });
      await tab.drawn();
      if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
      const viewport = page.viewportSize();
      for (const [width, colorScheme] of [
        [390, 'dark'],
        [1280, 'light'],
      ]) {
        await page.setViewportSize({ width, height: 800 });
        await page.emulateMedia({ colorScheme });
        if (PICTURES) await page.screenshot({ path: join(PICTURES, `${name}-${width}.png`) });
        const faults = await page.evaluate(async () => {
          const { violations } = await window.axe.run({ resultTypes: ['violations'], preload: false });
          const wide = [document.documentElement, ...document.querySelectorAll('.overlay')].filter(
            (one) => one.scrollWidth > one.clientWidth,
          );
          return [
            ...violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
            ...wide.map(() => 'scrolls sideways'),
          ];
        });
        expect.soft(faults, `${name} at ${width}: ${faults}`).toEqual([]);
      }
      await page.setViewportSize(viewport);
    },
  };
  return tab;
}

/** Opens the console in a new profile. The test fails on a script error, a breach of the policy, or a request elsewhere. */
export async function visit(path = '/', { base = shared.origin, ...options } = {}) {
  const browser = options.permissions?.includes('camera') ? shared.cameraBrowser : shared.browser;
  const context = await browser.newContext({
    permissions: ['clipboard-read', 'clipboard-write'],
    reducedMotion: 'reduce',
    locale: 'en-US',
    ...options,
  });
  context.setDefaultTimeout(WAIT_MS);
  const [faults, requests] = [[], []];
  context.on('request', (request) => requests.push(request.url().split('#')[0]));
  context.on('weberror', (error) => faults.push(error.error().message));
  context.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
  const page = await context.newPage();
  let lastSeen;
  onTestFailed(() => console.log(lastSeen));
  onTestFinished(async () => {
    lastSeen = await page
      .locator('body')
      .innerText()
      .catch(() => '');
    await context.close();
    expect(faults).toEqual([]);
    expect(requests.filter((url) => url.startsWith('http') && !url.startsWith(`${base}/`))).toEqual([]);
  });
  await page.goto(`${base}/console/#${path}`);
  async function another(to) {
    const other = await context.newPage();
    await other.goto(`${base}/console/#${to}`);
    return tabOf(other);
  }
  return { ...tabOf(page), context, requests, another };
}

export async function visitAs(who, path, options) {
  const tab = await visit(path, options);
  await tab.logIn(who);
  await tab.page.getByRole('navigation', { name: 'Main', includeHidden: true }).waitFor();
  return tab;
}
