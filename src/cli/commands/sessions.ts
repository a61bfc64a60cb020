// Revoking sessions and passkeys, which also ends the tokens and invitations that hang from them.
import type { Command } from 'commander';
import type { Output } from '../../integrations/client/index.js';
import { type Act, type Cli, leaf } from '../action.js';

type Revoked = Output<'delete', '/v1/sessions/{id}'>;
type Reset = Output<'post', '/v1/sessions/reset'>;

export interface RevokeOptions {
  dryRun?: boolean;
  keepTokens?: boolean;
}

export function withRevokeOptions(command: Command): Command {
  return command
    .option('--dry-run', 'only list the tokens and invitations that would end too')
    .option('--keep-tokens', 'let those tokens live on');
}

function nameOf({ id, label, space, spaceName }: Revoked['endedTokens'][number]): string {
  return `${label ?? id}${space ? ` of ${spaceName ?? space}` : ''}`;
}

export function revokedLines(revoked: Revoked & Partial<Reset>, { dryRun }: RevokeOptions): string[] {
  const { endedTokens, endedInvitations, remainingTokens = [], remainingInvitations = [] } = revoked;
  const verb = dryRun ? 'It would end' : 'Ended';
  return [
    ...(dryRun ? ['Nothing was changed.'] : []),
    ...endedTokens.map((token) => `${verb} the token ${nameOf(token)}.`),
    ...endedInvitations.map((invitation) => `${verb} the invitation ${nameOf(invitation)}.`),
    ...remainingTokens.map(
      (token) => `The token ${nameOf(token)} lives on. If you do not know it: keyloft tokens revoke ${token.id}`,
    ),
    ...remainingInvitations.map(
      (open) =>
        `The invitation ${nameOf(open)} is open. If you do not know it: keyloft invitations revoke ${open.space} ${open.id}`,
    ),
  ];
}

function revoking(path: '/v1/sessions/{id}' | '/v1/passkeys/{id}') {
  return async (cli: Cli, id: string, { dryRun, keepTokens }: RevokeOptions): Promise<void> => {
    const revoked = await cli.client.delete(path, { path: { id }, query: { dryRun, keepTokens } });
    cli.print(revoked, revokedLines(revoked, { dryRun }));
  };
}

function listSessions(cli: Cli): Promise<void> {
  return cli.printAll(cli.client.list('/v1/sessions'), 'id', 'label', 'createdAt', 'lastUsedAt', 'current');
}

function listPasskeys(cli: Cli): Promise<void> {
  return cli.printAll(cli.client.list('/v1/passkeys'), 'id', 'label', 'createdAt', 'lastUsedAt');
}

export function addSessionCommands(program: Command, act: Act): void {
  const sessions = program.command('sessions').description('where you are logged in');
  leaf(sessions, 'list', 'list your sessions').action(act(listSessions));
  withRevokeOptions(leaf(sessions, 'end <id>', 'end one and what it issued, and rotate')).action(
    act(revoking('/v1/sessions/{id}')),
  );

  const passkeys = program.command('passkeys').description('the passkeys that you have added in the console');
  leaf(passkeys, 'list', 'list them').action(act(listPasskeys));
  withRevokeOptions(leaf(passkeys, 'remove <id>', 'end one, its sessions and what they issued, and rotate')).action(
    act(revoking('/v1/passkeys/{id}')),
  );
}
