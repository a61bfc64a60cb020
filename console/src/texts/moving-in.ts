// The texts of moving in from TimeSafari.
import { formatNumber } from './formats';

export const moveTexts = {
  title: 'Move in',
  intro: 'Bring your identity and contacts from TimeSafari. Nothing that you have here is overwritten.',
  stepsLabel: 'Steps',
  steps: ['Choose', 'Preview', 'Back up', 'Move'],
  chooseFile: 'An export of the app’s database, or a file of contacts. Bring it, your seed words, or both.',
  columns: { table: 'What', found: 'Found', fresh: 'New', imported: 'Imported', skipped: 'Skipped' },
  tables: { words: 'Seed words', identities: 'Identities', settings: 'Settings', contacts: 'Contacts' },
  becomesActive: (did: string) => `Your active identity becomes ${did}, as in the export.`,
  isActiveNow: (did: string) => `Your active identity is now ${did}.`,
  wordsGive: 'Your words give this identity',
  wordsAreHere: 'Your words give an identity that you have already.',
  skippedMeans: 'What is skipped is here already, or is named in a note.',
  noIdentity: 'This file adds no identity',
  noIdentityText: 'Unless yours is here already, move in with your seed words too, before you delete the old app.',
  backupFirst: 'A backup of your keychain as it is now is stored first, so you can go back.',
  back: 'Back',
  submit: 'Back up and move in',
  backingUp: 'Backing up your keychain…',
  moving: 'Moving in…',
  result: 'Result',
  allHere: 'Everything arrived',
  allHereText: 'All that was found is in your keychain.',
  someSkipped: 'You have moved in',
  someSkippedText: (count: number) =>
    `Of all that was found, ${formatNumber(count)} added nothing. Check the notes before you delete the old app.`,
  backupKept: (name: string) => `The backup from before the move is ${name}.`,
  seeIdentities: 'See your identities',
  seeContacts: 'See your contacts',
};
