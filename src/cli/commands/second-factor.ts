import type { Command } from 'commander';
import { type Act, type Cli, leaf } from '../action.js';
import { withCode } from '../codes.js';
import { askCredentials } from '../credentials.js';
import { showQrCode } from '../qr-code.js';

async function confirm(cli: Cli): Promise<void> {
  const { client } = cli;
  cli.print(await withCode(cli, (code) => client.post('/v1/account/totp/confirm', { body: { code } })));
  cli.say('The second factor is on. If you lose the app, `keyloft recover` with your recovery key turns it off.');
}

/** A script cannot answer with a code of a secret that it has not yet been given, so it confirms in a second step. */
async function enable(cli: Cli): Promise<void> {
  const { client } = cli;
  const body = await askCredentials(cli);
  const { secret, uri } = await client.post('/v1/account/totp', { body });
  if (!cli.isInteractive) {
    cli.print({ secret, uri }, uri);
    return cli.say('It stays off until `keyloft totp confirm` is given a code.');
  }
  const how = showQrCode(cli.terminal, uri)
    ? 'Scan this with your authenticator app, or type in'
    : 'Give your authenticator app';
  cli.say(`${how} this secret: ${secret.replace(/.{4}(?=.)/g, '$& ')}`);
  await confirm(cli);
}

async function disable(cli: Cli): Promise<void> {
  const { client } = cli;
  const credentials = await askCredentials(cli);
  await withCode(cli, (code) => client.post('/v1/account/totp/disable', { body: { ...credentials, code } }));
  cli.print({});
  cli.say('The second factor is off.');
}

export function addSecondFactorCommands(program: Command, act: Act): void {
  const totp = program.command('totp').description('the second factor: a code from an authenticator app at each login');
  leaf(totp, 'enable', 'show a QR code for the app, and turn it on with the first code').action(act(enable));
  leaf(totp, 'confirm', 'in a script: turn it on with a code of the secret that `enable` printed').action(act(confirm));
  leaf(totp, 'disable', 'turn it off, with the password and a code').action(act(disable));
}
