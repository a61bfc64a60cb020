// What each type of backup holds, in the order in which it is restored.
import type { BackupType } from '../../store/catalog.js';
import { contactsSection } from '../contacts/section.js';
import { databaseSection } from '../database/section.js';
import {
  activeIdentitySection,
  identitiesSection,
  namedIdentitiesSection,
  settingsSection,
} from '../identities/sections.js';
import { verificationSection } from '../parties/verification-section.js';
import type { Section } from '../section.js';
import { exposureSection } from './exposure-section.js';
import { itemSection, settingsOnlySection, newerKindsSection, trashSection } from './item-section.js';
import { keySection } from './key-section.js';

const resources: Section[] = [
  keySection,
  itemSection,
  trashSection,
  settingsOnlySection,
  newerKindsSection,
  databaseSection,
  exposureSection,
];

export const sectionsOf: Record<BackupType, Section[]> = {
  full: [...resources, identitiesSection, activeIdentitySection, settingsSection, contactsSection, verificationSection],
  space: resources,
  seed: [namedIdentitiesSection],
  contacts: [contactsSection],
};

export function holdsFiles(type: BackupType): boolean {
  return type === 'full' || type === 'space';
}
