// An ETag is a version in quotes.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { checkPrecondition, matches, type Precondition } from '../resources/versions.js';

export function etagOf({ version }: { version: number }): string {
  return `"${version}"`;
}

/** A proxy that compresses marks a tag weak, and people leave out its quotes. A tag that is not ours matches nothing. */
function versionsIn(header: string | undefined): Precondition['ifMatch'] {
  if (header === undefined) return undefined;
  if (header.trim() === '*') return '*';
  return header.split(',').flatMap((tag) => /^(?:W\/)?"?(\d{1,15})"?$/.exec(tag.trim())?.slice(1).map(Number) ?? []);
}

export function preconditionOf({ headers }: FastifyRequest): Precondition {
  return { ifMatch: versionsIn(headers['if-match']), ifNoneMatch: versionsIn(headers['if-none-match']) };
}

/** For a read: sets the ETag, and says whether the client has this version already. Throws `version_mismatch`. */
export function isUnchanged(request: FastifyRequest, reply: FastifyReply, found: { version: number }): boolean {
  const { ifMatch, ifNoneMatch } = preconditionOf(request);
  checkPrecondition({ ifMatch }, found.version);
  reply.header('etag', etagOf(found));
  return ifNoneMatch !== undefined && matches(ifNoneMatch, found.version);
}

export function sendUnchanged(reply: FastifyReply): never {
  return reply.code(304).send() as never;
}
