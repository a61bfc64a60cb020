// The logins that a credential helper gives and keeps. It gives any that is stored for the very scheme, host and port that was
// asked for, and changes only those in its own folder.
import { passwordOf, wholePassword } from '../formats/passwords/password.js';
import type { BoxRoutes } from '../integrations/client/index.js';
import { allOf } from './action.js';

export interface SiteLogin {
  username: string;
  password: string;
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

  /** The helper's own come first, and then those whose address has the most of the path. Only that one's value is read. */
  async find(site: URL, username?: string): Promise<(SiteLogin & { name: string }) | undefined> {
    const listed = await allOf(this.box.list('/v1/passwords', { query: { url: site.href, limit: 1000 } }));
    const ranked = listed.flatMap(({ name, kind, urls, ...login }) => {
      const paths = urls.map(siteIn).flatMap((url) => (url && originOf(url) === originOf(site) ? pathOf(url) : []));
      const [isOwn, fit] = [
        name.startsWith(this.folder),
        Math.max(...paths.map((path) => (pathOf(site).startsWith(path) ? path.length : 0))),
      ];
      // One that the helper has stored for another repository is not for this one.
      const isWanted = kind === 'login' && fit >= Number(isOwn) && login.username === (username ?? login.username);
      return isWanted ? { name, rank: Number(isOwn) * 2 ** 20 + fit } : [];
    });
    for (const { name } of ranked.sort((a, b) => b.rank - a.rank)) {
      const login = passwordOf((await this.box.get('/v1/items/{name}', { path: { name } })).value);
      if (login?.password && login.urls.some((url) => originOf(siteIn(url)) === originOf(site)))
        return { name, username: login.username, password: login.password };
    }
    return undefined;
  }

  async store(site: URL, { username, password }: SiteLogin, withUsername: boolean): Promise<void> {
    const found = await this.find(site, withUsername ? username : undefined);
    if (found?.password === password && found.username === username) return;
    const address = originOf(site) + site.pathname.replace(/\/+$/, '');
    const parts = [address.replace(/^https:\/\//, '').replace('://', ' '), withUsername ? username : ''].flatMap(
      (part) => part.split('/'),
    );
    const name = this.folder + parts.filter((part) => !/^\.{0,2}$/.test(part)).join('/');
    await this.box.put('/v1/items/{name}', {
      path: { name },
      body: { value: wholePassword({ title: site.host, username, password, urls: [address] }) },
    });
  }

  /** Moves it to the trash, unless it has another password by now. */
  async erase(site: URL, { username, password }: Partial<SiteLogin>): Promise<void> {
    const found = await this.find(site, username);
    if (found?.name.startsWith(this.folder) && found.password === (password ?? found.password))
      await this.box.delete('/v1/items/{name}', { path: { name: found.name }, query: { trash: true } });
  }

  /** The helper's own usernames, by address. */
  async list(): Promise<Record<string, string>> {
    const listed = await allOf(this.box.list('/v1/passwords', { query: { prefix: this.folder, limit: 1000 } }));
    return Object.fromEntries(listed.flatMap(({ urls, username }) => urls.map((url) => [url, username])));
  }
}
