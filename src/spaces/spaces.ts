import { z } from 'zod';
import { acceptSpace, hasAccepted } from '../boxes/acceptance.js';
import type { Box } from '../boxes/box.js';
import { profileOf, putProfile } from '../boxes/box-file.js';
import { one } from '../boxes/statements.js';
import { isId } from '../crypto/secrets.js';
import { KeyloftError, parse, unless } from '../errors.js';
import { chooseSpace } from '../formats/space-names.js';
import type { Caller } from '../keychain/caller.js';
import { type SpaceTokens, spaceTokensOf } from '../keychain/tokens.js';
import type { Page, PageQuery } from '../resources/paging.js';
import { type Resources, resourcesOf } from '../resources/resources.js';
import { isoTime, labelSchema, timeSchema } from '../resources/shapes.js';
import { codeSchema, type Invitations, invitationsOf, openInvitation, redeem } from './invitations.js';
import { type Members, membersOf, roleSchema } from './members.js';
import {
  createSharedBox,
  deleteSharedBox,
  listSharedBoxes,
  problemOfBoxSchema,
  readEach,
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

/** A box that several accounts share. Every call throws `not_found` if the caller is not in it. */
export interface Space extends Resources {
  readonly id: string;
  readonly members: Members;
  readonly tokens: SpaceTokens;
  readonly invitations: Invitations;
  info(): Promise<SpaceInfo>;
  /** If nobody pays for the space, the caller does from now on. Changing something in it accepts it too. */
  accept(): Promise<SpaceInfo>;
  update(input: z.input<typeof spaceNameSchema>): Promise<SpaceInfo>;
  rotate(): Promise<SpaceInfo>;
  delete(): Promise<void>;
}

async function readInfo({ runtime, contents }: Caller, box: Box): Promise<SpaceInfo> {
  const { id } = box;
  const info = await box.read('reader', ({ db, role }) => {
    const { name, createdBy, createdAt, rotatedAt } = profileOf(db);
    const addedBy = one<{ issued_by: string | null }>(
      db,
      'SELECT issued_by FROM holders WHERE id = ?',
      contents.accountId,
    );
    const times = { createdAt: isoTime(createdAt), rotatedAt: isoTime(rotatedAt) };
    return { id, name, role, createdBy, ...times, addedBy: addedBy?.issued_by ?? null };
  });
  return {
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
  const reading = known && caller.shared(known, 'space').read('reader', ({ db }) => profileOf(db).name);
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
      // A keychain that is due rotates first, since the space's next key is sealed to its sharing identity.
      await caller.keychain.readFresh('admin', () => {});
      const invitation = await openInvitation(caller.runtime, code, caller.asker);
      return readInfo(caller, caller.shared(await redeem(invitation, caller.requireAccount(), caller.id), 'space'));
    },
  };
}

export function spaceOf(caller: Caller, box: Box): Space {
  const { id } = box;
  const info = (): Promise<SpaceInfo> => readInfo(caller, box);
  const own: Omit<Space, keyof Resources> = {
    id,
    members: membersOf(caller, box),
    tokens: spaceTokensOf(caller, box),
    invitations: invitationsOf(caller, box),
    info,
    delete: () => deleteSharedBox(caller, box),

    async accept() {
      await box.read('reader', () => {});
      await caller.require('admin');
      const { accountId } = caller.requireAccount();
      await caller.runtime.store.transaction((catalog, lockRows) => acceptSpace(catalog, lockRows, id, accountId));
      return info();
    },

    async update(input) {
      const { name } = parse(spaceNameSchema, input);
      await box.write('admin', ({ db, audit }) => {
        putProfile(db, { ...profileOf(db), name });
        audit('space.rename', name);
      });
      return info();
    },

    rotate: () => box.long('admin', (locked) => locked.rotate({ action: 'rotate' })).then(info),
  };
  // This runs for every request, and a spread would cost as much as a read does.
  return Object.assign(resourcesOf(caller.runtime, box, 'space'), own);
}
