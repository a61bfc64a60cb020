// The secrets that someone saw. An entry is done once the value that they saw is out of use, or an admin has said why it need not be.
import { useQuery } from '@tanstack/react-query';
import { Circle, CircleCheck } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { type Box, useSpaces } from '../../api/boxes';
import { collect, over } from '../../api/queries';
import { Button, LinkButton } from '../../components/buttons';
import { confirm, FormDialog, show } from '../../components/dialogs';
import { Check, Field } from '../../components/fields';
import { PickButton } from '../../components/file-picking';
import type { Fields } from '../../components/form';
import { Badge } from '../../components/layout';
import { Row } from '../../components/lists';
import { inWords, Refusal } from '../../components/problem-text';
import { Notice } from '../../components/states';
import { toastProblem } from '../../components/toasts';
import { revokeToken, TokenRow } from '../../components/tokens';
import { hrefOf, useView } from '../../navigation/places';
import { api } from '../../session/session';
import { formatDistance } from '../../texts/formats';
import { problemTexts } from '../../texts/problems';
import { teamTexts } from '../../texts/teams';
import { t } from '../../texts/texts';
import type { Exposure, Seen } from './exposure';
import { folded } from './membership';

const texts = teamTexts.leaver;
const ROWS_AT_ONCE = 100;

interface EntryProps {
  box: Box;
  member: string;
  seen: Seen;
}

function Dismissal({ box, member, seen: { name, kind, version } }: EntryProps): ReactNode {
  const dismiss = (field: Fields): Promise<unknown> =>
    box
      .routes()
      .post('/v1/exposure/dismiss', {
        body: { name, kind, version, reason: field('reason'), ...(field('always') ? { always: true } : { member }) },
      })
      .catch(inWords({ not_found: texts.changedSince }));
  return (
    <FormDialog title={texts.askDismiss(name)} submit={t.dismiss} onSubmit={dismiss}>
      <p>{texts.dismissText}</p>
      <Field label={texts.reason} name="reason" maxLength={500} isRequired autoFocus />
      <Check label={texts.always} name="always" />
    </FormDialog>
  );
}

function ReplaceFile({ box, seen: { name } }: EntryProps): ReactNode {
  async function ask(bytes: File): Promise<void> {
    const [present] = (await box.routes().get('/v1/files', { query: { prefix: name, limit: 1 } })).data;
    if (present?.name !== name) throw new Refusal(problemTexts.codes.not_found);
    const headers = { 'content-type': bytes.type || 'application/octet-stream', ...over(present.version) };
    confirm(t.askReplaceName(name), texts.fileIsLost(formatDistance(present.updatedAt)), t.replace, () =>
      box.routes().put('/v1/files/{name}', { path: { name }, bytes, headers }),
    );
  }
  return (
    <PickButton
      label={texts.replaceName(name)}
      onPick={([picked]) => void (picked && ask(picked.file).catch(toastProblem))}
    >
      {t.replace}
    </PickButton>
  );
}

function Remedy(props: EntryProps): ReactNode {
  const [{ box, seen }, back] = [props, useView().hrefWith({})];
  const { kind, name, status, liveTokens = [] } = seen;
  const token = liveTokens.find(({ space }) => space);
  const space = useSpaces().data?.find(({ id }) => id === token?.space);
  if (token) {
    const whose = space?.name ? texts.tokenOf(space.name) : texts.tokenOfOther;
    const ask = (): void =>
      confirm(texts.askRevokeIn(name), `${whose} ${t.whateverUsesThisTokenStopsWorking}`, t.revoke, () =>
        revokeToken(token.id, token.space),
      );
    return (
      <Button label={texts.revokeIn(name)} onPress={ask}>
        {t.revoke}
      </Button>
    );
  }
  if (status !== 'open' || kind === 'database') return null;
  if (kind === 'file') return <ReplaceFile {...props} />;
  const href =
    kind === 'key'
      ? hrefOf(`${box.path}/keys`, { q: name.slice(0, 200) })
      : hrefOf(`${box.path}/${name.startsWith('passwords/') && seen.fields?.length ? 'passwords' : 'items'}`, {
          edit: name,
          back,
        });
  return (
    <LinkButton href={href} label={t.changeName(name)}>
      {t.change}
    </LinkButton>
  );
}

