import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Box } from '../../api/boxes';
import { Dialog } from '../../components/dialogs';
import { Field } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { Copyable } from '../../components/secrets';
import { Loaded, Notice } from '../../components/states';
import { t } from '../../texts/texts';
import { PublicKey } from './public-key';

const base64Of = (text: string): string =>
  btoa(Array.from(new TextEncoder().encode(text), (byte) => String.fromCharCode(byte)).join(''));

/** Undefined if the bytes are not text. */
function textIn(base64: string): string | undefined {
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(
      Uint8Array.from(atob(base64), (char) => char.charCodeAt(0)),
    );
  } catch {
    return undefined;
  }
}

function Ciphers({ box, name }: { box: Box; name: string }): ReactNode {
  const [typedContext, setContext] = useState('');
  const [sealed, setSealed] = useState<string>();
  const [opened, setOpened] = useState<string>();
  const [path, context] = [{ name }, typedContext || undefined];
  async function encrypt(field: Fields): Promise<void> {
    setSealed(
      (
        await box
          .routes()
          .post('/v1/keys/{name}/encrypt', { path, body: { plaintext: base64Of(field('plaintext')), context } })
      ).ciphertext,
    );
  }
  async function decrypt(field: Fields): Promise<void> {
    setOpened(undefined);
    setOpened(
      (
        await box
          .routes()
          .post('/v1/keys/{name}/decrypt', { path, body: { ciphertext: field('ciphertext').trim(), context } })
      ).plaintext,
    );
  }
  const text = opened === undefined ? undefined : textIn(opened);
  return (
    <>
      <Field label={t.context} hint={t.optional} value={typedContext} onChange={setContext} />
      <Form submit={t.encrypt} onSubmit={encrypt}>
        <Field label={t.textToEncrypt} name="plaintext" rows={3} isCode isRequired />
      </Form>
      {sealed && <Copyable label={t.encrypted} text={sealed} />}
      <Form submit={t.decrypt} onSubmit={decrypt}>
        <Field label={t.ciphertextToDecrypt} name="ciphertext" rows={3} isCode isRequired />
      </Form>
      {opened !== undefined && (
        <Copyable label={text === undefined ? t.decrypted : t.decryptedText} text={text ?? opened} />
      )}
    </>
  );
}

export function KeySheet({ box, name, onClose }: { box: Box; name: string; onClose: () => void }): ReactNode {
  // From the list, since looking up an exportable key would read it.
  const listed = useQuery({
    queryKey: [box.id, 'key', name],
    queryFn: () => box.routes().get('/v1/keys', { query: { prefix: name, limit: 1 } }),
  });
  return (
    <Dialog isSheet title={name} onClose={onClose}>
      <Loaded query={listed}>
        {({ data: [key] }) =>
          key?.name !== name || !key.type ? (
            <Ciphers box={box} name={name} />
          ) : key.type === 'hmac-sha256' ? (
            <Notice>{t.hmacKeyHasNoPublicHalf}</Notice>
          ) : (
            <PublicKey box={box} name={name} />
          )
        }
      </Loaded>
    </Dialog>
  );
}
