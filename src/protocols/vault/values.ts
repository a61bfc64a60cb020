// Reading the secret in a request's body. These also run in a thread, for a body that is dense.
import { defineJob } from '../../engine/jobs.js';
import { objectToStore } from '../../features/items/as-objects.js';
import { isObject } from '../../formats/json.js';
import { parseExactJson } from '../../formats/strict-json.js';
import type { BodyOrder } from '../http/load.js';

/** Reads `{data, options: {cas}}`. */
export const readSecret = defineJob(import.meta.url, 'readSecret', ({ bytes, ...limits }: BodyOrder) => {
  const body = parseExactJson(bytes, limits.maxJsonDepth);
  const { data, options } = isObject(body) ? body : {};
  const cas = isObject(options) ? options.cas : undefined;
  return { secret: objectToStore(data, limits), cas: typeof cas === 'object' && cas !== null ? NaN : cas };
});

/** Reads a body that is itself the object to be stored. */
export const readObject = defineJob(import.meta.url, 'readObject', ({ bytes, ...limits }: BodyOrder) =>
  objectToStore(parseExactJson(bytes, limits.maxJsonDepth), limits),
);
