// The logins that the git and Docker credential helpers give out and store. A helper gives any login stored for exactly
// the scheme, host and port that was asked for, but changes only those that it made.
import { type Password, passwordOf, wholePassword } from '../formats/passwords/password.js';
import type { BoxRoutes } from '../integrations/client/index.js';
import { allOf } from './action.js';
import { isRefusal } from './failures.js';
import { CommandError } from './terminal.js';

const MARK = 'Kept by the credential helper, which replaces or removes it while these notes are unchanged.';

export interface SiteLogin {
  username: string;
  password: string;
}

interface Found extends SiteLogin {
  name: string;
  version: number;
  isOwn: boolean;
}

/** An address that has no scheme is for HTTPS alone. */
export function siteIn(address: string): URL | undefined {
  const url = URL.parse(address.includes('://') ? address.trim() : `https://${address.trim()}`);
  return url?.host ? url : undefined;
}

const originOf = (url: URL | undefined): string | undefined => url && `${url.protocol}//${url.host.toLowerCase()}`;
const pathOf = ({ pathname }: URL): string => pathname.replace(/(\.git)?\/*$/, '/');

export class SiteLogins {
  constructor(
    private readonly box: BoxRoutes,
    private readonly folder: string,
  ) {}

  /**
   * Prefers the helper's own logins, and then the longest matching path. A value that is read counts as seen, so they
   * are read one at a time, until one fits.
   */
  async find(site: URL, username?: string): Promise<Found | undefined> {
    const listed = await allOf(this.box.list('/v1/passwords', { query: { url: site.href, limit: 1000 } }));
    const ranked = listed.flatMap(({ name, kind, urls, ...login }) => {
      const paths = urls.map(siteIn).flatMap((url) => (url && originOf(url) === originOf(site) ? pathOf(url) : []));
      const fit = Math.max(...paths.map((path) => (pathOf(site).startsWith(path) ? path.length : 0)));
      const isWanted = kind === 'login' && fit >= 0 && login.username === (username ?? login.username);
      return isWanted ? { name, fit, rank: Number(name.startsWith(this.folder)) * 2 ** 20 + fit } : [];
    });
    for (const { name, fit } of ranked.sort((a, b) => b.rank - a.rank)) {
      const { login, ...item } = await this.#read(name);
      // One that the helper has stored for another repository is not for this one.
      if (item.isOwn && fit === 0) continue;
      if (login?.password && login.urls.some((url) => originOf(siteIn(url)) === originOf(site)))
        return { ...item, username: login.username, password: login.password };
    }
    return undefined;
  }

  async #read(name: string): Promise<Omit<Found, keyof SiteLogin> & { login: Password | undefined }> {
    const { value, version } = await this.box.get('/v1/items/{name}', { path: { name } });
    const login = passwordOf(value);
    const isOwn = name.startsWith(this.folder) && login?.notes === MARK && !login.totp && login.fields.length === 0;
    return { name, version, isOwn, login };
  }

  /**
   * Docker has one login for each registry, and git one for each username. Only Docker passes `spelled`, the address as
   * it wrote it, which it expects back unchanged.
   */
  async store(site: URL, { username, password }: SiteLogin, spelled?: string): Promise<void> {
    const found = await this.find(site, spelled ? undefined : username);
    if (found?.password === password && found.username === username && (found.isOwn || !spelled)) return;
    const address = originOf(site) + site.pathname.replace(/\/+$/, '');
    const parts = `${address.replace(/^https:\/\//, '').replace('://', ' ')}/${spelled ? '' : username}`.split('/');
    const name = this.folder + parts.filter((part) => !/^\.{0,2}$/.test(part)).join('/');
    const there = await this.#read(name).catch((error: unknown) => {
      if (!isRefusal(error, 'not_found')) throw error;
    });
    if (there?.isOwn === false) throw new CommandError(`${name} is an item of your own, and stays; change or move it`);
    await this.box.put('/v1/items/{name}', {
      path: { name },
      body: { value: wholePassword({ title: site.host, username, password, urls: [spelled ?? address], notes: MARK }) },
      headers: there ? { 'if-match': `"${there.version}"` } : { 'if-none-match': '*' },
    });
  }

  /**
   * Moves the login to the trash, unless its password has changed meanwhile. A login that the helper did not make
   * stays, and its name is returned.
   */
  async erase(site: URL, { username, password }: Partial<SiteLogin>): Promise<string | undefined> {
    const found = await this.find(site, username);
    if (!found || found.password !== (password ?? found.password)) return undefined;
    if (!found.isOwn) return found.name;
    const [path, headers] = [{ name: found.name }, { 'if-match': `"${found.version}"` }];
    return this.box.delete('/v1/items/{name}', { path, query: { trash: true }, headers });
  }

  /** The helper's own usernames, by address. */
  async list(): Promise<Record<string, string>> {
    const listed = await allOf(this.box.list('/v1/passwords', { query: { prefix: this.folder, limit: 1000 } }));
    return Object.fromEntries(listed.flatMap(({ urls, username }) => urls.map((url) => [url, username])));
  }
}
