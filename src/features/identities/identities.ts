import type { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Reading } from '../../core/command.js';
import { defineJob } from '../../engine/jobs.js';
import { invalidRequest, KeyloftError, parse } from '../../errors.js';
import { writeCard } from '../../formats/contact-card.js';
import { type DerivedKey, deriveKey, findKey, SEARCH_WIDTH } from '../../formats/derivation.js';
import { type Did, didSchema } from '../../formats/did.js';
import type { JsonObject } from '../../formats/json.js';
import { signJwt, verifyJwt } from '../../formats/jwt.js';
import { type Mnemonic, newMnemonic, parseMnemonic } from '../../formats/mnemonic.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';
import { isoTime } from '../../shapes.js';
import type { Database } from '../../sqlite/addon.js';
import { confirmAlone } from '../accounts/proofs.js';
import { linkAsSvg, requireConsoleLink } from '../contacts/links.js';
import { type Page, pageIn, type PageQuery, pageQuery } from '../paging.js';
import { dryRunQuery } from '../preconditions.js';
import { consoleLink } from '../sessions/links.js';
import {
  activePointer,
  addIdentity,
  deleteIdentities,
  findIdentity,
  getIdentity,
  listIdentities,
  markWordsBackedUp,
  nextKeyAfter,
  setActive,
  type StoredIdentity,
  successorOf,
} from './identity-rows.js';
import { applyPatch, namesIn } from './settings.js';
import {
  type ActiveIdentity,
  cardRequestSchema,
  type cardSchema,
  cardSvgRequestSchema,
  didsSchema,
  type Identity,
  identityChangeSchema,
  newIdentitySchema,
  type revealedSchema,
  revealRequestSchema,
  signRequestSchema,
  type successorSchema,
  type verifiedSchema,
  verifyRequestSchema,
} from './shapes.js';

type DryRun = z.input<typeof dryRunQuery>;

/** An account's DIDs. Only `reveal` gives out a secret. */
export interface Identities {
  /** Makes new words, imports given ones, or derives the next identity from those of another. */
  create(request?: z.input<typeof newIdentitySchema>, options?: DryRun): Promise<Identity>;
  list(query?: PageQuery): Promise<Page<Identity>>;
  get(did: string): Promise<Identity>;
  update(did: string, change: z.input<typeof identityChangeSchema>): Promise<Identity>;
  /** All or nothing. Throws `last_identity` rather than leave none. Only a dry run has an answer. */
  delete(dids: string | string[], options?: DryRun): Promise<z.infer<typeof successorSchema> | undefined>;
  active(): Promise<ActiveIdentity>;
  activate(did: string): Promise<ActiveIdentity>;
  reveal(did: string, request: z.input<typeof revealRequestSchema>): Promise<z.infer<typeof revealedSchema>>;
  /** Signs any payload as this identity, so a read-only token may not. It can still make a `card`. */
  sign(did: string, request: z.input<typeof signRequestSchema>): Promise<{ jwt: string }>;
  card(did: string, request?: z.input<typeof cardRequestSchema>): Promise<z.infer<typeof cardSchema>>;
  /** The card's link as a QR code. */
  cardSvg(did: string, request?: z.input<typeof cardSvgRequestSchema>): Promise<string>;
  /** Checks anyone's JWT offline. Throws `invalid_jwt`. */
  verify(request: z.input<typeof verifyRequestSchema>): Promise<z.infer<typeof verifiedSchema>>;
}

const ROW_BYTES = 512;

function shown(db: Database, identity: StoredIdentity, nameOf = namesIn(db)): Identity {
  const { did, publicKeyHex, derivationPath, dateCreated, hasBackedUpSeed } = identity;
  // Only the dry run of a first identity finds no pointer, and that identity would become active.
  const active = (activePointer(db).did ?? did) === did;
  return {
    did,
    name: nameOf(did),
    publicKeyHex,
    derivationPath,
    dateCreated: isoTime(dateCreated),
    active,
    hasBackedUpSeed,
  };
}

function shownPointer(db: Database): ActiveIdentity {
  const { did, lastUpdated } = activePointer(db);
  return { did, lastUpdated: lastUpdated === null ? null : isoTime(lastUpdated) };
}

