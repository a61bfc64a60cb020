// The two ways to verify someone, and what they share. Nothing here needs a network.
import { shortDid } from '../../api/identities';
import { noteUse } from '../../session/idle';
import { partyTexts } from '../../texts/parties';
import { nameOf, type OpenParty, type Participant } from './party';
import { type Draft, enqueue, ownQueue, sent } from './queue';
import { Refusal } from '../../components/problem-text';

export type Terms = Pick<Draft, 'method' | 'level' | 'visibility'> & Partial<Draft>;

/** A scan shows only that someone stood there with this identity on their device, which is what level 1 says. */
export const FAST_SCAN: Terms = { method: 'qr_scan', level: 1, visibility: 'party' };
/** Where the form starts. The verifier can change each of these. */
export const DEEP_VERIFY: Terms = { method: 'photo_id', level: 5, visibility: 'party' };

export interface Person {
  did: string;
  name: string;
  /** Undefined for someone who is not on the party's list. */
  participant?: Participant;
}

const DID = /^did:[a-z0-9]+:[\w.%:=+-]+$/i;
const JWT_PAYLOAD = /eyJ[\w-]*\.([\w-]+)\./;

/**
 * Reads a card, in any of its links, or a bare DID. A card's signature is not checked: a card can be copied, so it would
 * not show who holds the phone. A participant's name therefore comes from the party's list, and not from the card.
 */
function holderOf(text: string): Person | undefined {
  if (DID.test(text)) return { did: text, name: shortDid(text) };
  try {
    const base64 = JWT_PAYLOAD.exec(text)?.[1]?.replaceAll('-', '+').replaceAll('_', '/') ?? '';
    const bytes = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
    const { iss, own } = JSON.parse(new TextDecoder().decode(bytes));
    const [did] = iss.split('#');
    if (!DID.test(did) || !own) return undefined;
    return { did, name: (typeof own.name === 'string' && own.name.slice(0, 200)) || shortDid(did) };
  } catch {
    return undefined;
  }
}

/** Whose code this is, or the sentence that says why they cannot be verified. */
export function personOf(text: string, { participants, own }: OpenParty): Person | string {
  const holder = holderOf(text);
  if (!holder) return partyTexts.scan.notACard;
  const isTheirs = (did: string | null | undefined): boolean => did?.toLowerCase() === holder.did.toLowerCase();
  if (isTheirs(own.did) || isTheirs(own.signer)) return partyTexts.scan.isYou;
  const matching = participants.filter(({ did }) => isTheirs(did));
  const participant = matching.find(({ status }) => status !== 'pending');
  if (participant?.did) return { did: participant.did, name: nameOf(participant), participant };
  return matching[0] ? partyTexts.scan.pending(nameOf(matching[0])) : holder;
}

/** The level that the user last gave each DID at this party, whether or not the server has it yet. */
export function levelsGiven({ party, standing }: OpenParty): Record<string, number> {
  const waiting = ownQueue().flatMap(({ draft, refusal }) => (refusal ? [] : draft));
  const drafts = [...sent.get(), ...waiting].filter((draft) => draft.party === party.id);
  return { ...standing.given, ...Object.fromEntries(drafts.map(({ verifiedDid, level }) => [verifiedDid, level])) };
}

/** What was meant for the party's eyes becomes private, and never public. */
export const outsideParty = ({ visibility }: Terms): Pick<Draft, 'party' | 'visibility'> => ({
  party: null,
  visibility: visibility === 'party' ? 'private' : visibility,
});

/** A version 4 UUID. Browsers have `crypto.randomUUID` only over HTTPS. */
function newId(): string {
  const digit = (mask: number, set = 0): string =>
    (((crypto.getRandomValues(new Uint8Array(1))[0] ?? 0) & mask) | set).toString(16);
  return 'xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx'.replace(/[xy]/g, (kind) => (kind === 'x' ? digit(15) : digit(3, 8)));
}

/** Queues a verification under the identity that the user has at this party, and dates it now. Returns its id. */
export function verify({ party, own, clockOffsetMs }: OpenParty, { did, name }: Person, terms: Terms): string {
  if (!own.signer) throw new Refusal(partyTexts.ownCode.none);
  const draft: Draft = {
    id: newId(),
    party: party.id,
    verifierDid: own.signer,
    verifiedDid: did,
    dateVerified: new Date(Date.now() + clockOffsetMs).toISOString(),
    notes: null,
    evidenceHash: null,
    ...terms,
  };
  enqueue({ draft, name });
  // Someone who scans one person after another does not touch the screen.
  noteUse();
  return draft.id;
}
