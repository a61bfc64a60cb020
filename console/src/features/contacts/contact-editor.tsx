import { type ReactNode, useState } from 'react';
import { type Contact, type ContactFields, nameOfContact } from '../../api/contacts';
import { unless } from '../../api/queries';
import { Conflict } from '../../components/conflict';
import { Dialog } from '../../components/dialogs';
import { Check, Field, type FieldProps } from '../../components/fields';
import { fault, Form } from '../../components/form';
import { isSame, type Merged, merged } from '../../components/merging';
import { inWords } from '../../components/problem-text';
import { Loaded, Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { discardDrafts, useDraft } from '../../session/drafts';
import { api } from '../../session/session';
import { contactTexts } from '../../texts/contacts';
import { t } from '../../texts/texts';
import { type FieldName, type Method, readContact, type TaggedContact, textOfField, useContact } from './contact';
import { Details, Methods } from './contact-fields';
import { photoOf } from './details';

const { editor: texts, fields } = contactTexts;

/** What the form edits. */
type Entry = Pick<ContactFields, 'name' | 'did' | 'contactMethods' | 'notes' | 'seesMe'> & {
  details: Record<string, string>;
};
const BLANK: Entry = { name: null, did: null, contactMethods: [], notes: null, seesMe: false, details: {} };

function entryOf({ contact, details }: TaggedContact): Entry {
  const { name, did, contactMethods, notes, seesMe } = contact;
  const Photo = photoOf({ ...contact, profileImageUrl: null });
  return { name, did, contactMethods, notes, seesMe, details: { ...details, ...(Photo && { Photo }) } };
}

/** Only what differs, so that a stored value which would not be accepted today stands in nobody's way. */
function changesBetween<Fields extends object>(before: Fields, after: Fields): Partial<Fields> {
  const keys = Object.keys({ ...before, ...after }) as (keyof Fields)[];
  const changed = keys.filter((key) => !isSame(before[key] || null, after[key] || null));
  return Object.fromEntries(
    changed.map((key) => [key, after[key] === '' ? null : (after[key] ?? null)]),
  ) as Partial<Fields>;
}

function summaryOf({ details = {}, ...entry }: Partial<Entry>): string {
  const lines = (Object.keys(entry) as FieldName[]).map(
    (field) => `${fields[field]}: ${textOfField(entry as ContactFields, field)}`,
  );
  const others = Object.entries(details).map(([name, text = '']) => `${name}: ${text.slice(0, 200)}`);
  return [...lines, ...others].join('\n');
}

/** Those that an import brought are left as they are. */
function checkMethods(methods: Method[], before: Method[]): void {
  for (const [at, { type, value }] of methods.entries()) {
    if (!value.trim() || before.some((old) => old.type === type && old.value === value)) continue;
    if (type === 'EMAIL' && !/^[^\s@]+@[^\s@]+$/.test(value.trim()))
      throw fault(`contactMethods.${at}`, texts.notAnEmail);
    if (['SMS', 'PHONE', 'FAX', 'WHATSAPP'].includes(type) && !/^[^@]*\p{Nd}[^@]*$/u.test(value))
      throw fault(`contactMethods.${at}`, texts.notANumber);
  }
}

/** After a save it gets the contact's id, which is a new one if the contact had been deleted meanwhile. */
type OnClose = (savedId?: string) => void;

interface Props {
  /** A new contact has none. */
  stored?: TaggedContact;
  did?: string;
  onClose: OnClose;
}

export function ContactEditor({ stored, did, onClose }: Props): ReactNode {
  const initial = stored ? entryOf(stored) : { ...BLANK, did: did ?? null };
  const [{ began, ...entry }, change] = useDraft(`contact ${stored?.contact.id ?? did ?? ''}`, {
    ...initial,
    began: stored,
  });
  const [conflict, setConflict] = useState<{ theirs: TaggedContact | null }>();
  const base = began ? entryOf(began) : BLANK;
  const mine: Entry = {
    ...entry,
    did: entry.did?.trim() || null,
    contactMethods: entry.contactMethods.filter(({ value }) => value.trim()),
  };
  const clashWith = (theirs: TaggedContact): Merged['clash'] => merged(base, entryOf(theirs), mine).clash;
  const body = { ...changesBetween(base, mine), details: changesBetween(base.details, mine.details) };

  /** Undefined if the contact is no longer at that version. A deleted one comes back with all that it had. */
  async function writeOver(theirs: TaggedContact | null | undefined): Promise<Contact | undefined> {
    // The methods are stored as one list, so it must have their edits too.
    const methodsWith = ({ contact }: TaggedContact): Method[] =>
      merged(base.contactMethods, contact.contactMethods, mine.contactMethods).value as Method[];
    const request = theirs
      ? api().patch('/v1/contacts/{idOrDid}', {
          path: { idOrDid: theirs.contact.id },
          body: { ...body, ...(body.contactMethods && { contactMethods: methodsWith(theirs) }) },
          headers: { 'If-Match': theirs.tag },
        })
      : api().post('/v1/contacts', { body: { ...began?.contact, ...body } });
    return request.catch(unless('version_mismatch')).catch(inWords({ already_exists: texts.didTaken }, 'did'));
  }
  async function save(): Promise<void> {
    checkMethods(entry.contactMethods, base.contactMethods);
    if (!mine.name?.trim() && !mine.did && mine.contactMethods.length === 0) throw fault('name', texts.namesNobody);
    let saved = await writeOver(conflict ? conflict.theirs : began);
    if (!saved) {
      const theirs = await readContact(began?.contact.id ?? '');
      saved = theirs && !clashWith(theirs) ? await writeOver(theirs) : undefined;
      if (!saved) return setConflict({ theirs });
    }
    discardDrafts();
    toast(t.savedName(nameOfContact(saved)));
    onClose(saved.id);
  }
  const clash = conflict?.theirs && clashWith(conflict.theirs);
  const bound = (name: 'name' | 'did' | 'notes'): FieldProps => ({
    name,
    label: fields[name],
    value: entry[name] ?? '',
    onChange: (text) => change({ [name]: text || null }),
  });
  return (
    <Form submit={conflict ? t.saveMineAnyway : t.save} onSubmit={save} onCancel={() => onClose()}>
      {did && !began && <Notice>{texts.unknownDid}</Notice>}
      <Field {...bound('name')} autoFocus />
      <Methods methods={entry.contactMethods} onChange={(contactMethods) => change({ contactMethods })} />
      <Details details={entry.details} onChange={(details) => change({ details })} />
      <Field {...bound('did')} hint={texts.didHint} isCode />
      <Field {...bound('notes')} rows={3} />
      <Check
        label={texts.seesMe}
        hint={texts.seesMeHint}
        checked={entry.seesMe}
        onChange={(seesMe) => change({ seesMe })}
      />
      {conflict && (
        <Conflict
          theirs={conflict.theirs && summaryOf(clash?.theirs ?? entryOf(conflict.theirs))}
          mine={summaryOf(clash?.mine ?? mine)}
          consequence={t.ifYouSaveTheirsIsLost}
        />
      )}
    </Form>
  );
}

/** A link may name a DID that is not among the contacts, and then this adds it. */
export function EditContact({ idOrDid, onClose }: { idOrDid: string; onClose: OnClose }): ReactNode {
  const query = useContact(idOrDid);
  // The form goes on from what it first read, even if the contact is changed or deleted meanwhile.
  const [first, setFirst] = useState(query.data);
  if (first === undefined && query.data !== undefined) setFirst(query.data);
  return (
    <Dialog isSheet title={first === null ? contactTexts.list.add : texts.title} onClose={() => onClose()}>
      <Loaded query={query}>
        {() =>
          first ? (
            <ContactEditor stored={first} onClose={onClose} />
          ) : idOrDid.startsWith('did:') ? (
            <ContactEditor did={idOrDid} onClose={onClose} />
          ) : (
            <Notice>{contactTexts.sheet.gone}</Notice>
          )
        }
      </Loaded>
    </Dialog>
  );
}
