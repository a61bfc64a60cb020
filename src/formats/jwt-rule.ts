// What a token demands of the JWT that must come with it.
import { z } from 'zod';
import { wellFormed } from '../shapes.js';

const pattern = wellFormed
  .min(1)
  .max(1024)
  .refine((text) => /[^*]/.test(text), 'would match everything; name the repository or the service account');

/** A set with a private or a shared key would let whoever can list tokens make the JWT too. */
export const jwksSchema = z.object({
  keys: z
    .array(z.looseObject({ kty: z.string() }).refine((key) => !('d' in key || 'k' in key), 'give only public keys'))
    .min(1)
    .max(100),
});

export const jwtRuleSchema = z
  .strictObject({
    issuer: wellFormed.min(1).max(1024),
    audience: wellFormed.min(1).max(1024),
    claims: z
      .record(wellFormed.min(1).max(200), z.union([pattern, z.array(pattern).min(1).max(100)]))
      .refine(
        (claims) => Object.keys(claims).some((name) => !['iss', 'aud'].includes(name)),
        'needs at least one, such as `sub`',
      )
      .describe('Each must match one of its texts, in which `*` stands for any characters'),
    jwks: jwksSchema.optional().describe("The issuer's keys. Without them, it must be in KEYLOFT_JWT_ISSUERS"),
  })
  .refine((rule) => JSON.stringify(rule).length <= 32 * 1024, 'must be at most 32 KiB');
export type JwtRule = z.infer<typeof jwtRuleSchema>;

/** Matches a glob in which `*` stands for any characters. A regular expression could take exponential time. */
function fitsPattern(text: string, pattern: string): boolean {
  const [first = '', ...middle] = pattern.split('*');
  const last = middle.pop();
  if (last === undefined) return text === first;
  let end = first.length;
  for (const part of middle) {
    const at = text.indexOf(part, end);
    if (at < 0) return false;
    end = at + part.length;
  }
  return text.startsWith(first) && text.endsWith(last) && end <= text.length - last.length;
}

/** Whether a claim, or any entry of one that is a list, fits any of the patterns. */
export function fitsAny(claim: unknown, patterns: string | string[]): boolean {
  const texts = [claim].flat().flatMap((one) => (['string', 'number', 'boolean'].includes(typeof one) ? `${one}` : []));
  return texts.some((text) => [patterns].flat().some((pattern) => fitsPattern(text, pattern)));
}
