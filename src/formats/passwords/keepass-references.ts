// KeePass lets one entry use another's text, as in `{REF:P@I:<id>}`: the password of the entry with that id.
import type { Entry } from './reader.js';

const REFERENCE = /\{REF:([TUPANI])@([TUPANIO]):([^{}]{1,500})\}/gi;
/** KeePass fills these in from the entry itself. */
export const PLACEHOLDER = /\{(REF:|S:[^{}]{1,500}\}|(TITLE|USERNAME|PASSWORD|URL|NOTES)\})/i;

/** As deep as KeePass follows them. */
const MAX_DEPTH = 12;
const MAX_LENGTH = 1024 ** 2;
/** Characters that are searched or copied for one file. */
const MAX_WORK = 200_000_000;
const WORK_OF_A_LOOKUP = 200;

const UNRESOLVED =
  'it holds a reference or a placeholder in braces, which was kept as it stands; put in the text that KeePass shows';

/** An entry's texts, by KeePass's letters for them. */
export type Referable = Record<string, string>;

export function referableOf(
  id: string,
  { title = '', username = '', password = '', urls, notes = '' }: Entry,
): Referable {
  return { I: id, T: title, U: username, P: password, A: urls?.[0] ?? '', N: notes };
}

/**
 * Gives a function that puts texts in place of an entry's references, or warns of them. `all` is called once, if at
 * all.
 */
export function resolverOf(all: () => Referable[]): (entry: Entry) => Entry {
  let [entries, byId, work]: [Referable[] | undefined, Map<unknown, Referable>, number] = [undefined, new Map(), 0];
  const searches = new Map<string, Referable | undefined>();

  /**
   * KeePass takes the first entry that contains the text, and KeePassXC one that equals it. Where those could be
   * different entries, this finds none, and the reference stays as it is.
   */
  function search(among: Referable[], letter: string, wanted: string): Referable | undefined {
    const found: Referable[] = [];
    for (const entry of among) {
      const text = entry[letter] ?? '';
      if ((work += text.length + 20) > MAX_WORK) return undefined;
      if (!text.toLowerCase().includes(wanted)) continue;
      if (found.push(entry) > 1) return undefined;
      if (text.length === wanted.length) break;
    }
    return found[0];
  }

  function find(letter: string, wanted: string): Referable | undefined {
    if (!entries) byId = new Map((entries = all()).toReversed().map((entry) => [entry.I?.toLowerCase(), entry]));
    if (letter === 'I') return byId.get(wanted);
    if (!searches.has(letter + wanted)) searches.set(letter + wanted, search(entries, letter, wanted));
    return searches.get(letter + wanted);
  }

  /** How much the present entry has grown. */
  let length = 0;

  function resolved(given: string): string {
    const expand = (text: string, depth: number): string =>
      text.replace(REFERENCE, (whole, part: string, letter: string, wanted: string) => {
        if (depth >= MAX_DEPTH || length > MAX_LENGTH || work > MAX_WORK) return whole;
        const target = find(letter.toUpperCase(), wanted.toLowerCase())?.[part.toUpperCase()];
        length += target?.length ?? 0;
        work += WORK_OF_A_LOOKUP + (target?.length ?? 0);
        return target === undefined ? whole : expand(target, depth + 1);
      });
    const text = expand(given, 0);
    return /\{REF:/i.test(text) ? given : text;
  }

  return (entry) => {
    let isOpen = false;
    length = 0;
    const of = (given = ''): string => {
      const text = given.includes('{') ? resolved(given) : given;
      isOpen ||= PLACEHOLDER.test(text);
      return text;
    };
    const { title, username, password, urls = [], totp, notes, fields = [], warnings = [] } = entry;
    return {
      ...entry,
      ...{ title: of(title), username: of(username), password: of(password), totp: of(totp), notes: of(notes) },
      urls: urls.map((url) => of(url)),
      fields: fields.map((field) =>
        field.name.startsWith('Auto type') ? field : { ...field, value: of(field.value) },
      ),
      warnings: isOpen ? [...warnings, UNRESOLVED] : warnings,
    };
  };
}
