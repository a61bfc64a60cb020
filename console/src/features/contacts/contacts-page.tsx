import { BookUser, Download, ListChecks, PackageOpen, Plus, ScanLine, Upload } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { boxOf, useSummary } from '../../api/boxes';
import { type Contact, nameOfContact } from '../../api/contacts';
import { shortDid } from '../../api/identities';
import { POLLED, usePages } from '../../api/queries';
import { LinkButton } from '../../components/buttons';
import { Dialog, show } from '../../components/dialogs';
import { Check } from '../../components/fields';
import { DropArea, type Picked } from '../../components/file-picking';
import { Badge, Monogram, PageHead } from '../../components/layout';
import { Filter, List, Row } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Empty } from '../../components/states';
import { useGo, useView } from '../../navigation/places';
import { api } from '../../session/session';
import { contactTexts } from '../../texts/contacts';
import { identityTexts } from '../../texts/identities';
import { t } from '../../texts/texts';
import { ContactEditor, EditContact } from './contact-editor';
import { ContactSheet } from './contact-sheet';
import { ExportDialog } from './export-dialog';
import { dropped } from './importing';
import { type Selection, SelectionBar } from './selection';

const texts = contactTexts.list;

/** What sets a contact apart, besides what it is called. */
function detailOf({ name, did, contactMethods }: Contact): string | undefined {
  return name ? (contactMethods[0]?.value ?? (did ? shortDid(did) : undefined)) : undefined;
}

export default function ContactsPage(): ReactNode {
  const [view, go] = [useView(), useGo()];
  const { q, contact: open, edit, add } = view.query;
  const count = useSummary(boxOf()).data?.contacts;
  const pages = usePages(
    ['keychain', 'contacts', q],
    (cursor) => api().get('/v1/contacts', { query: { q, cursor } }),
    POLLED,
  );
  const [selection, setSelection] = useState<Selection>();
  const closeEditor = (savedId = open): void =>
    view.open({ edit: undefined, add: undefined, contact: open && savedId });

  function startImport([picked]: Picked[]): void {
    dropped.set(picked?.file);
    go('/contacts/import');
  }
  function select({ id, seesMe }: Contact, isOn: boolean): void {
    const next = new Map(selection);
    if (isOn) next.set(id, seesMe);
    else next.delete(id);
    setSelection(next);
  }
  function rowOf(contact: Contact): ReactNode {
    const [name, detail] = [nameOfContact(contact), detailOf(contact)];
    const seesMe = contact.seesMe && <Badge>{contactTexts.fields.seesMe}</Badge>;
    return selection ? (
      <li key={contact.id} className="row chosen-row">
        <Check
          label={name}
          hint={detail}
          checked={selection.has(contact.id)}
          onChange={(isOn) => select(contact, isOn)}
        />
        {seesMe}
      </li>
    ) : (
      <Row
        key={contact.id}
        picture={<Monogram name={name} />}
        title={name}
        href={view.hrefWith({ contact: contact.id })}
        detail={detail && <bdi>{detail}</bdi>}
      >
        {seesMe}
      </Row>
    );
  }
  return (
    <DropArea hint={texts.dropHint} onPick={startImport}>
      <PageHead
        title={contactTexts.title}
        text={count ? contactTexts.count(count) : contactTexts.intro}
        action={
          <div className="actions">
            <LinkButton icon={ScanLine} href="/link">
              {texts.scan}
            </LinkButton>
            <LinkButton tone="primary" icon={Plus} href={view.hrefWith({ add: 'contact' })}>
              {texts.add}
            </LinkButton>
          </div>
        }
      />
      <div className="toolbar">
        <Filter label={texts.search} />
        <Menu
          label={texts.more}
          choices={[
            !!count && { name: contactTexts.many.start, icon: ListChecks, run: () => setSelection(new Map()) },
            { name: t.import, icon: Upload, run: () => startImport([]) },
            !!count && {
              name: t.export,
              icon: Download,
              run: () => show(<ExportDialog ids={selection?.size ? [...selection.keys()] : undefined} />),
            },
            { name: identityTexts.list.moveIn, icon: PackageOpen, run: () => go('/identities/move-in') },
          ]}
        />
      </div>
      <List
        label={contactTexts.title}
        pages={pages}
        empty={
          <Empty icon={BookUser} title={texts.emptyTitle} text={texts.emptyText}>
            <LinkButton tone="primary" href="/contacts/import">
              {contactTexts.import.title}
            </LinkButton>
          </Empty>
        }
      >
        {rowOf}
      </List>
      {selection && <SelectionBar selection={selection} q={q} onChange={setSelection} />}
      {open && !edit && <ContactSheet key={open} idOrDid={open} />}
      {edit && <EditContact key={edit} idOrDid={edit} onClose={closeEditor} />}
      {add && (
        <Dialog isSheet title={texts.add} onClose={() => closeEditor()}>
          <ContactEditor onClose={closeEditor} />
        </Dialog>
      )}
    </DropArea>
  );
}
