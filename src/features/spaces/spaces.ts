import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command } from '../../core/command.js';
import { isId } from '../../core/crypto/secrets.js';
import type { Box } from '../../core/dispatch.js';
import { acceptSpace, hasAccepted } from '../../engine/payers.js';
import { profileOf, putProfile } from '../../engine/profile.js';
import { KeyloftError, parse, unless } from '../../errors.js';
import { chooseSpace } from '../../formats/space-names.js';
import { isoTime, labelSchema, timeSchema } from '../../shapes.js';
import { one } from '../../sqlite/statements.js';
import type { Page, PageQuery } from '../paging.js';
import { codeSchema, openInvitation, redeem } from './invitations.js';
import { roleSchema } from './members.js';
import {
  createSharedBox,
  deleteSharedBox,
  listSharedBoxes,
  problemOfBoxSchema,
  readEach,
  readName,
  sharedBoxIds,
} from './shared-boxes.js';

export const spaceNameSchema = z.strictObject({ name: labelSchema });
export const spaceSchema = z.object({
  id: z.string(),
  name: z.string(),
  role: roleSchema.describe('What this token may do there'),
  createdBy: z.string(),
  createdAt: timeSchema,
  rotatedAt: timeSchema,
  accepted: z.boolean().describe('False while you have only been added, and so will never come to pay for it'),
  addedBy: z.string().nullable().describe('Null for its maker, for a token, and where release 1.0.0 kept no record'),
});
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
  update(input: z.input<typeof spaceNameSchema>): Promise<SpaceInfo>;
  rotate(): Promise<SpaceInfo>;
  delete(): Promise<void>;
}

const describeSpace = command({
  name: 'space.describe',
  needs: 'reader',
  read({ db, role, holderId }) {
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
    };
  },
});

const renameSpace = command({
  name: 'space.rename',
  needs: 'admin',
  write({ db, audit }, name: string) {
    putProfile(db, { ...profileOf(db), name });
    audit('space.rename', name);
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
  const info = await box.run(describeSpace);
  return {
    id,
    ...info,
    accepted: await runtime.store.query((catalog) => hasAccepted(catalog, id, contents.accountId ?? '')),
  };
}

/** For how long a second space of the same name may go unnoticed. */
const CHOICE_MS = 5000;
/** The accepted spaces that each caller's names have meant lately. Finding one takes opening all of the caller's spaces. */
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
  if (known && reading && (await reading.catch(unless('not_found'))) === name) return known;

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
      return readInfo(caller, caller.shared(await redeem(invitation, owner, caller.id), 'space'));
    },
  };
}

export function controlsOf(caller: Caller, box: Box): SpaceControls {
  const info = (): Promise<SpaceInfo> => readInfo(caller, box);
  return {
    info,
    delete: () => deleteSharedBox(box),
    update: async (input) => box.run(renameSpace, parse(spaceNameSchema, input).name).then(info),
    rotate: () => box.run(rotateSpace).then(info),

    async accept() {
      await box.check('reader');
      await caller.require('admin');
      const { accountId } = caller.requireAccount();
      await caller.runtime.store.transaction((catalog, lockRows) => acceptSpace(catalog, lockRows, box.id, accountId));
      return info();
    },
  };
}
