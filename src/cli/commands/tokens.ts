import type { Command } from 'commander';
import { type Act, type Cli, positiveInteger } from '../action.js';
import { boxLeaf, type BoxOptions, spaceIdOf } from '../boxes.js';

interface CreateOptions extends BoxOptions {
  write?: boolean;
  days?: number;
}

async function create(cli: Cli, label: string, { space, write, days }: CreateOptions): Promise<void> {
  const terms = { label, ttlSeconds: days && days * 86_400 };
  const issued =
    space === undefined
      ? await cli.client.post('/v1/tokens', {
          body: { ...terms, readOnly: !write, password: await cli.prompts.secret('password') },
        })
      : await cli.client.post('/v1/spaces/{id}/tokens', {
          path: { id: await spaceIdOf(cli, space) },
          body: { ...terms, role: write ? 'writer' : 'reader' },
        });
  cli.print(issued, issued.token);
}

async function list(cli: Cli, { space }: BoxOptions): Promise<void> {
  const tokens =
    space === undefined
      ? cli.client.list('/v1/tokens')
      : cli.client.list('/v1/spaces/{id}/tokens', { path: { id: await spaceIdOf(cli, space) } });
  await cli.printAll(tokens, 'id', 'label', 'role', 'issuedBy', 'lastUsedAt', 'expiresAt');
}

async function revoke(cli: Cli, tokenId: string, { space }: BoxOptions): Promise<void> {
  await (space === undefined
    ? cli.client.delete('/v1/tokens/{id}', { path: { id: tokenId } })
    : cli.client.delete('/v1/spaces/{id}/tokens/{tokenId}', { path: { id: await spaceIdOf(cli, space), tokenId } }));
  cli.print({});
}

export function addTokenCommands(program: Command, act: Act): void {
  const tokens = program.command('tokens').description('long-lived tokens, for scripts and jobs');
  boxLeaf(tokens, 'create <label>', 'print a new token, which only reads unless --write')
    .option('--write', 'let it change things too')
    .option('--days <count>', 'how long it lives (default: 90)', positiveInteger)
    .action(act(create));
  boxLeaf(tokens, 'list', 'list tokens').action(act(list));
  boxLeaf(tokens, 'revoke <id>', 'end a token, and rotate').action(act(revoke));
}
