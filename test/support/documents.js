// The project's own pages, so that a test can run what they say.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

export const inProject = (...names) => join(import.meta.dirname, '../..', ...names);

/** The fenced blocks of a language under a second-level heading. Throws if there is none. */
export function blocksIn(page, heading, language) {
  const section = readFileSync(inProject(page), 'utf8')
    .split(/^## /m)
    .find((text) => text.startsWith(`${heading}\n`));
  const blocks = [...(section ?? '').matchAll(new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\`$`, 'gms'))];
  if (blocks.length === 0) throw new Error(`${page} has no ${language} block under "${heading}"`);
  return blocks.map(([, text]) => text);
}

/** Replaces a text that must occur exactly once. */
export function replaceOnce(text, old, replacement) {
  const parts = text.split(old);
  if (parts.length !== 2) throw new Error(`expected "${old}" once, and found it ${parts.length - 1} times`);
  return parts.join(replacement);
}
