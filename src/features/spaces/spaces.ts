import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import { isId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { acceptSpace, hasAccepted } from '../../engine/payers.js';
import { profileOf } from '../../engine/profile.js';
import { KeyloftError, parse, unless } from '../../errors.js';
import { chooseSpace } from '../../formats/space-names.js';
import { flagSchema, isoTime, labelSchema, timeSchema, titleSchema } from '../../shapes.js';
import { one } from '../../sqlite/statements.js';
import { findBox } from '../../store/queries.js';
import { asOfSchema } from '../changes/as-of.js';
import type { Page, PageQuery } from '../paging.js';
import { codeSchema, openInvitation, redeem } from './invitations.js';
import { roleSchema } from './members.js';
import { changeSpace, type SpaceChange, spaceChangeSchema, stoppedSchema } from './policy.js';
import {
  createSharedBox,
  deleteSharedBox,
  listSharedBoxes,
  problemOfBoxSchema,
  readEach,
  readName,
  sharedBoxIds,
} from './shared-boxes.js';

export const spaceNameSchema = z.strictObject({ name: titleSchema });
export const spaceSchema = z.object({
  id: z.string(),
  name: z.string(),
  role: roleSchema.describe('What this token may do there'),
  createdBy: z.string(),
  createdAt: timeSchema,
  rotatedAt: timeSchema,
  accepted: z.boolean().describe('False while you have only been added, and so will never come to pay for it'),
  addedBy: z.string().nullable().describe('Null for its maker, for a token, and where release 1.0.0 kept no record'),
  successor: z.string().nullable().describe('The member who becomes an admin if the last one goes'),
  requireSecondFactor: z.boolean(),
});
export const changedSpaceSchema = spaceSchema.extend({
  stopped: z.array(stoppedSchema).optional().describe('With `requireSecondFactor`: the members whom that stops'),
});
export const spaceDeletionQuery = z.strictObject({
  asOf: asOfSchema.describe('The id of the newest change, or 0 for none. If there is a newer one, it is a `conflict`'),
});
export const spaceChangeQuery = z.strictObject({ dryRun: flagSchema.default(false) });
export const listedSpaceSchema = spaceSchema.partial().extend({
  id: z.string(),
  problem: problemOfBoxSchema.optional().describe('Why only the id of this space is known'),
});

export type SpaceInfo = z.infer<typeof spaceSchema>;
type ListedSpace = z.infer<typeof listedSpaceSchema>;

export interface Spaces {
  create(input: z.input<typeof spaceNameSchema>): Promise<SpaceInfo>;
  list(query?: PageQuery): Promise<Page<ListedSpace>>;
  /** The id of the accepted space that a name means. An id is given back. Throws `not_found`. */
  idOf(nameOrId: string): Promise<string>;
  /** Redeems an invitation's code or link. One who is a member already keeps their role. Throws `not_found`. */
  join(input: { code: string }): Promise<SpaceInfo>;
}

export interface SpaceControls {
  info(): Promise<SpaceInfo>;
  /** If nobody pays for the space, the caller does from now on. Changing something in it accepts it too. */
  accept(): Promise<SpaceInfo>;
  update(input: SpaceChange, query?: z.input<typeof spaceChangeQuery>): Promise<z.infer<typeof changedSpaceSchema>>;
  rotate(): Promise<SpaceInfo>;
  /** With `asOf`, it throws `conflict` if an item, a file or a key has changed since. */
  delete(query?: z.input<typeof spaceDeletionQuery>): Promise<void>;
}

const describeSpace = command({
  name: 'space.describe',
  needs: 'reader',
  touches: 'none',
  read({ db, role, holderId }, heirId: string) {
    const { name, createdBy, createdAt, rotatedAt } = profileOf(db);
    const member = one<{ by: string | null }>(
      db,
      "SELECT issued_by AS by FROM holders WHERE id = ? AND kind = 'member'",
      holderId,
    );
    return {
      name,
      role,
      createdBy,
      createdAt: isoTime(createdAt),
      rotatedAt: isoTime(rotatedAt),
      addedBy: member?.by ?? null,
      successor: one<{ label: string }>(db, 'SELECT label FROM holders WHERE id = ?', heirId)?.label ?? null,
    };
  },
});

const rotateSpace = command({
  name: 'space.rotate',
  needs: 'admin',
  isLarge: true,
  manage: (box) => box.rotate({ action: 'rotate' }),
});

async function readInfo({ runtime, contents }: Caller, box: Box): Promise<SpaceInfo> {
  const { id } = box;
  const row = await runtime.store.query((catalog) => findBox(catalog, isId(id) ? id : ''));
  const info = await box.run(describeSpace, row?.heir_id ?? '');
  return {
    id,
    ...info,
    requireSecondFactor: row?.needs_factor === 1,
    accepted: await runtime.store.query((catalog) => hasAccepted(catalog, id, contents.accountId ?? '')),
  };
}

/** How long a name's space id is cached. A second space of the same name may go unnoticed for this long. */
const CHOICE_MS = 5000;
/** Each caller's recent lookups, from name to space id. A lookup that is not cached opens all the caller's spaces. */
const choices = new WeakMap<Caller, { at: number; ids: Map<string, string> }>();

async function idOf(caller: Caller, given: string): Promise<string> {
  if (isId(given)) return given;
  const name = parse(labelSchema, given, 'name');
  const now = caller.runtime.now();
  let recent = choices.get(caller);
  if (!recent || Math.abs(now - recent.at) > CHOICE_MS) choices.set(caller, (recent = { at: now, ids: new Map() }));

  // A space that has been renamed or left since then must not be taken.
  const known = recent.ids.get(name);
  const reading = known && caller.shared(known, 'space').run(readName);
  if (known && reading && (await reading.catch(unless('not_found', 'second_factor_required'))) === name) return known;

  const ids = await sharedBoxIds(caller, 'space');
  const spaces: ListedSpace[] = await readEach(ids, (id) => readInfo(caller, caller.shared(id, 'space')));
  const { space, refusal } = chooseSpace(spaces, name);
  if (!space) throw new KeyloftError('not_found', refusal);
  recent.ids.set(name, space.id);
  return space.id;
}

export function spacesOf(caller: Caller): Spaces {
  return {
    async create(input) {
      const { name } = parse(spaceNameSchema, input);
      return readInfo(caller, caller.shared(await createSharedBox(caller, 'space', name), 'space'));
    },

    list: (query = {}) => listSharedBoxes(caller, 'space', query, (box) => readInfo(caller, box)),

    idOf: (nameOrId) => idOf(caller, nameOrId),

    async join(input) {
      const { code } = parse(z.strictObject({ code: codeSchema }), input);
      const owner = await caller.readyToJoin();
      const invitation = await openInvitation(caller.runtime, code, caller.share);
      const space = await caller.runtime.store.query((catalog) => findBox(catalog, `${invitation.row.box_id}`));
      // Checked before redeeming, or the code would be used up on a space that this login cannot open.
      if (space?.needs_factor && !(await caller.live()).has_factor)
        throw new KeyloftError(
          'second_factor_required',
          'this space requires a second factor; log in with one, and join again',
        );
      return readInfo(caller, caller.shared(await redeem(invitation, owner, caller.id), 'space'));
    },
  };
}

export function controlsOf(caller: Caller, box: Box): SpaceControls {
  const info = (): Promise<SpaceInfo> => readInfo(caller, box);
  return {
    info,
    delete: async (query = {}) => deleteSharedBox(box, parse(spaceDeletionQuery, query).asOf),
    rotate: () => box.run(rotateSpace).then(info),

    async update(input, query = {}) {
      const stopped = await box.run(changeSpace, {
        ...parse(spaceChangeSchema, input),
        ...parse(spaceChangeQuery, query),
      });
      return { ...(await info()), ...(stopped && { stopped }) };
    },

    async accept() {
      await box.check('reader');
      await caller.require('admin');
      const { accountId } = caller.requireAccount();
      await caller.runtime.store.transaction((catalog, lockRows) => acceptSpace(catalog, lockRows, box.id, accountId));
      return info();
    },
  };
}
