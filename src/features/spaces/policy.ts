// What a space's admins ask of its members, and who follows the last of them. Both are in the catalog, where access is decided.
import { z } from 'zod';
import { command, type Managing } from '../../core/command.js';
import { isToken } from '../../core/holders.js';
import { liveSession } from '../../core/sessions.js';
import { hasAccepted } from '../../engine/payers.js';
import { profileOf, putProfile } from '../../engine/profile.js';
import { invalidRequest, KeyloftError } from '../../errors.js';
import { titleSchema, usernameSchema } from '../../shapes.js';
import { findAccountByName } from '../../store/names.js';
import { issuedBy } from '../../store/queries.js';
import { membersIn, secondFactorsOf } from './members.js';

export const spaceChangeSchema = z
  .strictObject({
    name: titleSchema.optional(),
    successor: usernameSchema
      .nullable()
      .optional()
      .describe('The member who becomes an admin if the last one goes. Null for none'),
    requireSecondFactor: z
      .boolean()
      .optional()
      .describe('Admit members only by a login or a token that began with a code or a passkey'),
  })
  .refine(
    (change) => Object.values(change).some((value) => value !== undefined),
    'give something to change, such as `name`',
  );
export const stoppedSchema = z.object({
  username: z.string(),
  secondFactor: z.boolean().describe('False if they must first set one up. Else they only have to log in with it'),
  logins: z.int().describe('How many of their live logins began without one'),
  tokens: z.int().describe('The same of their personal tokens'),
});

export type SpaceChange = z.input<typeof spaceChangeSchema>;
export type Stopped = z.infer<typeof stoppedSchema>;

async function stoppedIn(box: Managing): Promise<Stopped[]> {
  const members = await membersIn(box);
  const factors = await box.query((catalog) =>
    secondFactorsOf(
      catalog,
      members.map(({ id }) => id),
    ),
  );
  const stopped: Stopped[] = [];
  for (const { id, label } of members) {
    const issued = await box.query((catalog) => issuedBy(catalog, id));
    const weak = issued.filter(
      ({ box_id, expires_at, has_factor }) => box_id === id && expires_at > box.now && !has_factor,
    );
    const tokens = weak.filter(({ kind }) => isToken(kind)).length;
    if (weak.length > 0 || !factors.has(id))
      stopped.push({ username: `${label}`, secondFactor: factors.has(id), logins: weak.length - tokens, tokens });
  }
  return stopped;
}

/** Throws `invalid_request` unless this is a member who has accepted the space. */
async function heirIdOf(box: Managing, username: string): Promise<string> {
  const id = (await findAccountByName(box.runtime.store, username, box))?.id ?? '';
  const isLasting = (await membersIn(box)).some((member) => member.id === id && member.expiresAt === null);
  if (isLasting && (await box.query((catalog) => hasAccepted(catalog, box.id, id)))) return id;
  throw invalidRequest(
    'successor',
    'must be a member who has accepted the space, and whose membership does not expire',
  );
}

/** Changes a space's name or policy. With `requireSecondFactor: true`, returns the members whom that shuts out. */
export const changeSpace = command<SpaceChange & { dryRun: boolean }, Promise<Stopped[] | undefined>>({
  name: 'space.change',
  needs: 'admin',
  isDryRun: ({ dryRun }) => dryRun,
  async manage(box, { name, successor, requireSecondFactor, dryRun }) {
    const heir_id = successor && (await heirIdOf(box, successor));
    const own = await box.query((catalog) => liveSession(catalog, `${box.credential.sessionId}`, box.now));
    if (requireSecondFactor && !own.has_factor)
      throw new KeyloftError(
        'second_factor_required',
        'this would lock you out; first log in with a code or a passkey',
      );
    const stopped = requireSecondFactor ? await stoppedIn(box) : undefined;
    if (dryRun) return stopped;
    await box.write(({ db, audit }) => {
      if (name !== undefined) putProfile(db, { ...profileOf(db), name });
      if (name !== undefined) audit('space.rename', name);
      if (successor !== undefined) audit('space.successor', successor ?? undefined);
      if (requireSecondFactor !== undefined)
        audit('space.second-factor', requireSecondFactor ? 'required' : 'optional');
    });
    const needs_factor = requireSecondFactor === undefined ? undefined : Number(requireSecondFactor);
    if (heir_id !== undefined || needs_factor !== undefined)
      await box.transaction((catalog) =>
        catalog.updateTable('boxes').set({ heir_id, needs_factor }).where('id', '=', box.id).execute(),
      );
    return stopped;
  },
});
