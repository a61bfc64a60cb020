// The words for what ends along with a session, a passkey, a member or an account.
export const accessTexts = {
  invitationsThatEnd: 'Invitations that end',
  alsoEnded: (names: string): string => `These were made after the preview, and have ended too: ${names}`,
  lastWayIn: 'This is your only way in. Add another passkey, or set a password, first.',
  keepTheseTokens: 'Keep these tokens working',
  onlyIfYouMadeThem: 'Only if you made every one of them yourself.',
  keepInvitations: 'Keep the other admins’ invitations open',
  theyCouldComeBack: 'If they have seen one, they can come back by it.',
  membersTheyAdded: 'Members whom they added, and who stay',
  signingKeysStay: 'Keys that sign stay as they are. Rotate them if this person could read the server’s disk',
  askEndSession: (name: string): string => `End “${name}”?`,
  thatBrowserIsLoggedOut: 'That browser or device is logged out at once.',
  paused: 'Paused while its issuer is suspended',
  pausedTokens: (count: number): string => (count === 1 ? '1 token paused' : `${count} tokens paused`),
  keepSpaceTokens: 'Keep the tokens that spaces own working',
  otherwiseTheyArePaused: 'Otherwise those that this account made are paused until the suspension is lifted.',
  deleteSpacesToo: 'Delete spaces that still have working tokens',
  spacesHaveLiveTokens:
    'You are the only member of a space whose own tokens still work. Whatever runs on them would stop.',
};
