// A child is a token that another has made. It can do no more than its parent, is never an admin, and ends with it.
import { DAY_MS } from '../engine/record-tables.js';
import type { Runtime } from '../engine/runtime.js';
import { KeyloftError } from '../errors.js';
import { countChildren } from '../store/queries.js';
import { grant } from './access.js';
import type { Caller } from './caller.js';
import { command } from './command.js';
import { lesserRole } from './holders.js';
import { narrowed, type Prefixes } from './prefixes.js';
import { liveSession, type NewSession, newSession, type SessionTerms } from './sessions.js';

/** How many generations may follow a token. Ending one takes a query for each. */
const MAX_DEPTH = 4;

export interface ChildTerms extends Pick<SessionTerms, 'ttlSeconds' | 'renewable' | 'label'> {
  readOnly?: boolean | undefined;
  prefixes?: Prefixes;
}

const addChild = command<ChildTerms & { of: Caller['contents'] }, Promise<NewSession>>({
  name: 'child.create',
  needs: 'reader',
  encrypts: true,
  touches: ({ prefixes = [] }) => prefixes,
  async manage(box, { of, prefixes, readOnly, label: via, ...lifetime }) {
    const { now, runtime, credential } = box;
    const parent = await box.query((catalog) => liveSession(catalog, `${credential.sessionId}`, now));
    const [rootId = '', ...later] = [...(of.terms.lineage ?? []), parent.id];
    if (later.length >= MAX_DEPTH)
      throw new KeyloftError('forbidden', `children go only ${MAX_DEPTH} deep; use an earlier token`);
    const { maxChildren } = runtime.config;
    if ((await box.query((catalog) => countChildren(catalog, rootId, now))) >= maxChildren)
      throw new KeyloftError('quota_exceeded', `a token has at most ${maxChildren} live children; log some out`);
    runtime.store.checkRoom();
    const labels = [of.terms.via, via].filter(Boolean).join(' > ') || undefined;
    const terms = { lineage: [rootId, ...later], via: labels, issuerId: credential.issuerId };
    const session = await newSession(runtime, box.storage.lock, now, box.id, {
      ...lifetime,
      kind: 'child',
      role: lesserRole(of.role, readOnly ? 'reader' : 'writer'),
      endsBy: parent.expires_at,
      issuer: { accountId: `${parent.account_id}`, username: `${of.username}` },
      label: of.kind === 'login' ? 'login' : `${of.label}`,
      hasFactor: parent.has_factor === 1,
      terms: { ...terms, prefixes: narrowed(of.terms.prefixes, prefixes) },
    });
    await grant(box, [session.holder], { write: ({ audit }) => audit('child.create', via) });
    return session;
  },
});

export function createChild(caller: Caller, terms: ChildTerms): Promise<NewSession> {
  return caller.home.run(addChild, { ...terms, of: caller.contents });
}

/** Gives a renewable token its whole lifetime again, and returns its expiry. A child lasts neither past its parent, nor past a day. */
export function renew({ store, now }: Runtime, id: string): Promise<number> {
  return store.transaction(async (catalog) => {
    const { renew_seconds, parent_id, created_at, expires_at } = await liveSession(catalog, id, now());
    if (!renew_seconds) throw new KeyloftError('forbidden', 'this token is not renewable; make one that is');
    const parent = parent_id ? await liveSession(catalog, parent_id, now()) : undefined;
    const latest = parent ? Math.min(parent.expires_at, (created_at ?? 0) + DAY_MS) : Infinity;
    const until = Math.max(expires_at, Math.min(now() + renew_seconds * 1000, latest));
    await catalog.updateTable('sessions').set({ expires_at: until, ends_at: until }).where('id', '=', id).execute();
    return until;
  });
}