function keyOfWords(request: z.output<typeof newIdentitySchema>): DerivedKey & { mnemonic: Mnemonic } {
  const { did, derivationPath } = request;
  const mnemonic = request.mnemonic === undefined ? newMnemonic() : parseMnemonic(request.mnemonic);
  const key = did ? findKey(mnemonic, did, derivationPath) : deriveKey(mnemonic, derivationPath);
  if (key) return { ...key, mnemonic };
  throw new KeyloftError(
    'invalid_mnemonic',
    `these words do not give this DID at any of the first ${SEARCH_WIDTH} paths under either known root; ` +
      'check the words, or send its derivationPath',
  );
}

/** Searching for a DID derives some forty keys, which is too long for the event loop. */
export const searchJob = defineJob(import.meta.url, 'searchJob', keyOfWords);

interface NewIdentity {
  request: z.output<typeof newIdentitySchema>;
  /** The key that a search for the request's DID has found. */
  found: ReturnType<typeof keyOfWords> | undefined;
  limits: JsonLimits;
}

function newIdentityIn({ db, now }: Reading, { request, found }: NewIdentity): StoredIdentity {
  const source = request.deriveFrom && getIdentity(db, request.deriveFrom);
  const key = source ? { ...nextKeyAfter(db, source), mnemonic: source.mnemonic } : (found ?? keyOfWords(request));
  if (!findIdentity(db, key.did)) return { ...key, dateCreated: now, hasBackedUpSeed: false };
  throw new KeyloftError('already_exists', `this account has ${key.did} already; for another, use deriveFrom`);
}

const previewIdentity = command({
  name: 'identity.preview',
  needs: 'writer',
  read(box, order: NewIdentity) {
    const identity = shown(box.db, newIdentityIn(box, order));
    return { ...identity, name: order.request.name ?? identity.name };
  },
});

const createIdentity = command({
  name: 'identity.create',
  needs: 'writer',
  write(box, order: NewIdentity) {
    const identity = newIdentityIn(box, order);
    box.claim(ROW_BYTES);
    addIdentity(box.db, identity, box.now);
    box.audit('identity.create', identity.did);
    if (order.request.name) applyPatch(box, identity.did, { firstName: order.request.name }, order.limits);
    return shown(box.db, getIdentity(box.db, identity.did));
  },
});

const readPage = command({
  name: 'identities.list',
  needs: 'reader',
  read({ db }, query: z.output<typeof pageQuery>) {
    const { data, next } = pageIn(listIdentities(db), query, ({ dateCreated, did }) => isoTime(dateCreated) + did);
    const nameOf = namesIn(db);
    return { data: data.map((row) => shown(db, row, nameOf)), next };
  },
});

const readOne = command({
  name: 'identity.get',
  needs: 'reader',
  read: ({ db }, did: Did) => shown(db, getIdentity(db, did)),
});
export const readActiveDid = command({
  name: 'identity.active-did',
  needs: 'reader',
  read: ({ db }) => activePointer(db).did,
});
const readActive = command({ name: 'identity.active', needs: 'reader', read: ({ db }) => shownPointer(db) });

const markBackedUp = command({
  name: 'identity.update',
  needs: 'writer',
  write({ db, audit }, did: Did) {
    markWordsBackedUp(db, getIdentity(db, did).mnemonic);
    audit('identity.update', did);
    return shown(db, getIdentity(db, did));
  },
});

const previewDeletion = command({
  name: 'identities.successor',
  needs: 'writer',
  read: ({ db }, dids: Set<Did>) => ({ activeDid: successorOf(db, dids) }),
});

const deleteAll = command({
  name: 'identities.delete',
  needs: 'writer',
  write({ db, now, audit }, dids: Set<Did>): undefined {
    const successor = deleteIdentities(db, dids, now);
    if (successor) audit('identity.activate', successor);
    for (const did of dids) audit('identity.delete', did);
  },
});

const activate = command({
  name: 'identity.activate',
  needs: 'writer',
  write({ db, now, audit }, did: Did) {
    if (setActive(db, getIdentity(db, did).did, now)) audit('identity.activate', did);
    return shownPointer(db);
  },
});

