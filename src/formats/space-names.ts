// Which space a name means. The server and the command line must agree on that.

interface Listed {
  id: string;
  name?: string | undefined;
  accepted?: boolean | undefined;
  createdBy?: string | undefined;
  addedBy?: string | null | undefined;
}

/** Such as "ID (made by ada, and bob added you)". */
export function describeSpace({ id, createdBy, addedBy }: Listed): string {
  return `${id} (made by ${createdBy}${addedBy ? `, and ${addedBy} added you` : ''})`;
}

/**
 * Anyone can make a space of any name and add you to it, and would then be sent your secrets. So a name finds only a
 * space that you have accepted, and only if there is just one. An id finds any.
 */
export function chooseSpace<Space extends Listed>(
  spaces: Space[],
  nameOrId: string,
): { space: Space; refusal?: never } | { space?: never; refusal: string } {
  const withId = spaces.find(({ id }) => id === nameOrId);
  if (withId) return { space: withId };
  const named = spaces.filter(({ name }) => name === nameOrId.normalize('NFC'));
  const [first, second] = named.filter(({ accepted }) => accepted);
  if (first && !second) return { space: first };
  if (named.length === 0) return { refusal: `you are in no space named "${nameOrId}"; see \`keyloft spaces list\`` };
  const cause = first
    ? `several spaces are named "${nameOrId}"; give the id of one`
    : `you have not accepted a space named "${nameOrId}"; if you know who added you, accept it, or give its id`;
  return { refusal: `${cause}: ${named.map(describeSpace).join(', ')}` };
}
