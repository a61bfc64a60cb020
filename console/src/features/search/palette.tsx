// Ctrl-K: finds names in the keychain, among its contacts and in every space. It reads no value.
import { useQueries } from '@tanstack/react-query';
import {
  Braces,
  File as FileIcon,
  KeyRound,
  type LucideIcon,
  RectangleEllipsis,
  Search,
  UserRound,
  Users,
} from 'lucide-react';
import { type ReactNode, useEffect, useId, useState } from 'react';
import { type Box, useBoxes } from '../../api/boxes';
import { nameOfContact } from '../../api/contacts';
import { Dialog } from '../../components/dialogs';
import { Problem } from '../../components/states';
import { hrefOf, type Query, useGo } from '../../navigation/places';
import { api } from '../../session/session';
import { t } from '../../texts/texts';

interface Hit {
  href: string;
  name: string;
  where: string;
  icon: LucideIcon;
}
const HITS_OF_A_KIND = 20;

async function hitsIn(box: Box, q: string, signal: AbortSignal): Promise<Hit[]> {
  const [routes, input] = [box.routes(), { query: { q, limit: HITS_OF_A_KIND }, signal }];
  const [passwords, items, files, keys, contacts] = await Promise.all([
    routes.get('/v1/passwords', input),
    routes.get('/v1/items', input),
    routes.get('/v1/files', input),
    routes.get('/v1/keys', input),
    box.space ? undefined : api().get('/v1/contacts', input),
  ]);
  const hit = (name: string, icon: LucideIcon, section: string, query: Query): Hit => ({
    name,
    icon,
    where: box.name,
    href: hrefOf(`${box.path}/${section}`, query),
  });
  const rest = (page: { next: string | null } | undefined, section: string, path: string): Hit[] =>
    page?.next ? [{ name: t.allMatchesIn(section), icon: Search, where: box.name, href: hrefOf(path, { q }) }] : [];
  return [
    ...passwords.data.map(({ name, title }) => hit(title || name, RectangleEllipsis, 'passwords', { item: name })),
    ...items.data
      .filter(({ name }) => !passwords.data.some((one) => one.name === name))
      .map(({ name }) => hit(name, Braces, 'items', { folder: name.slice(0, name.lastIndexOf('/') + 1), item: name })),
    ...files.data.map(({ name }) => hit(name, FileIcon, 'files', { q: name.slice(0, 200) })),
    ...keys.data.map(({ name }) => hit(name, KeyRound, 'keys', { key: name })),
    ...(contacts?.data ?? []).map((contact) => ({
      name: nameOfContact(contact),
      icon: UserRound,
      where: t.contacts,
      href: hrefOf('/contacts', { contact: contact.id }),
    })),
    ...rest(passwords, t.passwords, `${box.path}/passwords`),
    ...rest(items, t.items, `${box.path}/items`),
    ...rest(files, t.files, `${box.path}/files`),
    ...rest(keys, t.keys, `${box.path}/keys`),
    ...rest(contacts, t.contacts, '/contacts'),
  ];
}

export function Palette({ onClose }: { onClose: () => void }): ReactNode {
  const [boxes, go, id] = [useBoxes(), useGo(), useId()];
  const [typed, setTyped] = useState('');
  const [q, setQ] = useState('');
  const [chosen, setChosen] = useState(0);
  useEffect(() => {
    const timer = setTimeout(() => setQ(typed.trim()), 150);
    return () => clearTimeout(timer);
  }, [typed]);
  const searches = useQueries({
    queries: boxes.map((box) => ({
      queryKey: [box.id, 'search', q],
      queryFn: ({ signal }: { signal: AbortSignal }) => hitsIn(box, q, signal),
      enabled: q !== '',
    })),
  });
  const places = boxes
    .filter(({ name }) => name.toLowerCase().includes(typed.trim().toLowerCase()))
    .map(({ name, path, space }) => ({ name, href: path, where: '', icon: space ? Users : KeyRound }));
  const isSettled = q === typed.trim();
  const hits: Hit[] = [...places, ...(isSettled ? searches.flatMap(({ data }) => data ?? []) : [])];
  const failed = searches.find(({ error }) => error);
  const isBusy = !isSettled || searches.some(({ isFetching }) => isFetching);
  useEffect(() => void document.getElementById(`${id}-${chosen}`)?.scrollIntoView({ block: 'nearest' }), [id, chosen]);
  function open(hit: Hit | undefined): void {
    if (!hit) return;
    onClose();
    go(hit.href);
  }
  return (
    <Dialog title={t.search} onClose={onClose}>
      <div className="filter">
        <Search />
        <input
          autoFocus
          role="combobox"
          aria-label={t.searchAllNames}
          placeholder={t.searchPlaceholder}
          maxLength={200}
          spellCheck={false}
          aria-expanded={hits.length > 0}
          aria-controls={id}
          aria-activedescendant={hits[chosen] && `${id}-${chosen}`}
          value={typed}
          onChange={(event) => {
            setTyped(event.target.value);
            setChosen(0);
          }}
          onKeyDown={(event) => {
            const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
            if (step || event.key === 'Enter') event.preventDefault();
            if (step && hits.length > 0) setChosen((chosen + step + hits.length) % hits.length);
            if (event.key === 'Enter') open(hits[chosen]);
          }}
        />
      </div>
      <div id={id} role="listbox" aria-label={t.results} hidden={hits.length === 0}>
        {hits.map((hit, at) => (
          <div
            key={hit.href}
            id={`${id}-${at}`}
            role="option"
            className="choice"
            aria-selected={at === chosen}
            onClick={() => open(hit)}
          >
            <hit.icon />
            <bdi>{hit.name}</bdi>
            <small>
              <bdi>{hit.where}</bdi>
            </small>
          </div>
        ))}
      </div>
      {failed && <Problem error={failed.error} retry={failed.refetch} />}
      {hits.length === 0 && <p role="status">{isBusy ? t.searching : t.nothingMatchesQuery(q)}</p>}
    </Dialog>
  );
}
