import { onTestFinished } from 'vitest';
import { runSql } from '../../support/postgres.js';
import { startRelay } from '../../support/relay.js';
import { newBox, placeForTest, storeIn } from '../stores.js';

/** Two stores on one database, and a box's `file`. The `near` one talks through `relay`; `sql` goes behind both. */
export async function newPair(nearSettings = {}, farSettings = {}) {
  const place = await placeForTest();
  const { databaseUrl } = place.settings;
  const relay = await startRelay(databaseUrl);
  const near = await storeIn(place, { databaseUrl: relay.url, ...nearSettings });
  onTestFinished(relay.close);
  const far = await storeIn(place, farSettings);
  const sql = (text, values) => runSql(databaseUrl, text, values);
  return { place, relay, near, far, sql, file: await newBox(near) };
}