function Entry(props: EntryProps): ReactNode {
  const { kind, name, status, current, fields = [], liveTokens = [], presumed, at, actor } = props.seen;
  const facts = [
    presumed ? texts.presumed(t.kind[kind]) : t.kindSeenWhenByActor(t.kind[kind], formatDistance(at), actor),
    fields.length > 0 && texts.fields(fields),
    current && status !== 'open' && texts.stillWorks,
    current && liveTokens.some(({ space }) => !space) && texts.holdsOwnToken,
  ];
  const tone = status === 'changed' ? 'good' : current ? 'warning' : undefined;
  return (
    <Row
      picture={current ? <Circle className="tick" /> : <CircleCheck className="tick done" />}
      isCode
      title={name}
      badge={<Badge tone={tone}>{texts.statuses[status]}</Badge>}
      detail={facts.filter(Boolean).join(' · ')}
    >
      {current && (
        <>
          <Remedy {...props} />
          <Button tone="quiet" label={texts.dismissName(name)} onPress={() => show(<Dismissal {...props} />)}>
            {t.dismiss}
          </Button>
        </>
      )}
    </Row>
  );
}

/** A token that an admin took over goes on reading, and whoever made it may have kept a copy. */
function KeptTokens({ box: { id }, member, ids }: { box: Box; member: string; ids: string[] }): ReactNode {
  const { data = [] } = useQuery({
    queryKey: [id, 'all tokens'],
    queryFn: () => collect(api().list('/v1/spaces/{id}/tokens', { path: { id } })),
  });
  const kept = data.filter((token) => ids.includes(token.id) || folded(token.issuedBy ?? '') === folded(member));
  if (kept.length === 0) return null;
  return (
    <div className="field">
      <span className="label">{texts.keptTokens}</span>
      <ul className="rows" aria-label={texts.keptTokens}>
        {kept.map((token) => (
          <TokenRow key={token.id} token={token} spaceId={id} />
        ))}
      </ul>
    </div>
  );
}

export function Checklist({ box, member, exposure }: { box: Box; member: string; exposure: Exposure }): ReactNode {
  const { entries, tokenIds, complete } = exposure;
  const [shown, setShown] = useState(ROWS_AT_ONCE);
  const open = entries.filter(({ current }) => current).length;
  return (
    <>
      {!complete && (
        <Notice tone="warning" title={t.thisListMayBeIncomplete}>
          {t.forATime}
        </Notice>
      )}
      {open === 0 ? (
        <Notice tone={complete ? 'good' : 'info'} role="status" title={t.nothingLeftToChange}>
          {t.noValueThatMemberIsKnown(member)}
        </Notice>
      ) : (
        <div className="card stack" role="status">
          <strong>{t.secretsToChange(t.count.secrets(open))}</strong>
          <progress aria-label={t.changedSoFar} value={entries.length - open} max={entries.length} />
        </div>
      )}
      <KeptTokens box={box} member={member} ids={tokenIds} />
      {entries.length > 0 && (
        <ul className="rows wrapping" aria-label={t.checklist}>
          {entries.slice(0, shown).map((seen) => (
            <Entry key={`${seen.kind} ${seen.name}`} box={box} member={member} seen={seen} />
          ))}
        </ul>
      )}
      {shown < entries.length && (
        <div className="actions centre">
          <Button onPress={() => setShown(shown + ROWS_AT_ONCE)}>{t.showMore}</Button>
        </div>
      )}
    </>
  );
}
