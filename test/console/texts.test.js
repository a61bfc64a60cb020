import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { auditTexts } from '../../console/src/texts/audit.ts';
import { EVENTS, ROLES } from '../../src/core/holders.js';

test('every action that the server can log has words in the console', () => {
  const source = ['core', 'engine', 'features']
    .map((layer) => new URL(`../../src/${layer}/`, import.meta.url))
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true })
        .filter((name) => name.endsWith('.ts'))
        .map((name) => readFileSync(new URL(name, folder), 'utf8')),
    )
    .join('\n');
  // Commands are named alike, after `name:`. What is left of such names, but for files and columns, is logged.
  const logged = source
    .replace(/\bname: '[^']+'/g, '')
    .matchAll(/'([a-z-]+(?:\.(?!(?:m?js|json|db|age|tar|id|hash|failures)')[a-z-]+)+)'/g);
  const built = [
    ...['login', 'rotate', 'restore', ...ROLES.map((role) => `member.${role}`)],
    ...['account', 'space', 'party', 'token', 'invitation'].map((noun) => `${noun}.create`),
    ...['item.hide', 'item.unhide', 'item.destroy', 'participant.rsvp', 'participant.check-in'],
  ];
  const actions = new Set([...Array.from(logged, ([, action]) => action), ...built]);

  expect(actions.size).toBeGreaterThan(70);
  expect([...actions].filter((action) => !auditTexts.actions[action])).toEqual([]);
  expect(EVENTS.filter((reason) => !auditTexts.reasons[reason])).toEqual([]);
});
