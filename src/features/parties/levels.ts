// What the five trust levels mean at a party.
import { z } from 'zod';
import { textOf } from '../../shapes.js';

export const levelSchema = z.strictObject({
  level: z.int().min(1).max(5),
  name: textOf(1, 100),
  criteria: textOf(1, 1000).describe('What a verifier must check before giving this level'),
});
export type Level = z.infer<typeof levelSchema>;

export const levelChangesSchema = z
  .array(levelSchema)
  .max(5)
  .refine((levels) => new Set(levels.map(({ level }) => level)).size === levels.length, 'names a level twice; keep one')
  .describe('The levels to change; the others stay. Null brings back the defaults');

/** Each names something that the verifier sees happen, and no judgement, so that two strangers give the same level. */
export const DEFAULT_LEVELS: readonly Level[] = [
  {
    level: 1,
    name: 'Met in person',
    criteria: 'They stood in front of you and showed you this identity on a device that they held.',
  },
  {
    level: 2,
    name: 'Vouched for',
    criteria: 'You met in person, and someone else whom you already knew told you their name without being prompted.',
  },
  {
    level: 3,
    name: 'Reached by phone or email',
    criteria:
      'You met in person, sent a word of your choice to a number or address that you had for them from another source, and saw it arrive on their device.',
  },
  {
    level: 4,
    name: 'Checked a photo card',
    criteria:
      'You met in person and held an original card from an employer, school or other institution. It has not expired, its photo shows them, and its name is the one that they use here.',
  },
  {
    level: 5,
    name: 'Checked a government photo ID',
    criteria:
      'You met in person and held their original passport, identity card or driving licence. It has not expired, its photo shows them, and its name is the one that they use here.',
  },
];

/** All five levels after a change. */
export function changedLevels(before: readonly Level[], changes: readonly Level[] | null | undefined): Level[] {
  if (changes === null) return [...DEFAULT_LEVELS];
  return before.map((old) => changes?.find(({ level }) => level === old.level) ?? old);
}
