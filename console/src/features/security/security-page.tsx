import { type ReactNode, useState } from 'react';
import { useAccount } from '../../api/account';
import { boxOf } from '../../api/boxes';
import { hasCode } from '../../api/queries';
import { Button } from '../../components/buttons';
import { FormDialog, show } from '../../components/dialogs';
import { Check, Select } from '../../components/fields';
import type { Fields } from '../../components/form';
import { PageHead, Section } from '../../components/layout';
import { Loaded } from '../../components/states';
import { Verify } from '../../components/verify';
import { idleSeconds, setIdleSeconds } from '../../session/idle';
import { api, lock, renew } from '../../session/session';
import { accessTexts } from '../../texts/access';
import { formatDuration, formatSize } from '../../texts/formats';
import { t } from '../../texts/texts';
import { PersonalTokens, Sessions } from './access';
import { Passkeys } from './passkeys';
import { PasswordSection } from './password';
import { RecoverySection } from './recovery';
import { SecondFactor } from './second-factor';
import { Refusal } from '../../components/problem-text';
import { Proof, proofIn } from '../../components/proof';

function AutoLock(): ReactNode {
  const options = [60, 300, 900, 1800, 3600, 14_400].map((seconds) => [seconds, formatDuration(seconds)] as const);
  return (
    <Section
      title={t.lockWhenIdle}
      text={t.inThisBrowser}
      action={
        <Select
          isLabelHidden
          label={t.idleTime}
          defaultValue={idleSeconds()}
          options={options}
          onChange={(seconds) => setIdleSeconds(Number(seconds))}
        />
      }
    />
  );
}

function DeletionDialog({ username }: { username: string }): ReactNode {
  const [hasChoice, setHasChoice] = useState(false);
  async function destroy(field: Fields): Promise<void> {
    const body = { ...(await proofIn(field)), deleteSpaces: !!field('deleteSpaces') };
    try {
      // Another request that is refused meanwhile must not pass this off as a session that has ended.
      await renew(async () => {
        await api().post('/v1/account/delete', { body });
        lock('deleted');
        return {};
      });
    } catch (error) {
      if (!hasCode(error, 'choice_needed')) throw error;
      setHasChoice(true);
      throw new Refusal(accessTexts.spacesHaveLiveTokens);
    }
  }
  return (
    <FormDialog isDanger title={t.askDeleteAccountUsername(username)} submit={t.deleteForEver} onSubmit={destroy}>
      <p>{t.thisErasesYourKeychainWithAll}</p>
      <Proof isAlone autoFocus />
      {hasChoice && <Check name="deleteSpaces" label={accessTexts.deleteSpacesToo} />}
    </FormDialog>
  );
}

function DeleteAccount({ username }: { username: string }): ReactNode {
  const ask = (): void => show(<DeletionDialog username={username} />);
  return (
    <Section
      title={t.deleteYourAccount}
      text={t.erasesYourKeychain}
      action={
        <Button tone="danger" onPress={ask}>
          {t.deleteAccount}
        </Button>
      }
    />
  );
}

export default function SecurityPage(): ReactNode {
  const account = useAccount();
  return (
    <>
      <PageHead title={t.security} text={t.waysIntoYourAccount} />
      <Loaded query={account}>
        {({ username, logsInBy, totp, usageBytes, quotaBytes }) => (
          <>
            <div className="settings">
              <PasswordSection username={username} hasPassword={logsInBy === 'password'} />
              <RecoverySection username={username} />
              <Passkeys />
              <SecondFactor isOn={totp} />
              <AutoLock />
            </div>
            <div className="settings">
              <Sessions />
              <PersonalTokens />
            </div>
            <div className="settings">
              <Section
                title={t.storage}
                text={t.sizeOfTotalWithTheSpacesThatYou(formatSize(usageBytes), formatSize(quotaBytes))}
              >
                <progress aria-label={t.storageUsed} value={usageBytes} max={quotaBytes} />
              </Section>
              <Verify box={boxOf()} />
              <DeleteAccount username={username} />
            </div>
          </>
        )}
      </Loaded>
    </>
  );
}
