import { Download, Printer } from 'lucide-react';
import { type ReactNode, useEffect } from 'react';
import { saveBlob } from '../api/saving';
import { anyone, api, serverUrl } from '../session/session';
import { t } from '../texts/texts';
import { Button } from './buttons';
import { Field } from './fields';
import { fault, type Fields, Form } from './form';
import { Copyable } from './secrets';

const CHECKED_LENGTH = 6;

/** Shows a new recovery key, and goes on only when its owner has typed its end. */
export function RecoveryKey({
  username,
  recoveryKey,
  token,
  onSaved,
}: {
  username: string;
  recoveryKey: string;
  /** That of a sign-up, which is not the console's login yet. */
  token?: string;
  onSaved: () => unknown;
}): ReactNode {
  useEffect(() => {
    const ask = (event: Event): void => event.preventDefault();
    addEventListener('beforeunload', ask);
    return () => removeEventListener('beforeunload', ask);
  }, []);
  const owner = t.forUsernameAtServerUrl(username, serverUrl);
  async function check(field: Fields): Promise<void> {
    if (field('ending').trim().toUpperCase() !== recoveryKey.slice(-CHECKED_LENGTH).toUpperCase())
      throw fault('ending', t.thatIsNotHowKeyEnds);
    // If this is lost, the key merely does not count as saved.
    await (token ? anyone.as(token) : api())
      .post('/v1/account/recovery-key/confirm', { body: { recoveryKey } })
      .catch(() => {});
    await onSaved();
  }
  return (
    <Form submit={t.iHaveSavedIt} onSubmit={check}>
      <p>{t.ifYouForgetYourPassword}</p>
      <div className="printed">
        <Copyable label={t.recoveryKey} text={recoveryKey} />
        <small>{owner}</small>
      </div>
      <div className="actions">
        <Button icon={Download} onPress={() => saveBlob('keyloft-recovery-key.txt', `# ${owner}\n${recoveryKey}\n`)}>
          {t.download}
        </Button>
        <Button icon={Printer} onPress={() => print()}>
          {t.print}
        </Button>
      </div>
      <Field label={t.lastCountCharactersOfYourCopy(CHECKED_LENGTH)} name="ending" isCode isRequired />
    </Form>
  );
}

/** The file that a recovery key is downloaded as has a comment above the key, and people paste all of it. A mail may have wrapped it. */
export const recoveryKeyIn = (text: string): string => text.replace(/^\s*#.*$/gm, '').replace(/\s/g, '');
