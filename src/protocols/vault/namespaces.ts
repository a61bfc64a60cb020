// A namespace is a space. With none, a request is for the keychain, or for the space that its token belongs to.
import type { FastifyRequest } from 'fastify';
import type { Role } from '../../core/holders.js';
import { hasCode } from '../../errors.js';
import type { Keychain } from '../../library/boxes.js';
import type { Session } from '../../library/session.js';
import { denied } from './refusals.js';

/** For `catch`. A 404 would tell Vault's clients that the secret is missing, and Terraform would make it anew. */
function refuseStranger(error: unknown): never {
  throw hasCode(error, 'not_found') ? denied(`namespace not found: ${error.message}`) : error;
}

/** The id of the space, or undefined for the keychain. */
export function spaceIdOf({ headers }: FastifyRequest, session: Session): string | undefined | Promise<string> {
  const given = headers['x-vault-namespace'];
  // Node reads a header as Latin-1, and Vault's command line adds a slash.
  const name = given && Buffer.from(String(given), 'latin1').toString().replace(/\/$/, '');
  if (name) return session.spaces.idOf(name).catch(refuseStranger);
  const { accountId, boxId } = session.caller.contents;
  return accountId === null ? (boxId ?? undefined) : undefined;
}

export function boxAt(session: Session, spaceId: string | undefined): Keychain {
  return spaceId === undefined ? session.keychain : session.space(spaceId);
}

/** The caller's role there. Throws unless it is at least `needed`. */
export async function roleAt({ caller }: Session, spaceId: string | undefined, needed: Role): Promise<Role> {
  if (spaceId !== undefined) return caller.shared(spaceId, 'space').check(needed).catch(refuseStranger);
  await caller.require(needed);
  return caller.contents.role;
}