const revealWords = command({
  name: 'identity.reveal',
  needs: 'writer',
  proof: 'password',
  write({ db, audit }, { did, isBackedUp }: { did: Did; isBackedUp: boolean | undefined }) {
    const { mnemonic, derivationPath } = getIdentity(db, did);
    if (isBackedUp) markWordsBackedUp(db, mnemonic);
    audit('identity.reveal', did);
    return { mnemonic, derivationPath };
  },
});

const sign = command({
  name: 'identity.sign',
  needs: 'writer',
  read: (
    { db, now },
    { did, claims, expiresInSeconds }: { did: Did; claims: JsonObject; expiresInSeconds: number | undefined },
  ) => ({
    jwt: signJwt(claims, getIdentity(db, did), { now: new Date(now), expiresInSeconds }),
  }),
});

const makeCard = command({
  name: 'identity.card',
  needs: 'reader',
  read: ({ db, now }, { did, name }: { did: Did; name?: string | undefined }) =>
    writeCard(getIdentity(db, did), { name: name ?? namesIn(db)(did) ?? '', now: new Date(now) }),
});

const didOf = (given: string): Did => parse(didSchema, given, 'did');

export function identitiesOf(caller: Caller): Identities {
  const { runtime, share } = caller;

  const card: Identities['card'] = async (did, request = {}) => {
    const made = await caller.keychain.run(makeCard, { did: didOf(did), ...parse(cardRequestSchema, request) });
    return { ...made, url: consoleLink(runtime, 'link', made.jwt) };
  };

  return {
    async create(given = {}, options = {}) {
      const request = parse(newIdentitySchema, given);
      const { dryRun } = parse(dryRunQuery, options);
      if (dryRun && (request.mnemonic ?? request.deriveFrom) === undefined)
        throw invalidRequest('mnemonic', 'a dry run would throw new words away; send your own, or deriveFrom');
      if (request.did) await caller.keychain.check('writer');
      const found = request.did && (await share.compute(searchJob, request, true));
      return caller.keychain.run(dryRun ? previewIdentity : createIdentity, { request, found, limits: runtime.config });
    },

    list: async (query = {}) => caller.keychain.run(readPage, parse(pageQuery, query)),
    get: async (did) => caller.keychain.run(readOne, didOf(did)),
    active: async () => caller.keychain.run(readActive),
    activate: async (did) => caller.keychain.run(activate, didOf(did)),

    async update(given, change) {
      const did = didOf(given);
      parse(identityChangeSchema, change);
      return caller.keychain.run(markBackedUp, did);
    },

    async delete(given, options = {}) {
      const dids = new Set(Array.isArray(given) ? parse(didsSchema, { dids: given }).dids : [didOf(given)]);
      return parse(dryRunQuery, options).dryRun
        ? caller.keychain.run(previewDeletion, dids)
        : caller.keychain.run(deleteAll, dids);
    },

    async reveal(given, request) {
      const did = didOf(given);
      const { markBackedUp: isBackedUp, ...shown } = parse(revealRequestSchema.loose(), request);
      const proof = await confirmAlone(caller, shown, 'writer');
      return caller.keychain.run(revealWords, { did, isBackedUp }, proof);
    },

    async sign(given, request) {
      const did = didOf(given);
      const { payload, expiresInSeconds } = parse(signRequestSchema, request);
      const claims = JSON.parse(stringifyJson(payload, runtime.config, 'payload'));
      return caller.keychain.run(sign, { did, claims, expiresInSeconds });
    },

    card,

    async cardSvg(did, given = {}) {
      const { opens, ...request } = parse(cardSvgRequestSchema, given);
      const { jwt, link } = await card(did, request);
      return linkAsSvg(caller, opens === 'console' ? requireConsoleLink(caller, jwt) : link);
    },

    async verify(request) {
      const { jwt, audience } = parse(verifyRequestSchema, request);
      await caller.require('reader');
      return share.inTurn(() => verifyJwt(jwt, { now: new Date(runtime.now()), audience }));
    },
  };
}
