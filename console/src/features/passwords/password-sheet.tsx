import { useQuery } from '@tanstack/react-query';
import { Eye, Pencil, Send, Timer, Trash2 } from 'lucide-react';
import { type ReactNode, useEffect, useState } from 'react';
import { Link } from 'react-aria-components';
import type { Box } from '../../api/boxes';
import { useChangeCount } from '../../api/following';
import { hrefOfItem, trashItem, useItem } from '../../api/items';
import { ActionButton, Button, LinkButton } from '../../components/buttons';
import { Dialog, show } from '../../components/dialogs';
import { DropDialog } from '../../components/drop-dialog';
import { Address, Fact } from '../../components/facts';
import { CopyButton, Secret } from '../../components/secrets';
import { Loaded, Notice, Problem } from '../../components/states';
import { useView } from '../../navigation/places';
import { t } from '../../texts/texts';
import { passwordOf, readPassword } from './password';

/** The time that is left is the server's, counted down by a timer that no setting of the device's clock moves. */
async function readTimedCode(box: Box, name: string): Promise<{ code: string; endsAt: number }> {
  const response = await box.routes().download('/v1/passwords/code/{name}', { path: { name } });
  const { code, expiresAt } = await response.json();
  return {
    code,
    endsAt: performance.now() + Date.parse(expiresAt) - (Date.parse(response.headers.get('date') ?? '') || Date.now()),
  };
}

function LiveCode({ box, name }: { box: Box; name: string }): ReactNode {
  const [now, setNow] = useState(() => performance.now());
  useEffect(() => {
    const timer = setInterval(() => setNow(performance.now()), 500);
    return () => clearInterval(timer);
  }, []);
  const code = useQuery({
    queryKey: [box.id, 'code', name],
    queryFn: () => readTimedCode(box, name),
    gcTime: 0,
    refetchInterval: ({ state: { data } }) => (data ? Math.max(data.endsAt - performance.now(), 1000) : false),
  });
  return (
    <Loaded query={code}>
      {({ code: digits, endsAt }) =>
        code.error && endsAt < now ? (
          <Problem error={code.error} retry={code.refetch} />
        ) : (
          <div className="secret shown">
            <pre>{digits}</pre>
            <small>{t.secondsSLeft(Math.max(0, Math.floor((endsAt - now) / 1000)))}</small>
            <CopyButton label={t.copyTheCode} source={digits} />
          </div>
        )
      }
    </Loaded>
  );
}

/** What only reading the item can tell. */
function Extras({ box, name }: { box: Box; name: string }): ReactNode {
  return (
    <Loaded query={useItem(box, name, 'view')}>
      {({ value }) => {
        const { notes, fields } = passwordOf(value);
        if (!notes && fields.length === 0) return <p>{t.thereAreNoNotesOrFurther}</p>;
        return (
          <dl className="facts">
            {fields.map((field, at) => (
              <Fact key={at} name={field.name}>
                {field.hidden ? <Secret name={field.name} source={field.value} /> : <pre dir="auto">{field.value}</pre>}
              </Fact>
            ))}
            {notes && (
              <Fact name={t.notes}>
                <pre dir="auto">{notes}</pre>
              </Fact>
            )}
          </dl>
        );
      }}
    </Loaded>
  );
}

/** One password. It opens with what the list knows, and reads a secret only when that is asked for. */
export function PasswordSheet({ box, name }: { box: Box; name: string }): ReactNode {
  const view = useView();
  const changeCount = useChangeCount(box, name);
  // What was asked for is shown only until the password changes.
  const [asked, setShown] = useState({ code: false, extras: false, changeCount });
  const shown = asked.changeCount === changeCount ? asked : { code: false, extras: false, changeCount };
  // Names are listed in order, so the first one with this prefix is the name itself, if it exists.
  const entry = useQuery({
    queryKey: [box.id, 'password', name],
    queryFn: async () =>
      (await box.routes().get('/v1/passwords', { query: { prefix: name, limit: 1 } })).data.find(
        (one) => one.name === name,
      ) ?? null,
  });
  const close = (): void => view.open({ item: undefined });
  const read = async (): Promise<string> => (await readPassword(box, name)).password;
  return (
    <Dialog isSheet title={entry.data?.title || name} onClose={close}>
      <Loaded query={entry}>
        {(found) =>
          !found ? (
            <Notice>{t.thereIsNoSuchPassword}</Notice>
          ) : (
            <>
              <dl className="facts">
                {found.username && (
                  <Fact name={t.username}>
                    <div className="secret shown">
                      <pre dir="auto">{found.username}</pre>
                      <CopyButton label={t.copyTheUsername} source={found.username} />
                    </div>
                  </Fact>
                )}
                {found.kind === 'login' && (
                  <Fact name={t.password}>
                    <Secret key={changeCount} name={t.thePassword} source={read} />
                  </Fact>
                )}
                {found.hasTotp && (
                  <Fact name={t.oneTimeCode}>
                    {shown.code ? (
                      <LiveCode box={box} name={name} />
                    ) : (
                      <Button icon={Timer} onPress={() => setShown({ ...shown, code: true })}>
                        {t.showTheCode}
                      </Button>
                    )}
                  </Fact>
                )}
                {found.urls.map((url, at) => (
                  <Fact key={at} name={t.website}>
                    <Address url={url} />
                  </Fact>
                ))}
                <Fact name={t.storedAs}>
                  <Link href={hrefOfItem(box, name)}>
                    <bdi>{name}</bdi>
                  </Link>
                </Fact>
              </dl>
              {shown.extras && <Extras box={box} name={name} />}
              <div className="actions">
                {box.mayWrite && (
                  <LinkButton tone="primary" icon={Pencil} href={view.hrefWith({ edit: name })}>
                    {t.edit}
                  </LinkButton>
                )}
                {!shown.extras && (
                  <Button icon={Eye} onPress={() => setShown({ ...shown, extras: true })}>
                    {t.showNotesAndFields}
                  </Button>
                )}
                {found.kind === 'login' && (
                  <Button icon={Send} label={t.sendAsDrop} onPress={() => show(<DropDialog read={read} />)} />
                )}
                {box.mayWrite && (
                  <ActionButton icon={Trash2} label={t.moveToTrash} run={() => trashItem(box, name).then(close)} />
                )}
              </div>
            </>
          )
        }
      </Loaded>
    </Dialog>
  );
}
