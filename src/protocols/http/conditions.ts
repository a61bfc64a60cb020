// An ETag is a version in quotes. That of a template goes on to name the versions that it uses.
import type { FastifyReply, FastifyRequest } from 'fastify';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { checkPrecondition, matches, type Precondition } from '../../features/preconditions.js';

interface Tagged {
  version: number;
  uses?: string | undefined;
}

export function etagOf({ version, uses }: Tagged): string {
  return uses ? `"${version}-${uses}"` : `"${version}"`;
}

/** A compressing proxy marks a tag weak, and people leave out its quotes. A tag that is not ours matches nothing. */
function versionsIn(header: string | undefined): Precondition['ifMatch'] {
  if (header === undefined) return undefined;
  if (header.trim() === '*') return '*';
  return header
    .split(',')
    .flatMap((tag) => /^(?:W\/)?"?(\d{1,15})(?:-[\da-f]{16})?"?$/.exec(tag.trim())?.slice(1).map(Number) ?? []);
}

export function preconditionOf({ headers }: FastifyRequest): Precondition {
  return { ifMatch: versionsIn(headers['if-match']), ifNoneMatch: versionsIn(headers['if-none-match']) };
}

/** Whether the value of If-Match or If-None-Match names this tag. For a tag that is not a version. */
export function namesTag(header: string, tag: string): boolean {
  const wanted = header.split(',').map((one) => one.trim().replace(/^W\/|"/g, ''));
  return wanted.includes('*') || wanted.includes(tag);
}

/** For a route that evaluates no condition. A client that sends one with a write relies on it, so it is refused. */
export function refuseConditions({ method, headers }: FastifyRequest): void {
  if (method === 'GET' || method === 'HEAD') return;
  const [ifMatch, ifNoneMatch] = [headers['if-match']?.trim(), headers['if-none-match']?.trim()];
  if (ifMatch !== undefined && ifMatch !== '*') {
    throw new KeyloftError(
      'version_mismatch',
      'this has no ETag, so If-Match cannot hold; send the request without it',
    );
  }
  // Only a PUT makes its target. Any other method needs it to exist anyway, which is all that `If-Match: *` asks.
  const unanswerable = ifNoneMatch === '*' ? 'If-None-Match' : ifMatch === '*' && method === 'PUT' ? 'If-Match' : '';
  if (unanswerable) throw invalidRequest(unanswerable, 'this route takes no condition; send the request without it');
}

/** For a read: sets the ETag, and says whether the client has this version already. Throws `version_mismatch`. */
export function isUnchanged(request: FastifyRequest, reply: FastifyReply, found: Tagged): boolean {
  const { ifMatch, ifNoneMatch } = preconditionOf(request);
  checkPrecondition({ ifMatch }, found.version);
  reply.header('etag', etagOf(found));
  if (found.uses) return namesTag(request.headers['if-none-match'] ?? '', etagOf(found).slice(1, -1));
  return ifNoneMatch !== undefined && matches(ifNoneMatch, found.version);
}

export function sendUnchanged(reply: FastifyReply): never {
  return reply.code(304).send() as never;
}
