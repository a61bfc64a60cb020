// The console in Chromium. Its areas are files of their own, gathered here so that they share a server and a browser.
import { beforeAll, describe } from 'vitest';
import { start } from './browser.js';

beforeAll(start);

describe('serving', () => import('./serving.js'));
describe('coming and going', () => import('./entry.js'));
describe('items', () => import('./items.js'));
describe('passwords, files and keys', () => import('./contents.js'));
describe('the rules of all screens', () => import('./rules.js'));
describe('confirmations and repeats', () => import('./confirmations.js'));
describe('two edits of one thing', () => import('./conflicts.js'));
describe('words and claims', () => import('./words.js'));
describe('what is current', () => import('./current.js'));
describe('changes, records and limits', () => import('./running.js'));
describe('teams', () => import('./teams.js'));
describe('security', () => import('./security.js'));
describe('identities and moving in', () => import('./identities.js'));
describe('contacts', () => import('./contacts.js'));
describe('backups', () => import('./backups.js'));
describe('links', () => import('./links.js'));
describe('parties', () => import('./parties.js'));
describe('parties without a network', () => import('./parties-offline.js'));
