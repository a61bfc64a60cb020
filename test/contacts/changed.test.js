import { expect, test } from 'vitest';
import { ok } from '../support/keyloft.js';
import { shareKeyloft } from '../support/shared-keyloft.js';

const keyloft = shareKeyloft();

/** Imports one row, and gives a function that imports more. */
async function having(row) {
  const ada = await keyloft.newUser();
  const send = (rows, query = 'onDuplicate=update') =>
    ok(ada.upload(`/v1/contacts/import?${query}`, `Name,Phone,E-mail\n${rows}\n`, 'post'));
  await send(row);
  return send;
}
const warning = (pattern) => [{ row: 2, message: expect.stringMatching(pattern) }];

test('someone whose phone has changed is known by their name and e-mail address', async () => {
  const send = await having('Tom Voss,+47 555 0100,tom@example.com');
  const changed = 'Tom Voss,+47 555 0199,Tom@example.com';

  expect(await send(changed, '')).toMatchObject({ added: 0, skipped: 1, warnings: warning(/onDuplicate=update/) });
  expect(await send(changed)).toMatchObject({ added: 0, updated: 1, warnings: warning(/was given/) });
});

test('by a name alone, the merge is offered, and made only when asked for', async () => {
  const send = await having('Tom Voss,+47 555 0100,');
  const changed = 'Tom Voss,+47 555 0199,';

  expect(await send(changed, 'dryRun')).toMatchObject({ added: 1, warnings: warning(/matchNames=true/) });
  expect(await send(changed, 'onDuplicate=update&matchNames')).toMatchObject({ added: 0, updated: 1 });
});

test('a namesake does not take the contact that a later row stands for', async () => {
  const father = 'Tom Voss,+47 555 0100,home@example.com';
  const send = await having(father);

  const report = await send(`Tom Voss,+47 555 0199,home@example.com\n${father}`, 'onDuplicate=update&matchNames');
  expect(report).toMatchObject({ added: 1, updated: 0, skipped: 1, warnings: [] });
});

test("a spreadsheet's total is skipped with a warning, and a firm of that name is not", async () => {
  const send = await having('Tom Voss,,');

  for (const total of ['Total,,', 'Grand total,12,', 'Total: 12 contacts,,', 'Summe,,'])
    expect(await send(`${total}\nTom Voss,,`), total).toMatchObject({
      added: 0,
      skipped: 2,
      warnings: warning(/total/),
    });
  expect(await send('Total,+33 1 55 55 01 00,')).toMatchObject({ added: 1, warnings: [] });
});
