// Binding a token to a platform: what the platform's JWT must say, and how a job there is set up.
import { ClientError } from './refusal.js';
import { shellWord } from './shell-word.js';

/**
 * Where the recipe for Kubernetes mounts its projected token. The pod's default token is never sent, since it also
 * gives access to the cluster's API.
 */
export const PROJECTED_TOKEN = '/var/run/secrets/keyloft/token';

export interface Binding {
  platform: 'github' | 'gitlab' | 'kubernetes';
  /** `owner/repository`, `group/project` or `namespace/service-account`. */
  path: string;
  /** Not for Kubernetes. */
  branch?: string | undefined;
}

export interface Platform {
  /** Each cluster has its own. */
  issuer: string | undefined;
  claims: Record<string, string>;
  recipe(url: string, audience: string, prefixes: string[]): string;
}

const optionsOf = (prefixes: string[], quote: (word: string) => string): string[] =>
  prefixes.flatMap((prefix) => ['--prefix', quote(prefix.replace(/\/?$/, '/'))]);

function deployLine(prefixes: string[]): string {
  return JSON.stringify(['keyloft', 'run', ...optionsOf(prefixes, shellWord), '--', './deploy.sh'].join(' '));
}

function gitHub(repository: string, branch: string | undefined): Platform {
  return {
    issuer: 'https://token.actions.githubusercontent.com',
    claims: { repository, ...(branch && { ref: `refs/heads/${branch}` }) },
    recipe: (url, audience, prefixes) => `Store it as the repository's secret KEYLOFT_TOKEN. Then, in the job:

permissions:
  id-token: write
  contents: read
steps:
  - run: ${deployLine(prefixes)}
    env:
      KEYLOFT_URL: ${JSON.stringify(url)}${audience === url ? '' : `\n      KEYLOFT_JWT_AUDIENCE: ${JSON.stringify(audience)}`}
      KEYLOFT_TOKEN: \${{ secrets.KEYLOFT_TOKEN }}`,
  };
}

function gitLab(project_path: string, branch: string | undefined): Platform {
  return {
    issuer: 'https://gitlab.com',
    claims: { project_path, ...(branch && { ref: branch, ref_type: 'branch' }) },
    recipe: (url, audience, prefixes) => `Store it as the masked CI/CD variable KEYLOFT_TOKEN. Then, in the job:

id_tokens:
  KEYLOFT_JWT:
    aud: ${JSON.stringify(audience)}
variables:
  KEYLOFT_URL: ${JSON.stringify(url)}
script:
  - ${deployLine(prefixes)}`,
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
      prefixes,
    ) => `Store it in the Secret keyloft of ${namespace}, under the key token. Then, in the pod:

serviceAccountName: ${JSON.stringify(name)}
containers:
  - name: app
    command: ${JSON.stringify(['keyloft', 'run', '--watch', ...optionsOf(prefixes, String), '--', 'node', 'app.js'])}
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

/** The parts of a token's `requireJwt`, and the recipe to go with it. Throws `invalid_request`. */
export function platformOf({ platform, path, branch }: Binding): Platform {
  // With a * in the owner, anyone could make a repository that matches.
  if (!(platform === 'gitlab' ? /^[^/*:]+(\/[^/:]+)+$/ : /^[^/*:]+\/[^/:]+$/).test(path)) {
    const message = `give ${platform === 'kubernetes' ? 'NAMESPACE/SERVICE-ACCOUNT' : 'OWNER/REPOSITORY'}, with no * before the slash`;
    throw new ClientError('invalid_request', message, { errors: [{ path: 'path', message }] });
  }
  return platform === 'kubernetes' ? kubernetes(path) : (platform === 'github' ? gitHub : gitLab)(path, branch);
}
