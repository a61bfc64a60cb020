import type { Output } from 'keyloft/client';
import { RefreshCw, UserPlus } from 'lucide-react';
import type { ReactNode } from 'react';
import { queryClient } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Check, Field } from '../../components/fields';
import type { Fields } from '../../components/form';
import { QrCode } from '../../components/qr-code';
import { Copyable, CopyButton } from '../../components/secrets';
import { Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { linkOf } from '../../navigation/places';
import { keep, keptChanges, readKept } from '../../session/kept';
import { api } from '../../session/session';
import { useStore } from '../../session/store';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { explainFull } from './admitting';
import { ownAccountId } from './network';
import type { Party } from './party';

const texts = partyTexts.invite;

/** In two lines of four groups, to be read aloud. */
const spaced = (code: string): string =>
  code.replace(/.{4}(?!$)/g, (group, at: number) => group + (at === 12 ? '\n' : ' '));

export function keepJoinCode(
  id: string,
  { joinCode, joinCodeId, url }: Pick<Party, 'joinCode' | 'joinCodeId' | 'url'>,
): void {
  // The console may have locked while the answer was on its way.
  if (ownAccountId()) keep('joinCode', ownAccountId(), id, JSON.stringify({ joinCode, joinCodeId, url }));
}

function Renewal({ id }: { id: string }): ReactNode {
  async function renew(field: Fields): Promise<void> {
    const body = { turnAway: !!field('turnAway') };
    keepJoinCode(id, await api().post('/v1/parties/{id}/join-code', { path: { id }, body }));
    await queryClient.invalidateQueries({ queryKey: ['parties'] });
  }
  return (
    <FormDialog title={texts.renew} submit={texts.renew} onSubmit={renew}>
      <p>{texts.renewLoss}</p>
      <Check label={texts.turnAway} name="turnAway" />
    </FormDialog>
  );
}

function ByName({ id }: { id: string }): ReactNode {
  async function invite(field: Fields): Promise<void> {
    const username = field('username').trim();
    await api()
      .put('/v1/parties/{id}/participants/{username}', { path: { id, username }, body: {} })
      .catch(explainFull);
    toast(texts.invited(username));
  }
  return (
    <FormDialog title={texts.byName} submit={texts.start} onSubmit={invite}>
      <Field label={t.username} hint={texts.byNameHint} name="username" isRequired autoFocus />
    </FormDialog>
  );
}

export function Inviting({ party: { id, joinCodeId } }: { party: Party }): ReactNode {
  useStore(keptChanges);
  const [kept] = readKept('joinCode', ownAccountId(), id).map(
    ([, text]) => JSON.parse(text) as Output<'post', '/v1/parties/{id}/join-code'>,
  );
  // Another tab or device may have made a new code since.
  const link = kept && kept.joinCodeId === joinCodeId && linkOf('join', { url: kept.url, code: kept.joinCode });
  return (
    <>
      {link ? (
        <>
          <QrCode text={link} label={texts.code} />
          <p>{texts.text}</p>
          <Copyable label={texts.joinCode} text={spaced(kept.joinCode)} />
        </>
      ) : (
        <Notice>{texts.gone}</Notice>
      )}
      <div className="actions">
        {link && (
          <CopyButton tone="primary" source={link}>
            {texts.copyLink}
          </CopyButton>
        )}
        <Button icon={UserPlus} onPress={() => show(<ByName id={id} />)}>
          {texts.byName}
        </Button>
        <Button icon={RefreshCw} onPress={() => show(<Renewal id={id} />)}>
          {texts.renew}
        </Button>
      </div>
    </>
  );
}
