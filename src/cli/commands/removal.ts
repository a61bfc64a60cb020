// `keyloft members remove`. The new key locks someone out of what is written from now on. The rest of the job is to
// change what they already know, so the command ends with that list.
import { ClientError, type Output } from '../../integrations/client/index.js';
import { shellWord } from '../../integrations/client/shell-word.js';
import { allOf, type Cli } from '../action.js';
import { type Space, spaceAmong, spacesOf } from '../boxes.js';
import { type Exposure, exposureLines, readExposure, spaceWord, toChange } from '../exposure-report.js';
import { unlessRefused } from '../failures.js';

export type Removal = Output<'delete', '/v1/spaces/{id}/members/{username}'>;

export interface RemoveOptions {
  dryRun?: boolean;
  keepTokens?: boolean;
  keepInvitations?: boolean;
}

/**
 * For `catch`, on the requests that only report on a removal. They may fail, as for someone who has just left the
 * space, and that must not make the removal look failed.
 */
export function orNothing(error: unknown): undefined {
  if (!(error instanceof ClientError)) throw error;
}

export function holderLines(removal: Removal, word: string, { dryRun }: RemoveOptions): string[] {
  const { endedTokens, endedInvitations, addedMembers, remainingTokens, remainingInvitations } = removal;
  const advice = dryRun ? ' --keep-tokens would keep it.' : ' Whatever uses it needs a new one.';
  return [
    ...endedTokens.map(({ id, label, used, owner, lastUsedAt }) => {
      const use = used ? ` It was last used at ${lastUsedAt}.` : '';
      return `The token ${label} (${id}) ends with them.${use}${(dryRun ? owner === 'space' : used) ? advice : ''}`;
    }),
    ...endedInvitations.map(
      ({ id, label }) => `The invitation ${label ?? id} ends too, since they may have seen its link.`,
    ),
    ...addedMembers.flatMap(({ username, role }) => [
      `They added ${username}, who stays as ${role}; if that should not be:`,
      `    keyloft members remove ${word} ${shellWord(username)}`,
    ]),
    ...remainingTokens.flatMap(({ id, label }) => [
      `The token ${label} (${id}) lives on; revoke it if they saw it.`,
      `    keyloft tokens revoke ${id} -s ${word}`,
    ]),
    ...removal.signingKeys.flatMap((name) => [
      `The key ${name} signs, and stays as it is; rotate it if they could read the server's disk.`,
      `    keyloft keys rotate ${shellWord(name)} -s ${word}`,
    ]),
    ...remainingInvitations.flatMap(({ id, label }) => [
      `The invitation ${label ?? id} is still open; revoke it if they saw its link.`,
      `    keyloft invitations revoke ${word} ${id}`,
    ]),
  ];
}

/** Those of these spaces that this person is a member of. */
export async function spacesWith(cli: Cli, username: string, spaces: Space[]): Promise<Space[]> {
  const { foldUsername } = await import('../../formats/folding.js');
  const found: Space[] = [];
  for (const space of spaces) {
    const members = await allOf(cli.client.list('/v1/spaces/{id}/members', { path: { id: space.id } })).catch(
      unlessRefused('not_found'),
    );
    if (members?.some((member) => foldUsername(member.username) === foldUsername(username))) found.push(space);
  }
  return found;
}

function secretLines(exposure: Exposure | undefined, username: string, space: Space, word: string): string[] {
  const command = `keyloft exposure ${shellWord(username)} -s ${word}`;
  if (!exposure) return [`They still know the secrets that they read. An admin lists those with: ${command}`];
  const lines = exposureLines(exposure, username, space.name ?? space.id);
  if (toChange(exposure).length === 0) return lines;
  return [...lines, '', `To enter the new values:  ${command} --change`, `To see what is left:      ${command}`];
}

export async function removeMember(
  cli: Cli,
  nameOrId: string,
  username: string,
  options: RemoveOptions,
): Promise<void> {
  const { dryRun, keepTokens, keepInvitations } = options;
  const spaces = await spacesOf(cli);
  const space = spaceAmong(spaces, nameOrId);
  const word = spaceWord(space, spaces);
  const seen = (): Promise<Exposure | undefined> =>
    readExposure(cli.client.space(space.id), { member: username }).catch(orNothing);

  const removal = await cli.client
    .delete('/v1/spaces/{id}/members/{username}', {
      path: { id: space.id, username },
      query: { dryRun, keepTokens, keepInvitations },
    })
    .catch(async (error: unknown) => {
      // They are out although the new key could not be made, so the secrets need changing all the same.
      if (error instanceof ClientError && error.accessEnded && !cli.isJson)
        cli.print(undefined, secretLines(await seen(), username, space, word));
      throw error;
    });

  const exposure = await seen();
  const others = spaces.filter(({ id, role }) => id !== space.id && role === 'admin');
  const stillIn = exposure ? ((await spacesWith(cli, username, others).catch(orNothing)) ?? []) : [];
  const facts = {
    secrets: exposure ? toChange(exposure) : null,
    complete: exposure?.complete ?? null,
    otherSpaces: stillIn.map(({ id, name }) => ({ id, name })),
  };
  cli.print({ ...removal, ...facts }, [
    dryRun ? `Nothing was changed. If ${username} is removed:` : `Removed ${username}, and gave the space a new key.`,
    ...holderLines(removal, word, options),
    ...stillIn.flatMap((other) => [
      `They are still in ${other.name}.`,
      `    keyloft members remove ${spaceWord(other, spaces)} ${shellWord(username)}`,
    ]),
    '',
    ...secretLines(exposure, username, space, word),
  ]);
}
