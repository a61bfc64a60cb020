/** Quotes a word for a command that we suggest. Other people choose names, so a shell must expand nothing in it. */
export function shellWord(text: string): string {
  if (/^[\w@+:,./][\w@+:,./=-]*$/.test(text)) return text;
  // In fish a backslash is special inside single quotes too, so it is put outside them, like the quote itself.
  return `'${text.replace(/['\\]/g, "'\\$&'")}'`;
}
