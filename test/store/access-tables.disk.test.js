import { expect, test } from 'vitest';
import { accessQuery } from '../../src/store/catalog.js';
import { ACCESS_TABLES } from '../../src/store/disk/disk-catalog.js';
import { startKeyloft } from '../support/keyloft.js';

// The disk store remembers who has access until one of these tables changes. One that it missed would keep ended access alive.
test('every table that says who has access is watched for changes', async () => {
  const { store } = (await startKeyloft()).core.runtime;
  const claim = { boxId: '', holderId: '', sessionId: '' };

  const { sql } = await store.query(async (catalog) => accessQuery(catalog, claim).compile());

  const tables = [...sql.matchAll(/(?:from|join) "(\w+)"/g)].map(([, table]) => table);
  expect(new Set(tables)).toEqual(new Set(Object.keys(ACCESS_TABLES)));
});
