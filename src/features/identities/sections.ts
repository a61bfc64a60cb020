// Identities, the active pointer and settings, as a backup carries them. They are restored in that order.
import { z } from 'zod';
import { invalidFile } from '../../formats/contact-rows.js';
import { derivationPathSchema, deriveKey } from '../../formats/derivation.js';
import { didSchema } from '../../formats/did.js';
import { parseMnemonic } from '../../formats/mnemonic.js';
import { isoTime } from '../../shapes.js';
import { all, run } from '../../sqlite/statements.js';
import type { Section } from '../section.js';
import { activePointer, addIdentity, findIdentity, listIdentities, setActive } from './identity-rows.js';
import { DEFAULTS, fillSettings, namesIn, type SettingsOwner, settingsSchema } from './settings.js';

const identityRow = z.object({
  did: didSchema,
  mnemonic: z.string(),
  derivationPath: derivationPathSchema,
  dateCreated: z.iso.datetime(),
  hasBackedUpSeed: z.boolean(),
  /** Only in a `seed` backup, which has no settings section to carry the name. */
  name: z.string().optional(),
});

type IdentityRow = z.output<typeof identityRow>;
/** What a backup holds was within the limits of the server that made it. */
const NO_LIMITS = { maxJsonBytes: Infinity, maxJsonDepth: Infinity };

export const identitiesSection: Section<IdentityRow> = {
  name: 'identities',
  rowSchema: identityRow,
  /** The active one comes first, so that it is the one to become active in a keychain that has none. */
  dump(db) {
    const active = activePointer(db).did;
    return listIdentities(db)
      .sort((a, b) => Number(b.did === active) - Number(a.did === active))
      .map(({ did, mnemonic, derivationPath, dateCreated, hasBackedUpSeed }) => ({
        did,
        mnemonic,
        derivationPath,
        dateCreated: isoTime(dateCreated),
        hasBackedUpSeed,
      }));
  },
  /** Identities are key material, and stay. */
  clear() {},
  restore({ db, now }, { name, ...row }) {
    const isNew = !findIdentity(db, row.did);
    if (isNew) {
      const mnemonic = parseMnemonic(row.mnemonic);
      const key = deriveKey(mnemonic, row.derivationPath);
      if (key.did !== row.did) throw invalidFile(`the backup's words do not give ${row.did}; use another backup`);
      addIdentity(db, { ...row, ...key, mnemonic, dateCreated: Date.parse(row.dateCreated) }, now);
    }
    if (name && (isNew || namesIn(db)(row.did) === null)) fillSettings(db, row.did, { firstName: name }, NO_LIMITS);
    if (activePointer(db).did === null) setActive(db, row.did, now);
    return isNew ? 'restored' : 'unchanged';
  },
  nameOf: ({ did }) => did,
};

export const namedIdentitiesSection: Section<IdentityRow> = {
  ...identitiesSection,
  dump(db) {
    const nameOf = namesIn(db);
    return Array.from(identitiesSection.dump(db), (row) => ({ ...row, name: nameOf(row.did) ?? undefined }));
  },
};

const activeRow = z.object({ did: didSchema.nullable() });

/** `clear` leaves no identity active. A backup always has this one row, so `restore` always sets one again. */
export const activeIdentitySection: Section<z.output<typeof activeRow>> = {
  name: 'activeIdentity',
  rowSchema: activeRow,
  dump: (db) => [{ did: activePointer(db).did }],
  clear: (db) => void run(db, 'UPDATE active_identity SET did = NULL'),
  restore({ db, now }, { did }) {
    const current = activePointer(db).did;
    if (current !== null) return did === null || did === current ? 'unchanged' : 'conflict';
    const identity = (did && findIdentity(db, did)) || listIdentities(db)[0];
    return identity && setActive(db, identity.did, now) ? 'restored' : 'unchanged';
  },
  nameOf: ({ did }) => did ?? '',
};

const settingsRow = z.object({ owner: z.union([z.literal(DEFAULTS), didSchema]), values: settingsSchema });

export const settingsSection: Section<z.output<typeof settingsRow>> = {
  name: 'settings',
  rowSchema: settingsRow,
  dump: (db) =>
    all<{ owner: SettingsOwner; value: string }>(db, 'SELECT * FROM settings ORDER BY owner').map(
      ({ owner, value }) => ({
        owner,
        values: JSON.parse(value),
      }),
    ),
  /** A restore never deletes identities, so their settings stay too, unless `restore` replaces them. */
  clear: (db) => void run(db, 'DELETE FROM settings WHERE owner NOT IN (SELECT did FROM identities)'),
  /** Even in a conflict, the values that the owner lacks are added. */
  restore({ db }, { owner, values }, mode) {
    if (mode === 'replace') run(db, 'DELETE FROM settings WHERE owner = ?', owner);
    const { added, differing } = fillSettings(db, owner, values, NO_LIMITS);
    if (differing.length > 0) return 'conflict';
    return added.length > 0 ? 'restored' : 'unchanged';
  },
  nameOf: ({ owner }) => owner,
};
