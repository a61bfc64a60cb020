// The fields that limit a member, an invitation or a token: to some folders, to a time, or to a platform.
import { type Binding, type Input, platformOf } from 'keyloft/client';
import { type ReactNode, useState } from 'react';
import { asFolder } from '../api/items';
import { api, serverUrl } from '../session/session';
import { formatDuration } from '../texts/formats';
import { problemTexts } from '../texts/problems';
import { teamTexts } from '../texts/teams';
import { Field, optionsOf, Select } from './fields';
import { fault, type Fields } from './form';

type Rule = NonNullable<Input<'post', '/v1/tokens'>['body']['requireJwt']>;
const { limits: texts, binding } = teamTexts;

export function FoldersField({ initial = [] }: { initial?: string[] }): ReactNode {
  return (
    <Field
      label={texts.folders}
      hint={texts.foldersHint}
      name="prefixes"
      defaultValue={initial.join('\n')}
      placeholder="staging/"
      rows={2}
      isCode
    />
  );
}

/** Undefined for all. One of `kept` stays as it is, since the API also takes the start of a name. */
export function foldersIn(field: Fields, kept: string[] = []): string[] | undefined {
  const lines = field('prefixes')
    .split('\n')
    .map((line) => (kept.includes(line) ? line : asFolder(line.trim())));
  return lines.some(Boolean) ? lines.filter(Boolean) : undefined;
}

/** The field `memberTtlSeconds`. It is '' for no choice, and with `mayKeep`, '0' for no end. */
export function MembershipField({ mayKeep }: { mayKeep?: boolean }): ReactNode {
  const times = [1 / 24, 1, 7, 30, 90, 365].map((days) => [days * 86_400, formatDuration(days * 86_400)] as const);
  const others = mayKeep
    ? ([
        ['', texts.unchanged],
        [0, texts.never],
      ] as const)
    : ([['', texts.never]] as const);
  return <Select label={texts.membership} name="memberTtlSeconds" options={[...others, ...times]} />;
}

export function PlatformFields(): ReactNode {
  const [platform, setPlatform] = useState<Binding['platform'] | ''>('');
  return (
    <>
      <Select
        label={binding.label}
        name="platform"
        value={platform}
        options={optionsOf(binding.platforms)}
        onChange={(chosen) => setPlatform(chosen as typeof platform)}
      />
      {platform && (
        <>
          <Field
            label={binding.paths[platform]}
            name="path"
            placeholder={binding.examples[platform]}
            isCode
            isRequired
          />
          {platform !== 'kubernetes' && <Field label={binding.branch} hint={binding.branchHint} name="branch" isCode />}
          {platform !== 'github' && (
            <Field
              label={binding.issuer}
              hint={platform === 'kubernetes' && binding.issuerHint}
              placeholder={platform === 'gitlab' ? 'https://gitlab.com' : undefined}
              name="requireJwt.issuer"
              isCode
              isRequired={platform === 'kubernetes'}
            />
          )}
          <Field label={binding.keys} hint={binding.keysHint} name="requireJwt.jwks" rows={2} isCode />
        </>
      )}
    </>
  );
}

function keysIn(text: string): Rule['jwks'] {
  try {
    return text.trim() ? JSON.parse(text) : undefined;
  } catch {
    throw fault('requireJwt.jwks', `${problemTexts.fields['requireJwt.jwks']}`);
  }
}

/** What `FoldersField` and `PlatformFields` ask of a token, and the recipe that goes with that. */
export async function tokenLimitsIn(
  field: Fields,
): Promise<{ prefixes?: string[]; requireJwt?: Rule; recipe?: string }> {
  const [prefixes, platform] = [foldersIn(field), field('platform') as Binding['platform'] | ''];
  if (!platform) return { prefixes };
  const url = (await api().get('/v1/server')).publicUrl ?? serverUrl;
  const {
    issuer = '',
    claims,
    recipe,
  } = platformOf({ platform, path: field('path').trim(), branch: field('branch').trim() || undefined });
  const rule = { issuer: field('requireJwt.issuer').trim() || issuer, audience: url, claims };
  return {
    prefixes,
    requireJwt: { ...rule, jwks: keysIn(field('requireJwt.jwks')) },
    recipe: recipe(url, url, prefixes ?? []),
  };
}
