// One list of every token that a user answers for, so that none runs out unnoticed.
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import type { Box } from '../../core/dispatch.js';
import { isToken } from '../../core/holders.js';
import { parse, unless } from '../../errors.js';
import { flagSchema } from '../../shapes.js';
import { type Page, pageIn } from '../paging.js';
import { latestEndFirst, listEndedTokens } from '../sessions/ended-tokens.js';
import { readLiveHolders, tokenEntryOf, tokenEntrySchema } from '../sessions/live-holders.js';
import { boxTokensQuery, type PersonalTokens, personalTokensOf } from '../sessions/tokens.js';
import { problemOfBoxSchema, readName, sharedBoxIds } from './shared-boxes.js';

export const tokensQuery = boxTokensQuery.extend({
  spaces: flagSchema
    .default(false)
    .describe('Also the tokens of each space where the caller is an admin, soonest expiry first'),
});
export const placedTokenSchema = tokenEntrySchema.extend({
  space: z.string().nullable().describe('The id of its space. Null for a personal token'),
  spaceName: z.string().nullable(),
});
export type PlacedToken = z.infer<typeof placedTokenSchema>;

export interface OwnTokens extends PersonalTokens {
  list(query?: z.input<typeof tokensQuery>): Promise<Page<PlacedToken>>;
}

async function tokensIn(box: Box, ended: boolean): Promise<PlacedToken[]> {
  const spaceName = await box.run(readName);
  const tokens = ended
    ? await box.run(listEndedTokens)
    : (await readLiveHolders(box)).filter(({ kind }) => isToken(kind)).map(tokenEntryOf);
  return tokens.map((token) => ({ ...token, space: box.id, spaceName }));
}

export function ownTokensOf(caller: Caller): OwnTokens {
  const personal = personalTokensOf(caller);
  const unplaced = { space: null, spaceName: null };
  return {
    ...personal,
    async list(given = {}) {
      const { spaces, ...query } = parse(tokensQuery, given);
      if (!spaces) {
        const { data, next } = await personal.list(query);
        return { data: data.map((token) => ({ ...token, ...unplaced })), next };
      }
      const tokens: PlacedToken[] = (await tokensIn(caller.keychain, query.ended)).map((token) => ({
        ...token,
        ...unplaced,
      }));
      for (const id of await sharedBoxIds(caller, 'space')) {
        const passedOver = unless('forbidden', 'not_found', ...problemOfBoxSchema.options);
        tokens.push(...((await tokensIn(caller.shared(id, 'space'), query.ended).catch(passedOver)) ?? []));
      }
      return pageIn(tokens, query, query.ended ? latestEndFirst : ({ expiresAt, id }) => expiresAt + id);
    },
  };
}
