import { Pencil, Trash2 } from 'lucide-react';
import type { ReactNode } from 'react';
import { type Contact, nameOfContact } from '../../api/contacts';
import { hasCode } from '../../api/queries';
import { ActionButton, LinkButton } from '../../components/buttons';
import { Dialog } from '../../components/dialogs';
import { Address, CopyableFact, Fact } from '../../components/facts';
import { Loaded, Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { useView } from '../../navigation/places';
import { api } from '../../session/session';
import { contactTexts } from '../../texts/contacts';
import { t } from '../../texts/texts';
import { kindOf, type TaggedContact, textOfField, useContact } from './contact';
import { detailsIn, photoOf } from './details';
import { Lookalikes } from './merging';
import { Trust } from './trust';

const { sheet: texts, fields } = contactTexts;

function Facts({ contact }: { contact: Contact }): ReactNode {
  const text = (name: string, value: string, key?: number): ReactNode => (
    <Fact key={key} name={name}>
      <div className="lines" dir="auto">
        {value}
      </div>
    </Fact>
  );
  return (
    <dl className="facts">
      {contact.contactMethods.map((method, at) => (
        <CopyableFact key={at} name={kindOf(method)} text={method.value} />
      ))}
      {contact.did && <CopyableFact name={fields.did} text={contact.did} isCode />}
      {detailsIn(contact.extra).map(
        ([name, value], at) => name !== contactTexts.details.PHOTO && text(name, value, at),
      )}
      {contact.notes && text(fields.notes, contact.notes)}
      <Fact name={fields.seesMe}>{textOfField(contact, 'seesMe')}</Fact>
      {contact.profileImageUrl && (
        <Fact name={fields.profileImageUrl}>
          <Address url={textOfField(contact, 'profileImageUrl')} />
        </Fact>
      )}
    </dl>
  );
}

/** A contact with a large photo is past the limit of a JSON body, and goes back as an import. */
async function putBack(contact: Contact): Promise<void> {
  try {
    await api().post('/v1/contacts', { body: contact });
  } catch (error) {
    if (!hasCode(error, 'too_large')) throw error;
    await api().post('/v1/contacts/import', { bytes: JSON.stringify([contact]) });
  }
}

export function ContactSheet({ idOrDid }: { idOrDid: string }): ReactNode {
  const [view, query] = [useView(), useContact(idOrDid)];
  const close = (): void => view.open({ contact: undefined });
  async function remove({ contact, tag }: TaggedContact): Promise<void> {
    await api().delete('/v1/contacts/{idOrDid}', { path: { idOrDid }, headers: { 'If-Match': tag } });
    close();
    toast(texts.deleted(nameOfContact(contact)), () => putBack(contact));
  }
  return (
    <Dialog isSheet title={query.data ? nameOfContact(query.data.contact) : contactTexts.title} onClose={close}>
      <Loaded query={query}>
        {(found) =>
          !found ? (
            <Notice>{texts.gone}</Notice>
          ) : (
            <>
              {photoOf(found.contact) && (
                <img className="photo" alt={contactTexts.details.PHOTO} src={photoOf(found.contact)} />
              )}
              <Facts contact={found.contact} />
              <div className="actions">
                <LinkButton tone="primary" icon={Pencil} href={view.hrefWith({ edit: idOrDid })}>
                  {t.edit}
                </LinkButton>
                <ActionButton icon={Trash2} run={() => remove(found)}>
                  {t.delete}
                </ActionButton>
              </div>
              <Lookalikes own={found} />
              {found.contact.did && <Trust did={found.contact.did} />}
            </>
          )
        }
      </Loaded>
    </Dialog>
  );
}
