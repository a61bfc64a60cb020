// The short forms of `tokens create` for each platform, and the long one for any other issuer of JWTs.
import { type Command, Option } from 'commander';
import type { Input } from '../integrations/client/operations.js';
import { type Platform, platformOf } from '../integrations/client/platforms.js';
import type { Cli } from './action.js';
import { repeatable } from './repeated-options.js';
import { jsonIn, readWhole } from './sources.js';
import { CommandError } from './terminal.js';

type Rule = NonNullable<Input<'post', '/v1/tokens'>['body']['requireJwt']>;

const MAX_JWKS_BYTES = 32 * 1024;

export interface PlatformOptions {
  github?: string;
  gitlab?: string;
  kubernetes?: string;
  branch?: string;
  prefix?: string[];
  claim?: string[];
  issuer?: string;
  audience?: string;
  jwks?: string;
}

function platformIn(options: PlatformOptions): Platform | undefined {
  const { github, gitlab, branch } = options;
  const platform = (['github', 'gitlab', 'kubernetes'] as const).find((name) => options[name] !== undefined);
  if (branch !== undefined && !github && !gitlab) throw new CommandError('--branch is for --github or --gitlab');
  if (branch?.trim() === '') throw new CommandError('--branch is empty; name one, or leave it out for any');
  return platform && platformOf({ platform, path: `${options[platform]}`, branch });
}

const WHY_SECRET =
  "The token is still a secret, even as Vault's `role`: the JWT guards only the API, and with a copy of the server's disk the token alone opens the secrets.";

/** Undefined unless the options ask for a JWT. */
export async function jwtTermsOf(
  cli: Cli,
  options: PlatformOptions,
): Promise<{ rule: Rule; advice: string[] } | undefined> {
  const platform = platformIn(options);
  const { url } = cli.connection.target;
  const { issuer = platform?.issuer, audience = url, claim = [], jwks: path } = options;
  if (!platform && [options.issuer, options.audience, options.claim, path].every((given) => given === undefined))
    return undefined;
  if (!issuer)
    throw new CommandError(
      'give --issuer; for a cluster, `kubectl get --raw /.well-known/openid-configuration` names it',
    );
  const claims: Rule['claims'] = { ...platform?.claims };
  for (const text of claim) {
    const [, name, pattern] = /^([^=]+)=(.+)$/s.exec(text) ?? [];
    if (!name || !pattern) throw new CommandError('write each --claim as NAME=TEXT');
    if (platform && name in platform.claims)
      throw new CommandError(`the platform's own option sets the claim ${name}; leave out that --claim`);
    claims[name] = [claims[name] ?? [], pattern].flat();
  }
  const jwks =
    path === undefined
      ? undefined
      : (jsonIn(await readWhole(cli, path, MAX_JWKS_BYTES, 'give only the keys in use'), path) as Rule['jwks']);
  const recipe =
    platform?.recipe(url, audience, options.prefix ?? []) ??
    'Give it to the job as KEYLOFT_TOKEN, with the JWT in KEYLOFT_JWT, or its path in KEYLOFT_JWT_FILE.';
  return { rule: { issuer, audience, claims, jwks }, advice: [...recipe.split('\n'), '', WHY_SECRET] };
}

export function withPlatforms(command: Command): Command {
  return command
    .addOption(
      new Option('--github <owner/repository>', 'it works only in GitHub Actions of this repository').conflicts([
        'gitlab',
        'kubernetes',
      ]),
    )
    .addOption(
      new Option('--gitlab <group/project>', 'it works only in GitLab CI of this project').conflicts('kubernetes'),
    )
    .option('--kubernetes <namespace/account>', 'it works only in pods of this service account; needs --issuer')
    .option('--branch <name>', 'with --github or --gitlab: only on this branch')
    .addOption(repeatable(new Option('--claim <name=text>', 'its JWT must have this too; * stands for any characters')))
    .option('--issuer <url>', 'who signs its JWT')
    .option('--audience <text>', "whom its JWT is for (default: this server's URL)")
    .option('--jwks <file>', "the issuer's keys, if the server does not fetch them");
}
