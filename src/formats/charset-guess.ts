// Guesses the encoding of an address book that is not Unicode. Nearly any bytes decode in nearly any of the old
// encodings, so each is judged by how much of the text it turns into names that one of its languages could have.
// General detectors go by the statistics of prose, and a few names are too little for them: jschardet and chardet fail
// the tests of small files in contact-languages.test.js.
import iconv from 'iconv-lite';

/** Judges one word, given as decoded text and with one character for each byte. 1 is a perfect fit, and 0 none. */
type Judge = (word: string, bytes: string) => number;

/** A word of Latin letters, whose accented ones all belong to one of these alphabets. */
function latin(...alphabets: string[]): Judge {
  const spellings = alphabets.map((letters) => {
    const [lower, upper] = [`[a-z${letters}]`, `[A-Z${letters.toUpperCase()}${letters.includes('ı') ? 'İ' : ''}ß]`];
    return new RegExp(`^(?:(?:Ma?c)?${upper}?${lower}+|${upper}+)$`);
  });
  // Other scripts come out as nothing but accented letters.
  return (word) => Number((word.length === 1 || /[a-z]/i.test(word)) && spellings.some((form) => form.test(word)));
}

/** A word of a script with capitals. A wrong guess seldom puts just one at the start, so that counts for the most. */
function cased(upper: string, lower: string, ending = ''): Judge {
  const [capitalised, plain] = [`^[${upper}][${lower}]+${ending}$`, `^(?:[${lower}]+${ending}|[${upper}]+)$`].map(
    (pattern) => new RegExp(pattern),
  );
  return (word) => (capitalised?.test(word) ? 1 : plain?.test(word) ? 0.8 : 0);
}

const spelled =
  (form: RegExp): Judge =>
  (word) =>
    form.test(word) ? 0.9 : 0;

/** A word of a two-byte encoding. Each keeps its `everyday` characters in a few rows of its table. */
function encoded(everyday: RegExp, rare = everyday): Judge {
  // A sign that was taken for a second byte may have been a delimiter.
  const character = new RegExp(`(${everyday.source})|${rare.source}|[@[-\`{-~]`, 'gy');
  return (_word, bytes) => {
    const found = [...bytes.matchAll(character)];
    return found.map(([text]) => text).join('') === bytes && found.some(([, common]) => common) ? 0.95 : 0;
  };
}

const RUSSIAN = cased('А-ЩЭЮЯЁІЇЄҐЎЈЉЊЋЂЏЫЬЪ', 'а-яёіїєґўјљњћђџ');

/** Of two that fit equally well, the earlier wins. */
const CHARSETS: [name: string, judge: Judge][] = [
  [
    'Windows-1252',
    latin('àâæçéèêëîïôœùûüÿ', 'äöüßé', 'áéíñóúüç', 'áâãàçéêíóôõú', 'àèéìíïòóúùç', 'åäæéöøü', 'áðéíóúýþæö', 'äöõüšž'),
  ],
  ['Windows-1250', latin('ąćęłńóśźż', 'áčďéěíňóřšťúůýž', 'áäčďéíĺľňóôŕšťúýž', 'áéíóöőúüű', 'čćđšž', 'ăâîşţ')],
  ['Windows-1254', latin('çğıöşüâî')],
  ['Windows-1257', latin('ąčęėįšųūž', 'āčēģīķļņšūž')],
  ['Windows-1251', RUSSIAN],
  ['Windows-1253', cased('Α-ΩΆΈΉΊΌΎΏ', 'α-ρσ-ωάέήίόύώϊϋΐΰ', 'ς?')],
  ['KOI8-R', RUSSIAN],
  ['IBM866', RUSSIAN],
  ['Windows-1255', spelled(/^[א-יכלמנסעפצק-ת]+[ךםןףץ]?$/)],
  ['Windows-1256', spelled(/^[ء-بت-يپچژگک]+ة?$/)],
  ['Shift_JIS', encoded(/[\x81-\x83\x88-\x9f][@-~\x80-\xfc]/, /[\xe0-\xea\xfa\xfb][@-~\x80-\xfc]/)],
  ['EUC-KR', encoded(/[\xb0-\xc8][\xa1-\xfe]/)],
  ['GBK', encoded(/[\xa1\xa3\xb0-\xd7][\xa1-\xfe]/)],
  ['Big5', encoded(/[\xa1\xa4-\xc6][@-~\xa1-\xfe]/)],
  ['EUC-JP', encoded(/[\xa1\xa4\xa5\xb0-\xcf][\xa1-\xfe]/)],
];

/** The second byte of a character may be one of ASCII's letters or signs, such as `\` and `|`. */
const BYTE_WORD = /(?:[\x80-\xff][@[-`{-~]?|[a-z])+/gi;
/** Such as "n°", "1º" and "m³", which are letters in other encodings. */
const ABBREVIATION = /^[a-z]{0,2}[\xaa\xb0\xb2\xb3\xba]$/i;
const MAX_WORDS = 2000;
const MAX_WORD_BYTES = 200;

/** The likeliest encoding of these bytes. It is `certain` if that is the usual Windows-1252, and the words agree. */
export function guessCharset(sample: Buffer): { name: string; certain: boolean } {
  const words = [...new Set(sample.toString('latin1').match(BYTE_WORD))]
    .filter((word) => /[\x80-\xff]/.test(word) && word.length <= MAX_WORD_BYTES && !ABBREVIATION.test(word))
    .slice(0, MAX_WORDS);
  const weights = words.map((word) => word.replace(/[^\x80-\xff]/g, '').length);
  const joined = Buffer.from(words.join('\n'), 'latin1');
  const scored = CHARSETS.map(([name, judge]) => {
    const decoded = iconv.decode(joined, name).split('\n');
    const fits = words.map((bytes, index) => {
      // Quotes, dashes and the like are no evidence against an encoding. A word of nothing else counts as a fit, so
      // Windows-1252, which wins ties, keeps it.
      const parts = (decoded[index] ?? '')
        .split(/[‘’‚“”„«»–—…€£§©®·´№\xa0@[-`{-~]/)
        .filter((part) => /[^a-z]/i.test(part));
      const fit = parts.length > 0 ? Math.min(...parts.map((part) => judge(part, bytes))) : 1;
      return fit * (weights[index] ?? 0);
    });
    return { name, score: sum(fits) };
  });
  const best = scored.reduce((winner, next) => (next.score > winner.score ? next : winner));
  return { name: best.name.toLowerCase(), certain: best === scored[0] && best.score * 2 >= sum(weights) };
}

function sum(numbers: number[]): number {
  return numbers.reduce((total, number) => total + number, 0);
}
