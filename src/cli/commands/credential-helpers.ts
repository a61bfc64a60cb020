// The protocols by which git and Docker ask for a password.
import { Argument, type Command } from 'commander';
import { objectIn, textIn } from '../../formats/passwords/password.js';
import type { Act, Cli } from '../action.js';
import { boxLeaf, boxOf, type BoxOptions } from '../boxes.js';
import { siteIn, type SiteLogin, SiteLogins } from '../site-logins.js';
import { jsonIn, readWhole } from '../sources.js';
import { CommandError } from '../terminal.js';

const MAX_REQUEST_BYTES = 64 * 1024;

async function requestOf(cli: Cli): Promise<Buffer> {
  return readWhole(cli, '-', MAX_REQUEST_BYTES, 'this command is for git or Docker to run');
}

async function isShared({ connection }: Cli, { space }: BoxOptions): Promise<boolean> {
  return (space ?? (await connection.spaceOfToken())) !== undefined;
}

async function erase(
  cli: Cli,
  logins: SiteLogins,
  site: URL,
  login: Partial<SiteLogin>,
  options: BoxOptions,
): Promise<void> {
  const kept = (await isShared(cli, options))
    ? (await logins.find(site, login.username))?.name
    : await logins.erase(site, login);
  if (kept)
    cli.say(`keyloft: ${kept} stays, and is still given for ${site.host}; change it, or take that address from it`);
}

async function helpGit(cli: Cli, action: string, options: BoxOptions): Promise<void> {
  const lines =
    String(await requestOf(cli))
      .split('\n\n')[0]
      ?.split('\n') ?? [];
  const {
    protocol,
    host,
    path = '',
    username,
    password,
  } = Object.fromEntries(lines.map((line) => line.split(/=(.*)/s, 2))) as Record<string, string | undefined>;
  // A host with @, /, ? or the like would parse as another host, and get that host's password.
  const site =
    /^[a-z][a-z\d+.-]*$/i.test(protocol ?? '') && /^[^\s@/\\?#%]+$/.test(host ?? '')
      ? siteIn(`${protocol}://${host}/${path}`)
      : undefined;
  // git may add actions, which a helper must pass over.
  if (!site || !['get', 'store', 'erase'].includes(action)) return;
  const logins = new SiteLogins(await boxOf(cli, options), 'git/');
  if (action === 'erase') return erase(cli, logins, site, { username, password }, options);
  // git sends `store` for every password that has worked, even a personal one. So a shared space stores nothing.
  if (action === 'store' && (username === undefined || !password || (await isShared(cli, options)))) return;
  if (action === 'store') return logins.store(site, { username: `${username}`, password: `${password}` });
  const found = await logins.find(site, username || undefined);
  if (found && /[\0\r\n]/.test(found.username + found.password))
    throw new CommandError(`${found.name} holds a line break, which git cannot take; change it`);
  if (found) cli.terminal.stdout.write(`username=${found.username}\npassword=${found.password}\n`);
}

async function helpDocker(cli: Cli, action: string, options: BoxOptions): Promise<void> {
  const { stdout } = cli.terminal;
  const logins = new SiteLogins(await boxOf(cli, options), 'docker/');
  if (action === 'list') return void stdout.write(`${JSON.stringify(await logins.list())}\n`);
  const request = await requestOf(cli);
  const given = action === 'store' ? objectIn(jsonIn(request, 'the input')) : { ServerURL: String(request).trim() };
  const site = siteIn(textIn(given.ServerURL));
  if (!site) throw new CommandError("the input is no registry's address");
  if (action === 'erase') return erase(cli, logins, site, {}, options);
  if (action === 'store') {
    if (await isShared(cli, options))
      throw new CommandError('in a space this helper only gives; use `keyloft passwords add`');
    const login = { username: textIn(given.Username), password: textIn(given.Secret) };
    return logins.store(site, login, textIn(given.ServerURL));
  }
  const found = await logins.find(site);
  // Docker goes on without a login only after these very words.
  stdout.write(
    `${found ? JSON.stringify({ ServerURL: given.ServerURL, Username: found.username, Secret: found.password }) : 'credentials not found in native keychain'}\n`,
  );
  if (!found) cli.terminal.exitCode = 1;
}

export function addCredentialHelpers(program: Command, act: Act): void {
  boxLeaf(program, 'git-credential <action>', 'for git to run: give it a stored password').action(act(helpGit));
  boxLeaf(program, 'docker-credential', 'for Docker to run: give it a stored password')
    .addArgument(new Argument('<action>').choices(['get', 'store', 'erase', 'list']))
    .action(act(helpDocker));
}
