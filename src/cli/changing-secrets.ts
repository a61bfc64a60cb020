// `keyloft exposure --change`: goes through the secrets that someone has seen, and asks for the new value of each.
import { passwordOf } from '../formats/passwords/password.js';
import type { BoxRoutes } from '../integrations/client/index.js';
import { shellWord } from '../integrations/client/shell-word.js';
import type { Cli } from './action.js';
import { type ExposureQuery, revocationOf, type Secret } from './exposure-report.js';
import { unlessRefused } from './failures.js';

const isYes = (answer: string): boolean => /^y(es)?$/.test(answer);

/** Returns a line that tells the outcome. `option` is the ` -s SPACE` to append to a command that we suggest. */
async function changeItem(cli: Cli, box: BoxRoutes, { name, fields }: Secret, option: string): Promise<string> {
  const path = { name };
  const item = await box.get('/v1/items/{name}', { path }).catch(unlessRefused('not_found'));
  if (!item) return 'It has been deleted meanwhile.';
  const isPassword = passwordOf(item.value) !== undefined;
  const byCommand = `keyloft items put ${shellWord(name)}${option}`;
  if (item.template !== undefined)
    return `It is a template, so change what it uses, or store a new one with: ${byCommand} --template`;
  if (isPassword ? !fields.includes('password') : typeof item.value !== 'string')
    return `It is JSON, so store the new one with: ${byCommand} --parse < FILE`;
  if (typeof item.value === 'string' && item.value.includes('\n'))
    return `It has several lines, so store the new one with: ${byCommand} < FILE`;

  const text = await cli.prompts.onlyLine(`new ${isPassword ? 'password' : 'value'} (Enter skips)`);
  if (text === '') return 'Skipped.';
  if (text === (isPassword ? passwordOf(item.value)?.password : item.value)) return 'That is the value that it has.';
  const body = { value: isPassword ? { ...(item.value as object), password: text } : text };
  const stored = await box
    .put('/v1/items/{name}', { path, body, headers: { 'if-match': `"${item.version}"` } })
    .catch(unlessRefused('version_mismatch'));
  return stored ? `Stored as version ${stored.version}.` : 'Someone else has just changed it, so yours was not stored.';
}

async function changeKey(cli: Cli, box: BoxRoutes, { name }: Secret): Promise<string> {
  if (!isYes(await cli.prompts.ask('Give it a new version? [y/N]'))) return 'Skipped.';
  const { version } = await box.post('/v1/keys/{name}/rotate', { path: { name } });
  return `It is now at version ${version}. Encrypt again whatever they must not read.`;
}

/**
 * The secret was itself a Keyloft token that still works, so this offers to revoke it. A space's token can be revoked
 * by the space's admins, and any other only by its owner.
 */
async function revokeTokens(cli: Cli, { liveTokens }: Secret): Promise<void> {
  for (const token of liveTokens) {
    const { id, kind, space } = token;
    if (kind === 'login')
      cli.say(`It has held a login that still works. Its owner ends it with: ${revocationOf(token)}`);
    else if (
      isYes(await cli.prompts.ask(`It has held the Keyloft token ${id}, which still works. Revoke that? [y/N]`))
    ) {
      const revoking = space
        ? cli.client.delete('/v1/spaces/{id}/tokens/{tokenId}', { path: { id: space, tokenId: id } })
        : cli.client.delete('/v1/tokens/{id}', { path: { id } });
      const isRevoked = await revoking.then(() => true, unlessRefused('not_found', 'forbidden'));
      cli.say(isRevoked ? 'Revoked.' : `That is not yours to revoke. Ask its owner to run: ${revocationOf(token)}`);
    }
  }
}

/** A trashed or erased secret cannot be given a new value, so this offers to dismiss it instead. */
async function dismissUnused(
  cli: Cli,
  box: BoxRoutes,
  { kind, name, status }: Secret,
  whom: ExposureQuery,
): Promise<string> {
  if (!isYes(await cli.prompts.ask(`It is ${status}. Has it been ended where it was issued? [y/N]`))) return 'Skipped.';
  const body = { name, kind, ...whom, reason: 'ended where it was issued' };
  return (await box.post('/v1/exposure/dismiss', { body }).catch(unlessRefused('forbidden', 'not_found')))
    ? 'Dismissed.'
    : 'Skipped.';
}

export async function changeSecrets(
  cli: Cli,
  box: BoxRoutes,
  secrets: Secret[],
  option: string,
  whom: ExposureQuery,
): Promise<void> {
  for (const [at, secret] of secrets.entries()) {
    const { kind, name, status } = secret;
    cli.say(`[${at + 1}/${secrets.length}] ${kind} ${name}`);
    await revokeTokens(cli, secret);
    if (kind === 'database')
      cli.say(
        `These are an app's tables. Change the secrets in them, and then: keyloft dismiss database --reason TEXT${option}`,
      );
    else if (status !== 'open') cli.say(await dismissUnused(cli, box, secret, whom));
    else if (kind === 'item') cli.say(await changeItem(cli, box, secret, option));
    else if (kind === 'key') cli.say(await changeKey(cli, box, secret));
    else cli.say(`Store the new one with: keyloft files put FILE ${shellWord(name)}${option} --force`);
  }
}
