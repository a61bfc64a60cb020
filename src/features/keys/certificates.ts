// SSH certificates. An authority's admin says who may have which principal, and for how long.
import { randomBytes } from 'node:crypto';
import { z } from 'zod';
import { command, type Reading } from '../../core/command.js';
import { profileOf } from '../../engine/profile.js';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { foldUsername } from '../../formats/folding.js';
import { certificateOf, publicBlobIn, publicBlobOf, sshLineOf, sshSignatureOf, sshTypeOf } from '../../formats/ssh.js';
import { isoTime, timeSchema } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { all, one } from '../../sqlite/statements.js';
import { type Authority, type KeySettings, principalsSchema } from './key-settings.js';
import { signatureOf } from './signatures.js';
import { checkSigner, keyObjectOf, signingKeyOf } from './signing.js';

const HOUR_SECONDS = 3600;
/** A certificate is valid from this long before it is made, in case the SSH server's clock is behind. */
const SLACK_SECONDS = 60;

export const certificateRequestSchema = z.strictObject({
  publicKey: z
    .string()
    .max(16 * 1024)
    .describe('A line of a `.pub` file'),
  principals: principalsSchema.min(1).optional().describe('By default, all that the caller may have'),
  ttlSeconds: z.int().min(1).optional().describe("An hour by default, and at most the authority's `maxTtlSeconds`"),
});
export const certificateSchema = z.object({
  certificate: z.string(),
  expiresAt: timeSchema,
  serial: z.string(),
  principals: z.array(z.string()),
});
export type CertificateRequest = z.input<typeof certificateRequestSchema>;
export type Certificate = z.infer<typeof certificateSchema>;

/** The caller's username. A space's token has none, whoever issued it. */
function usernameOf({ db, kind, holderId }: Reading): string | undefined {
  if (kind === 'keychain') return profileOf(db).name;
  return one<{ label: string }>(db, "SELECT label FROM holders WHERE id = ? AND kind = 'member'", holderId)?.label;
}

/** A name keeps the account that it first meant, for as long as it stays in the list. */
export function memberIdsFor(db: Database, { members = {} }: Authority, before: KeySettings): [string, string][] {
  const present = all<{ id: string; label: string }>(db, "SELECT id, label FROM holders WHERE kind = 'member'");
  const ids = new Map([
    ...present.map(({ id, label }) => [foldUsername(label), id] as const),
    ...(before.memberIds ?? []),
  ]);
  const named = Object.keys(members).map(foldUsername);
  return [...ids].filter(([name]) => named.includes(name));
}

function allowedTo(box: Reading, { principals, members = {} }: Authority, { memberIds }: KeySettings): string[] {
  const username = foldUsername(usernameOf(box) ?? '');
  const isMeant = (new Map(memberIds).get(username) ?? box.holderId) === box.holderId;
  const own = Object.entries(members).filter(([name]) => username && isMeant && foldUsername(name) === username);
  return [...new Set([...principals, ...own.flatMap(([, more]) => more)])];
}

/** A reader may sign, if the key says so, and each certificate is in the trail before it leaves. */
export const certify = command({
  name: 'key.certify',
  needs: 'reader',
  touches: 'name',
  write(box, { name, publicKey, ...asked }: CertificateRequest & { name: string }): Certificate {
    const key = signingKeyOf(box.db, name);
    checkSigner(box, key);
    if (!key.ssh)
      throw new KeyloftError('forbidden', 'this key is no certificate authority; an admin makes one with `ssh`');
    const [subject, allowed, { maxTtlSeconds = HOUR_SECONDS }] = [
      publicBlobIn(publicKey),
      allowedTo(box, key.ssh, key),
      key.ssh,
    ];
    const { principals = allowed, ttlSeconds = Math.min(HOUR_SECONDS, maxTtlSeconds) } = asked;
    if (!subject)
      throw invalidRequest('publicKey', 'must be one SSH public key, as in a .pub file, and no certificate');
    if (ttlSeconds > maxTtlSeconds)
      throw invalidRequest('ttlSeconds', `must be at most ${maxTtlSeconds} for this authority`);
    const denied = principals.find((principal) => !allowed.includes(principal));
    if (denied ?? principals.length === 0)
      throw new KeyloftError(
        'forbidden',
        `this authority gives you ${denied ? `not ${denied}, and ` : ''}${allowed.length > 0 ? `only ${allowed.join(', ')}` : 'no principal'}; ask an admin`,
      );

    const [signer, serial, now] = [
      keyObjectOf(box.db, key.current),
      randomBytes(8).readBigUInt64BE(),
      Math.floor(box.now / 1000),
    ];
    const [authority, hash] = [publicBlobOf(signer), key.current.type === 'ecdsa-p256' ? 'sha256' : 'sha512'] as const;
    const keyId = box.actor.replace(/\p{Cc}/gu, ' ');
    const certificate = certificateOf(
      { subject, serial, keyId, principals, from: now - SLACK_SECONDS, until: now + ttlSeconds },
      authority,
      (body) => sshSignatureOf(sshTypeOf(authority), hash, signatureOf(signer, { hash, isRaw: true }, body)),
    );
    const expiresAt = isoTime((now + ttlSeconds) * 1000);
    box.audit('key.certify', name, undefined, {
      reason: `serial ${serial}, for ${principals.join(', ').slice(0, 500)}, until ${expiresAt}${box.via ? `, as ${box.via}` : ''}`,
    });
    return { certificate: sshLineOf(certificate, keyId).trim(), expiresAt, serial: String(serial), principals };
  },
});
