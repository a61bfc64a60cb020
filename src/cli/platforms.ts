// The short forms of `tokens create` for each platform: what its JWT must say, and how a job there is set up.
import { type Command, Option } from 'commander';
import type { Input } from '../integrations/client/operations.js';
import type { Cli } from './action.js';
import { PROJECTED_TOKEN } from './platform-token.js';
import { repeatable } from './repeated-options.js';
import { jsonIn, readWhole } from './sources.js';
import { CommandError, shellWord } from './terminal.js';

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

interface Platform {
  issuer: string | undefined;
  claims: Rule['claims'];
  /** `options` are those of `keyloft run`. */
  recipe(url: string, audience: string, options: string[]): string;
}

function deployLine(options: string[]): string {
  return JSON.stringify(['keyloft', 'run', ...options.map(shellWord), '--', './deploy.sh'].join(' '));
}

function gitHub(repository: string, branch: string | undefined): Platform {
  return {
    issuer: 'https://token.actions.githubusercontent.com',
    claims: { repository, ...(branch && { ref: `refs/heads/${branch}` }) },
    recipe: (url, audience, options) => `Store it as the repository's secret KEYLOFT_TOKEN. Then, in the job:

permissions:
  id-token: write
  contents: read
steps:
  - run: ${deployLine(options)}
    env:
      KEYLOFT_URL: ${JSON.stringify(url)}${audience === url ? '' : `\n      KEYLOFT_JWT_AUDIENCE: ${JSON.stringify(audience)}`}
      KEYLOFT_TOKEN: \${{ secrets.KEYLOFT_TOKEN }}`,
  };
}

function gitLab(project_path: string, branch: string | undefined): Platform {
  return {
    issuer: 'https://gitlab.com',
    claims: { project_path, ...(branch && { ref: branch, ref_type: 'branch' }) },
    recipe: (url, audience, options) => `Store it as the masked CI/CD variable KEYLOFT_TOKEN. Then, in the job:

id_tokens:
  KEYLOFT_JWT:
    aud: ${JSON.stringify(audience)}
variables:
  KEYLOFT_URL: ${JSON.stringify(url)}
script:
  - ${deployLine(options)}`,
  };
}

function kubernetes(account: string): Platform {
  const [namespace, name] = account.split('/');
  return {
    issuer: undefined,
    claims: { sub: `system:serviceaccount:${namespace}:${name}` },
    recipe: (
      url,
      audience,
      options,
    ) => `Store it in the Secret keyloft of ${namespace}, under the key token. Then, in the pod:

serviceAccountName: ${JSON.stringify(name)}
containers:
  - name: app
    command: ${JSON.stringify(['keyloft', 'run', '--watch', ...options, '--', 'node', 'app.js'])}
    env:
      - { name: KEYLOFT_URL, value: ${JSON.stringify(url)} }
      - { name: KEYLOFT_TOKEN, valueFrom: { secretKeyRef: { name: keyloft, key: token } } }
    volumeMounts:
      - { name: keyloft, mountPath: ${PROJECTED_TOKEN.replace(/\/token$/, '')}, readOnly: true }
volumes:
  - name: keyloft
    projected:
      sources:
        - serviceAccountToken: { path: token, audience: ${JSON.stringify(audience)}, expirationSeconds: 600 }`,
  };
}

function platformOf({ github, gitlab, kubernetes: account, branch }: PlatformOptions): Platform | undefined {
  const path = github ?? gitlab ?? account;
  // With a * in the owner, anyone could make a repository that matches.
  if (path !== undefined && !(gitlab ? /^[^/*:]+(\/[^/:]+)+$/ : /^[^/*:]+\/[^/:]+$/).test(path))
    throw new CommandError(
      `give ${account ? 'NAMESPACE/SERVICE-ACCOUNT' : 'OWNER/REPOSITORY'}, with no * before the slash`,
    );
  if (branch !== undefined && !github && !gitlab) throw new CommandError('--branch is for --github or --gitlab');
  if (branch?.trim() === '') throw new CommandError('--branch is empty; name one, or leave it out for any');
  return github ? gitHub(github, branch) : gitlab ? gitLab(gitlab, branch) : account ? kubernetes(account) : undefined;
}

const WHY_SECRET =
  "The token is still a secret, even as Vault's `role`: the JWT guards only the API, and with a copy of the server's disk the token alone opens the secrets.";

/** Undefined unless the options ask for a JWT. */
export async function jwtTermsOf(
  cli: Cli,
  options: PlatformOptions,
): Promise<{ rule: Rule; advice: string[] } | undefined> {
  const platform = platformOf(options);
  const { url } = cli.connection.target;
  const { issuer = platform?.issuer, audience = url, claim = [], jwks: path } = options;
  if (!platform && [options.issuer, options.audience, options.claim, path].every((given) => given === undefined))
    return undefined;
  if (!issuer)
    throw new CommandError(
      'give --issuer; for a cluster, `kubectl get --raw /.well-known/openid-configuration` names it',
    );
  const claims = { ...platform?.claims };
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
  const folders = (options.prefix ?? []).flatMap((prefix) => ['--prefix', prefix.replace(/\/?$/, '/')]);
  const recipe =
    platform?.recipe(url, audience, folders) ??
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
