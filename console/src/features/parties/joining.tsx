import { type ReactNode, useState } from 'react';
import { nameOfIdentity, useIdentities } from '../../api/identities';
import { hasCode, useServer } from '../../api/queries';
import { Dialog } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { inWords } from '../../components/problem-text';
import { Scanner } from '../../components/scanner';
import { Loaded, Notice } from '../../components/states';
import { toast } from '../../components/toasts';
import { JOIN_CODE, useGo, useView } from '../../navigation/places';
import { api, serverUrl, useLogin } from '../../session/session';
import { partyTexts } from '../../texts/parties';
import { activeDid, MAX_NAME } from './attending';
import { noteAsked, pathOf } from './party';

const texts = partyTexts.join;

const JOIN_LINK = /^(https?:\/\/[^#]*)\/console\/#\/(?:join\/|parties\?join=)([\w-]+)/i;

function Finding(): ReactNode {
  const [view, publicUrl] = [useView(), useServer().data?.publicUrl];
  const [problem, setProblem] = useState<string>();
  function onRead(text: string): void {
    const [, server = serverUrl, code = text] = JOIN_LINK.exec(text) ?? [];
    if (!JOIN_CODE.test(code)) setProblem(texts.notACode);
    else if (server !== serverUrl && server !== publicUrl) setProblem(texts.otherServer(server));
    else view.replace({ show: undefined, join: code });
  }
  return (
    <>
      {problem && (
        <Notice tone="warning" role="alert">
          {problem}
        </Notice>
      )}
      <Scanner label={texts.camera} onRead={onRead} />
    </>
  );
}

/** Asking tells the organizer a name and a DID, so a link never does it without this tap. */
function Asking({ joinCode }: { joinCode: string }): ReactNode {
  const [go, view, username] = [useGo(), useView(), useLogin()?.username];
  async function ask(field: Fields): Promise<void> {
    const name = field('name').trim();
    await activeDid(name);
    try {
      const { partyId } = await api().post('/v1/parties/join', { body: { joinCode, name } });
      noteAsked(partyId);
      go(pathOf({ id: partyId }), { replace: true });
    } catch (error) {
      if (!hasCode(error, 'already_exists')) inWords({ not_found: texts.noSuchParty })(error);
      toast(texts.already);
      view.replace({ join: undefined });
    }
  }
  return (
    <Loaded query={useIdentities()}>
      {(identities) => {
        const active = identities.find((one) => one.active);
        return (
          <Form
            submit={texts.submit}
            onSubmit={ask}
            cancel={texts.another}
            onCancel={() => view.replace({ join: undefined, show: 'join' })}
          >
            <Field
              label={texts.name}
              hint={texts.nameHint}
              name="name"
              defaultValue={active?.name ?? username}
              maxLength={MAX_NAME}
              isRequired
            />
            <p>{active ? texts.identity(nameOfIdentity(active)) : texts.firstIdentity}</p>
          </Form>
        );
      }}
    </Loaded>
  );
}

/** At `?show=join` it takes a code from the camera, a picture or the keyboard. At `?join=CODE` it asks to join. */
export function JoinSheet(): ReactNode {
  const view = useView();
  const { join, show } = view.query;
  if (!join && show !== 'join') return null;
  return (
    <Dialog isSheet title={texts.title} onClose={() => view.replace({ join: undefined, show: undefined })}>
      {join ? <Asking joinCode={join} /> : <Finding />}
    </Dialog>
  );
}
