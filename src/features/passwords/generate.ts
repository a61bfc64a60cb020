import { randomInt } from 'node:crypto';
import { z } from 'zod';
import { parse } from '../../errors.js';
import { flagSchema, wellFormed, wholeNumber } from '../../shapes.js';

const LETTERS = ['abcdefghijklmnopqrstuvwxyz', 'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
const DIGITS = '0123456789';
/** No quote, backslash or space, which sites and shells mishandle. */
const SYMBOLS = '!#$%&*+-=?@^_';
const LOOKALIKES = /[Il1O0]/g;

export const generateQuery = z
  .strictObject({
    length: wholeNumber(8, 256).optional().describe('Characters; 20 by default'),
    digits: flagSchema.optional().describe('True by default'),
    symbols: flagSchema.optional().describe('True by default'),
    lookalikes: flagSchema.optional().describe('Whether I, l, 1, O and 0 may occur; true by default'),
    words: wholeNumber(3, 40).optional().describe('Makes a phrase of this many words instead'),
    separator: wellFormed.min(1).max(8).optional().describe('Between words; a hyphen by default'),
  })
  .refine(
    ({ words, separator, ...ofCharacters }) =>
      words === undefined ? separator === undefined : Object.values(ofCharacters).every((given) => given === undefined),
    'give `words` and `separator` for a phrase, or the other options for characters, and not both',
  );
export const generatedSchema = z.object({
  password: z.string(),
  bits: z.int().describe('Its entropy, rounded down, against someone who knows how it was made'),
});

export type GenerateOptions = z.input<typeof generateQuery>;
export type Generated = z.infer<typeof generatedSchema>;

function draw(choices: ArrayLike<string>, count: number): string[] {
  return Array.from({ length: count }, () => choices[randomInt(choices.length)] as string);
}

/** How many texts of this length have a character of every class, by inclusion and exclusion, as a share of all. */
function shareWithEach(classes: string[], length: number): number {
  const size = classes.join('').length;
  const share = (left: string[], allowed: number): number => {
    const [first, ...rest] = left;
    return first ? share(rest, allowed) - share(rest, allowed - first.length) : (allowed / size) ** length;
  };
  return share(classes, size);
}

/** A random password, or with `words` a phrase. Throws `invalid_request`. */
export async function generatePassword(options: GenerateOptions = {}): Promise<Generated> {
  const given = parse(generateQuery, options, 'options');
  const { length = 20, digits = true, symbols = true, lookalikes = true, words, separator = '-' } = given;
  if (words !== undefined) {
    const { dictionary } = await import('@zxcvbn-ts/language-common');
    // The few words with a hyphen would read as two.
    const list = dictionary['diceware-common'].filter((word) => /^[a-z]+$/.test(word));
    return { password: draw(list, words).join(separator), bits: Math.floor(words * Math.log2(list.length)) };
  }
  const classes = [...LETTERS, ...(digits ? [DIGITS] : []), ...(symbols ? [SYMBOLS] : [])].map((characters) =>
    lookalikes ? characters : characters.replace(LOOKALIKES, ''),
  );
  const alphabet = classes.join('');
  const bits = Math.floor(length * Math.log2(alphabet.length) + Math.log2(shareWithEach(classes, length)));
  // Sites demand a character of each class. Drawing again, unlike planting one, leaves every result equally likely.
  for (;;) {
    const drawn = draw(alphabet, length);
    if (classes.every((characters) => drawn.some((one) => characters.includes(one))))
      return { password: drawn.join(''), bits };
  }
}
