import { buffer } from 'node:stream/consumers';
import { z } from 'zod';
import type { Caller } from '../../core/caller.js';
import { command, type Writing } from '../../core/command.js';
import type { Bytes } from '../../engine/bytes.js';
import type { SpoolReader } from '../../engine/spool.js';
import { invalidRequest, KeyloftError, notFound, parse } from '../../errors.js';
import type { ContactDraft } from '../../formats/contact.js';
import { changeableDetailsOf, type DetailChanges, withDetails } from '../../formats/contacts/changing-details.js';
import { buildDeepLink } from '../../formats/deep-link.js';
import { stringifyJson } from '../../formats/strict-json.js';
import { keyAfter, type Page } from '../paging.js';
import { checkPrecondition, type Precondition, preconditionSchema } from '../preconditions.js';
import { patched, wholeContact } from './changes.js';
import {
  type Contact,
  deleteContact,
  findContact,
  newContact,
  saveContacts,
  type VersionedContact,
} from './contact-rows.js';
import { type ContactExport, type ContactExportReader, exportContacts, exportOptions } from './export.js';
import { importContacts, importQuery, type ImportReport } from './import.js';
import {
  linkAsSvg,
  type LinkOptions,
  linkOptionsSchema,
  type LinkRequest,
  linkRequestSchema,
  requireConsoleLink,
} from './links.js';
import { pageOfContacts } from './search.js';
import { contactInputSchema, contactQuery, contactsQuery } from './shapes.js';
import { setVisibility, type VisibilityReport, visibilitySchema } from './visibility.js';

export type ContactInput = z.input<typeof contactInputSchema>;
type ImportQuery = z.input<typeof importQuery>;

/** An account's address book. A contact is named by its id or its DID. */
export interface Contacts {
  create(contact: ContactInput, precondition?: Precondition): Promise<VersionedContact>;
  get(
    idOrDid: string,
    query?: z.input<typeof contactQuery>,
  ): Promise<VersionedContact & { details?: Record<string, string> }>;
  list(query?: z.input<typeof contactsQuery>): Promise<Page<Contact>>;
  /** Replaces the fields that are given; null clears a text. `extra` is a JSON merge patch. */
  update(idOrDid: string, changes: ContactInput, precondition?: Precondition): Promise<VersionedContact>;
  delete(idOrDid: string, precondition?: Precondition): Promise<void>;
  /** Sets `seesMe` on all of these contacts, or on none if one is missing. */
  updateMany(change: z.input<typeof visibilitySchema>): Promise<VisibilityReport>;
  /** Takes a file's bytes, whole or as a stream, or a card or link as text. A refused import changes nothing. */
  import(file: Bytes, query?: ImportQuery): Promise<ImportReport>;
  /** As `import`, with the report as JSON to read and `close`. With the file's `size`, too much is refused at once. */
  openImport(file: Bytes, query?: ImportQuery, size?: number): Promise<SpoolReader>;
  /** The whole file, in memory. */
  export(query?: z.input<typeof exportOptions>): Promise<ContactExport>;
  /** The file as a stream of any size, to read and `close`. */
  openExport(query?: z.input<typeof exportOptions>): Promise<ContactExportReader>;
  /** Builds a deep link. Throws `invalid_link`. */
  link(link: LinkRequest, options?: LinkOptions): Promise<{ url: string }>;
  /** The same link as a QR code. */
  linkSvg(link: LinkRequest, options?: LinkOptions): Promise<string>;
}

function save({ db, claim }: Writing, contact: Contact): VersionedContact {
  const holder = contact.did && findContact(db, contact.did)?.contact;
  if (holder && holder.id !== contact.id) {
    throw new KeyloftError('already_exists', `contact ${holder.id} has this DID already; change that one instead`);
  }
  claim(Buffer.byteLength(JSON.stringify(contact)));
  return { contact, version: saveContacts(db, [contact]) };
}

function existing({ db }: Pick<Writing, 'db'>, idOrDid: string, condition: Precondition): VersionedContact {
  const found = findContact(db, idOrDid);
  checkPrecondition(condition, found?.version);
  if (!found) throw notFound('contact');
  return found;
}

