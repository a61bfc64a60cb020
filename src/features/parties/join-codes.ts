// A join code leads a guest to a party. Only its hash is stored, in the catalog, since a guest can open nothing else.
import type { Managing } from '../../core/command.js';
import { randomId, sha256Hex } from '../../core/crypto/secrets.js';
import type { Runtime } from '../../engine/runtime.js';
import { notFound } from '../../errors.js';
import { qrCodeSvg } from '../../formats/qr-code.js';
import type { Catalog, JoinCodeRow } from '../../store/catalog.js';
import { findSlot } from '../../store/queries.js';
import { consoleLink } from '../sessions/links.js';
import type { JoinCode } from './party-shapes.js';

export function newJoinCode(): string {
  return randomId();
}

export function shownJoinCode(runtime: Runtime, joinCode: string): JoinCode {
  const url = consoleLink(runtime, 'join', joinCode);
  return { joinCode, joinCodeId: idOf(hashOf(joinCode)), url, qr: url && qrCodeSvg(url) };
}

/** People retype codes, so case, spaces and dashes do not count. With 128 random bits, the hash needs no salt. */
function hashOf(joinCode: string): string {
  return sha256Hex(joinCode.replace(/[\s-]/g, '').toLowerCase());
}

const idOf = (hash: string): string => hash.slice(0, 16);

/** The id of a party's code, if it has one. */
export async function joinCodeIdOf(catalog: Catalog, partyId: string): Promise<string | null> {
  const row = await catalog
    .selectFrom('join_codes')
    .select('code_hash')
    .where('party_id', '=', partyId)
    .executeTakeFirst();
  return row ? idOf(row.code_hash) : null;
}

export function findJoinCode(catalog: Catalog, joinCode: string): Promise<JoinCodeRow | undefined> {
  return catalog.selectFrom('join_codes').selectAll().where('code_hash', '=', hashOf(joinCode)).executeTakeFirst();
}

/** Replaces the party's code, if it has one. */
export async function putJoinCode(catalog: Catalog, partyId: string, organizerId: string, code: string): Promise<void> {
  const row = { code_hash: hashOf(code), organizer_id: organizerId };
  await catalog
    .insertInto('join_codes')
    .values({ party_id: partyId, ...row })
    .onConflict((conflict) => conflict.column('party_id').doUpdateSet(row))
    .execute();
}

async function turnAllAway(catalog: Catalog, partyId: string): Promise<void> {
  await catalog.deleteFrom('join_requests').where('party_id', '=', partyId).execute();
}

/** Gives the party a new code, and ends the old one. */
export async function renewJoinCode(box: Managing, organizerId: string, turnAway: boolean): Promise<string> {
  const joinCode = newJoinCode();
  await box.transaction(async (catalog, lockRows) => {
    await lockRows('accounts', [organizerId]);
    await lockRows('boxes', [box.id]);
    if (!(await findSlot(catalog, box.id, organizerId))) throw notFound('party');
    await putJoinCode(catalog, box.id, organizerId, joinCode);
    if (turnAway) await turnAllAway(catalog, box.id);
  });
  return joinCode;
}

/** Ends the party's code, and turns away everyone who is pending. */
export function endJoining(box: Managing): Promise<void> {
  return box.transaction(async (catalog, lockRows) => {
    await lockRows('boxes', [box.id]);
    await catalog.deleteFrom('join_codes').where('party_id', '=', box.id).execute();
    await turnAllAway(catalog, box.id);
  });
}
