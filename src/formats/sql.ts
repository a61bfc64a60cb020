// Taking SQL apart into words and statements without compiling it, since merely compiling a pragma applies it.

/** SQLite takes a byte order mark before a word for white space. */
const TOKEN =
  /--[^\n]*|\/\*.*?(?:\*\/|$)|(?:'[^']*')+|(?:"[^"]*")+|(?:`[^`]*`)+|\[[^\]]*\]|(?!\ufeff)[\w$\u0080-\uffff]+|\S/gs;

export interface SqlStatement {
  text: string;
  /** Without comments. What is not in quotes is in upper case. */
  words: string[];
}

export function statementsIn(sql: string): SqlStatement[] {
  const statements: SqlStatement[] = [];
  let [words, start] = [[] as string[], 0];
  for (const { 0: token, index } of sql.matchAll(TOKEN)) {
    if (token.startsWith('--') || token.startsWith('/*')) continue;
    // A trigger has semicolons of its own, and ends with `; END`.
    const isInTrigger =
      words[0] === 'CREATE' && words.slice(1, 3).includes('TRIGGER') && words.slice(-2).join() !== ';,END';
    if (token === ';' && !isInTrigger) {
      if (words.length > 0) statements.push({ text: sql.slice(start, index), words });
      words = [];
      continue;
    }
    if (words.length === 0) start = index;
    words.push(/^['"`[]/.test(token) ? token : token.toUpperCase());
  }
  return words.length > 0 ? [...statements, { text: sql.slice(start), words }] : statements;
}

export function quotedName(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
