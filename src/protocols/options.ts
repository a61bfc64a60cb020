import type { z } from 'zod';
import { hasCode, parse, StartupError } from '../errors.js';

/** Checks the options of an integration. Throws a StartupError that names each bad one. */
export function parseOptions<Schema extends z.ZodType>(schema: Schema, options: unknown): z.output<Schema> {
  try {
    return parse(schema, options, 'options');
  } catch (error) {
    throw hasCode(error, 'invalid_request') ? new StartupError(`an option is not valid: ${error.message}`) : error;
  }
}
