// Finding a contact's likely duplicates, and making one contact of two.
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { type Contact, type ContactFields, nameOfContact } from '../../api/contacts';
import { hasCode } from '../../api/queries';
import { ActionButton } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Monogram, Section } from '../../components/layout';
import { Row } from '../../components/lists';
import { isSame } from '../../components/merging';
import { inWords, Refusal } from '../../components/problem-text';
import { Table } from '../../components/table';
import { toast } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { api } from '../../session/session';
import { contactTexts } from '../../texts/contacts';
import { FIELDS, type Method, readContact, type TaggedContact, textOfField } from './contact';

const texts = contactTexts.merge;
const MAX_SEARCHES = 5;
const CONTACT = '/v1/contacts/{idOrDid}';

/** The same for two spellings of one address or number. */
const keyOf = ({ value }: Method): string =>
  /^[\d\s()+./-]+$/.test(value) ? value.replace(/\D/g, '') : value.toLowerCase();

async function lookalikesOf(own: Contact): Promise<Contact[]> {
  const keys = own.contactMethods.map(keyOf);
  const searches = [own.name, ...keys].flatMap((text) => text?.slice(0, 200) || []).slice(0, MAX_SEARCHES);
  const pages = await Promise.all(searches.map((q) => api().get('/v1/contacts', { query: { q, limit: 10 } })));
  // Two DIDs, or two keys, are two people.
  const mayBeSame = (other: Contact): boolean =>
    (['did', 'publicKeyBase64', 'nextPubKeyHashB64'] as const).every(
      (field) => !own[field] || !other[field] || own[field] === other[field],
    );
  const isAlike = ({ name, contactMethods }: Contact): boolean =>
    (!!name && name.toLowerCase() === own.name?.toLowerCase()) ||
    contactMethods.some((method) => keys.includes(keyOf(method)));
  const found = pages
    .flatMap(({ data }) => data)
    .filter((other) => other.id !== own.id && mayBeSame(other) && isAlike(other));
  return [...new Map(found.map((other) => [other.id, other])).values()];
}

/** All that either has. Where a field has room for only one, the other's goes into the notes or beside it. */
function joined(kept: Contact, other: Contact): ContactFields {
  const { id, ...fields } = kept;
  const extra = { ...other.extra, ...kept.extra };
  const [ownLines, otherLines] = [kept.extra.vcard, other.extra.vcard].map((lines) =>
    Array.isArray(lines) ? lines : [],
  );
  for (const [key, value] of Object.entries({
    ...other.extra,
    ...(kept.profileImageUrl && { Picture: other.profileImageUrl }),
  })) {
    const own = key === 'Picture' ? kept.profileImageUrl : extra[key];
    if (value && key !== 'vcard' && !isSame(own, value)) extra[`${key} (${other.id.slice(0, 4)})`] = value;
  }
  // A card has one id, and one set of parts of its name.
  const isTaken = (line: unknown): boolean =>
    ['UID', 'N'].some((name) =>
      [String(line), `${ownLines?.join('\n')}`].every((text) => new RegExp(`^${name}[;:]`, 'm').test(text)),
    );
  const vcard = [...new Set([...(ownLines ?? []), ...(otherLines ?? []).filter((line) => !isTaken(line))])];
  const otherName = kept.name && other.name && kept.name !== other.name && texts.alsoCalled(other.name);
  const has = (method: Method): boolean =>
    kept.contactMethods.some((own) => own.type === method.type && keyOf(own) === keyOf(method));
  return {
    ...fields,
    name: kept.name ?? other.name,
    contactMethods: [...kept.contactMethods, ...other.contactMethods.filter((method) => !has(method))],
    notes:
      [kept.notes, ...[other.notes, otherName].filter((text) => text && !kept.notes?.includes(text))]
        .filter(Boolean)
        .join('\n\n') || null,
    profileImageUrl: kept.profileImageUrl ?? other.profileImageUrl,
    publicKeyBase64: kept.publicKeyBase64 ?? other.publicKeyBase64,
    nextPubKeyHashB64: kept.nextPubKeyHashB64 ?? other.nextPubKeyHashB64,
    registered: kept.registered || other.registered,
    extra: { ...extra, ...(vcard.length > 0 && { vcard }) },
  };
}

/** Both steps name the version that was shown. The other contact goes last, so a failure loses nothing. */
function Merge({
  kept,
  other,
  onMerged,
}: {
  kept: TaggedContact;
  other: TaggedContact;
  onMerged: () => void;
}): ReactNode {
  const body = joined(kept.contact, other.contact);
  async function merge(): Promise<void> {
    const path = { idOrDid: kept.contact.id };
    await api()
      .patch(CONTACT, { path, body, headers: { 'If-Match': kept.tag } })
      .catch(async (error: unknown) => {
        // An earlier attempt may have got this far.
        const now = hasCode(error, 'version_mismatch') && (await readContact(path.idOrDid));
        if (!now || FIELDS.some((field) => textOfField(now.contact, field) !== textOfField(body, field))) throw error;
      });
    await api()
      .delete(CONTACT, { path: { idOrDid: other.contact.id }, headers: { 'If-Match': other.tag } })
      .catch(inWords({ version_mismatch: texts.otherChanged }));
    toast(texts.done);
    onMerged();
  }
  const rows = FIELDS.filter((field) => textOfField(body, field)).map((field) => ({
    name: contactTexts.fields[field],
    cells: [
      <div className="lines" dir="auto">
        {textOfField(body, field)}
      </div>,
    ],
  }));
  return (
    <FormDialog title={texts.ask} submit={texts.action} onSubmit={merge}>
      <p>{texts.text}</p>
      <Table label={texts.result} columns={[contactTexts.import.field, texts.result]} rows={rows} />
    </FormDialog>
  );
}

export function Lookalikes({ own }: { own: TaggedContact }): ReactNode {
  const view = useView();
  const { data = [] } = useQuery({
    queryKey: ['keychain', 'lookalikes', own.contact.id, own.tag],
    queryFn: () => lookalikesOf(own.contact),
  });
  async function offer(id: string): Promise<void> {
    const found = await readContact(id);
    if (!found) throw new Refusal(contactTexts.sheet.gone);
    // No two contacts can have one DID, even for a moment, so the one that has it stays.
    const [kept, other] = found.contact.did ? [found, own] : [own, found];
    show(<Merge kept={kept} other={other} onMerged={() => view.replace({ contact: kept.contact.id })} />);
  }
  if (data.length === 0) return null;
  return (
    <Section title={texts.title}>
      <ul className="rows" aria-label={texts.title}>
        {data.map((other) => (
          <Row
            key={other.id}
            picture={<Monogram name={nameOfContact(other)} />}
            title={nameOfContact(other)}
            detail={other.contactMethods[0]?.value}
          >
            <ActionButton label={texts.actionName(nameOfContact(other))} run={() => offer(other.id)}>
              {texts.action}
            </ActionButton>
          </Row>
        ))}
      </ul>
    </Section>
  );
}