interface Input {
  id: string | undefined;
  draft: ContactDraft;
  details: DetailChanges | undefined;
}

function detailed(contact: Contact, details: Input['details']): Contact {
  return details ? { ...contact, extra: withDetails(contact.name, contact.extra, details) } : contact;
}

type Keyed = Precondition & { key: string };

const createContact = command({
  name: 'contact.create',
  needs: 'writer',
  write(box, { contact, ...condition }: Precondition & { contact: Contact }) {
    checkPrecondition(condition, contact.did ? findContact(box.db, contact.did)?.version : undefined);
    box.audit('contact.create', contact.id);
    return save(box, contact);
  },
});

const getContact = command({
  name: 'contact.get',
  needs: 'reader',
  read: (box, key: string) => existing(box, key, {}),
});

const updateContact = command({
  name: 'contact.update',
  needs: 'writer',
  write(box, { key, id, draft, details, ...condition }: Keyed & Input) {
    const { contact } = existing(box, key, condition);
    if (id !== undefined && id !== contact.id)
      throw invalidRequest('id', "is not this contact's, and cannot be changed; leave it out");
    box.audit('contact.update', contact.id);
    return save(box, detailed(patched(contact, draft), details));
  },
});

const removeContact = command({
  name: 'contact.delete',
  needs: 'writer',
  write(box, { key, ...condition }: Keyed) {
    const { id } = existing(box, key, condition).contact;
    deleteContact(box.db, id);
    box.audit('contact.delete', id);
  },
});

export function contactsOf(caller: Caller): Contacts {
  const { config } = caller.runtime;
  const keyOf = (given: string): string => parse(z.string(), given, 'idOrDid');
  const inputOf = (given: ContactInput): Input => {
    const { id, details, ...draft } = parse(contactInputSchema, JSON.parse(stringifyJson(given, config, 'contact')));
    return { id, draft, details };
  };

  const contacts: Contacts = {
    async create(given, precondition = {}) {
      const { draft, details } = inputOf(given);
      const contact = detailed(newContact(wholeContact(draft)), details);
      return caller.keychain.run(createContact, { contact, ...parse(preconditionSchema, precondition) });
    },

    async get(idOrDid, query = {}) {
      const { details } = parse(contactQuery, query);
      const found = await caller.keychain.run(getContact, keyOf(idOrDid));
      return details ? { ...found, details: changeableDetailsOf(found.contact.name, found.contact.extra) } : found;
    },

    async list(given = {}) {
      const { q, cursor, limit } = parse(contactsQuery, given);
      return pageOfContacts(caller.keychain, { q, after: keyAfter(cursor), limit });
    },

    update: async (idOrDid, changes, precondition = {}) =>
      caller.keychain.run(updateContact, {
        key: keyOf(idOrDid),
        ...inputOf(changes),
        ...parse(preconditionSchema, precondition),
      }),

    delete: async (idOrDid, precondition = {}) =>
      caller.keychain.run(removeContact, { key: keyOf(idOrDid), ...parse(preconditionSchema, precondition) }),

    updateMany: async (change) => caller.keychain.run(setVisibility, parse(visibilitySchema, change)),

    async import(file, query) {
      const report = await contacts.openImport(file, query);
      return JSON.parse(String(await buffer(report.read()).finally(report.close)));
    },

    openImport: async (file, query = {}, size) => importContacts(caller, file, parse(importQuery, query), size),

    async export(query) {
      const { fileName, contentType, omitted, read, close } = await contacts.openExport(query);
      return { fileName, contentType, omitted, bytes: await buffer(read()).finally(close) };
    },

    openExport: async (query = {}) => exportContacts(caller, parse(exportOptions, query)),

    async link(request, options = {}) {
      const { opens } = parse(linkOptionsSchema, options);
      const link = buildDeepLink(parse(linkRequestSchema, request));
      await caller.require('reader');
      return { url: opens === 'console' ? requireConsoleLink(caller, link) : link };
    },

    linkSvg: async (request, options) => linkAsSvg(caller, (await contacts.link(request, options)).url),
  };
  return contacts;
}
