// A fingerprint names a secret by its hash, so that a rename, a copy, a roll-back or a restore does not pass for a change.
import type { Ref } from '../engine/record-tables.js';
import type { Fingerprint } from '../engine/version-rows.js';
import { leavesOf, percentDecoded, secretsOf } from '../formats/leaves.js';
import { tokensIn } from '../formats/token.js';
import { sha256Hex } from './crypto/secrets.js';

/** A shorter secret turns up in other texts by chance. */
const MIN_INHERITED_LENGTH = 8;
/** The field of a value that is too large to take apart. */
export const OPAQUE = '*';

/** One version of an item, a file or a key, or all of an app's tables. */
export interface Value extends Ref {
  /** An item's JSON, a file's SHA-256 in hex, a key's bytes in base64, or the hash of an app's first migration. */
  content: string;
}

/** With `field`, only that secret of it is revealed. One that comes from a backup has no name here. */
export type Revealed = Partial<Value> & Pick<Value, 'kind' | 'content'> & { field?: string };

/** Text has the same hash as an item, as a file and as a field, so a secret is followed from one to the other. */
export const hashOf = (text: string): string => sha256Hex(text).slice(0, 32);

/** `earlier` are the item's kept values, `carried` the secrets that those have inherited, and `used` the values in a template. */
export function fingerprintsOf(
  { kind, name, content }: Revealed,
  earlier: string[] = [],
  carried: string[] = [],
  used: string[] = [],
): { prints: Fingerprint[]; inherited: string[] } {
  if (kind !== 'item')
    return { prints: [['', kind === 'file' ? content.slice(0, 32) : hashOf(content), 0]], inherited: [] };
  const found = leavesOf(content);
  // Where no text or number is, the names of the fields may be the secret.
  const leaves = found?.length ? found : [{ text: content, field: found ? '' : OPAQUE }];
  const own = leaves.flatMap((leaf) => secretsOf(leaf).map((text) => ({ text, field: leaf.field })));

  // A secret has not changed while the value still contains it.
  const former = new Set(carried);
  for (const json of new Set(earlier))
    for (const leaf of (json !== content && leavesOf(json)) || []) for (const text of secretsOf(leaf)) former.add(text);
  for (const { text } of own) former.delete(text);
  const places = leaves.map(({ text, field }) => ({ text: `${text}\n${percentDecoded(text)}`, field }));
  // Nor has it if a template puts it together from pieces. An item that has all of it answers for it by itself.
  const pieces = used.flatMap((json) => leavesOf(json) ?? []).filter(({ text }) => text.length >= MIN_INHERITED_LENGTH);
  const isPieced = (secret: string): boolean => pieces.some(({ text }) => text !== secret && secret.includes(text));
  const inherited = [...former].flatMap((text) => {
    const place = text.length >= MIN_INHERITED_LENGTH && places.find((at) => at.text.includes(text) || isPieced(text));
    return place ? { text, field: place.field } : [];
  });
  // Nobody can tell which parts of an opaque value have changed. So it stands for one secret until none of it is left.
  const opaque = `\0 opaque ${name}`;
  if (
    !found ||
    (former.has(opaque) &&
      own.some(({ text }) => earlier.some((json) => json.includes(JSON.stringify(text).slice(1, -1)))))
  )
    inherited.push({ text: opaque, field: OPAQUE });

  // A Keyloft token has changed once it has ended, and no sooner.
  const prints = [...own, ...inherited].flatMap(({ text, field }): Fingerprint[] => {
    const tokens = tokensIn(text);
    const ids = tokens.map(({ id }): Fingerprint => [field, id, 1]);
    return tokens[0]?.token === text ? ids : [...ids, [field, hashOf(text), 0]];
  });
  return { prints, inherited: inherited.map(({ text }) => text) };
}
