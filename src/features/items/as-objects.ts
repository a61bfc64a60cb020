// Items for a protocol whose secrets are always objects, as Vault's are.
import { invalidRequest } from '../../errors.js';
import { isObject } from '../../formats/json.js';
import { type JsonLimits, stringifyJson } from '../../formats/strict-json.js';

const WRAPPER = '{"value":';

/** A stored value as Vault's clients see it: one that is no object is `{value: …}`. */
export function asObject(json: string): string {
  return json.startsWith('{') ? json : `${WRAPPER}${json}}`;
}

/** An object that is to be stored, as JSON text. */
export interface SecretObject {
  json: string;
  /** Whether it is just what `asObject` makes of a value that is no object. */
  isWrapper: boolean;
}

export function objectToStore(data: unknown, limits: JsonLimits): SecretObject {
  if (!isObject(data)) throw invalidRequest('data', 'no data provided; give an object');
  const isWrapper = 'value' in data && !isObject(data.value) && Object.keys(data).length === 1;
  return { json: stringifyJson(data, limits, 'data'), isWrapper };
}

/** The JSON to store. If the current value is no object and the client writes `{value: …}`, it is unwrapped again. */
export function jsonOver({ json, isWrapper }: SecretObject, current: () => string | undefined): string {
  return isWrapper && current()?.startsWith('{') === false ? json.slice(WRAPPER.length, -1) : json;
}
