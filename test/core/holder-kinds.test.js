import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { EVENTS as KNOWN_EVENTS, FATES, survives } from '../../src/core/holders.js';

const EVENTS = ['password_change', 'recovery', 'reset', 'operator', 'issuer_removed', 'snapshot'];
const COLUMNS = ['login', 'token', 'space_token', 'invitation', 'passkey', 'member'];

test('the threat model shows who loses access as the code has it', () => {
  const page = readFileSync(new URL('../../docs/threat-model.md', import.meta.url), 'utf8');
  const section = page.split('## What each event ends')[1].split('\n## ')[0];
  const rows = section
    .split('\n')
    .filter((line) => line.startsWith('|'))
    .slice(2);
  const wordOf = (kind, event) => (survives(kind, event) ? 'stay' : survives(kind, event, true) ? 'kept' : 'end');

  expect(
    rows.map((row) =>
      row
        .split('|')
        .slice(2, -1)
        .map((cell) => cell.trim()),
    ),
  ).toEqual(EVENTS.map((event) => COLUMNS.map((kind) => wordOf(kind, event))));
  expect(Object.keys(FATES).toSorted()).toEqual(
    [...COLUMNS, 'password', 'recovery', 'drop', 'guest', 'child', 'app'].toSorted(),
  );
  expect(KNOWN_EVENTS.toSorted()).toEqual(EVENTS.toSorted());
});

test('a kind that nobody has listed survives nothing', () => {
  expect(EVENTS.filter((event) => survives('unlisted', event, true))).toEqual([]);
});
