import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import type { Box } from '../../api/boxes';
import { optionsOf, Select } from '../../components/fields';
import { Copyable } from '../../components/secrets';
import { Loaded } from '../../components/states';
import { t } from '../../texts/texts';

type Format = keyof typeof t.publicKeyFormat;

export function PublicKey({ box, name }: { box: Box; name: string }): ReactNode {
  const [format, setFormat] = useState<Format>('ssh');
  const publicKey = useQuery({
    queryKey: [box.id, 'public key', name, format],
    queryFn: async () =>
      (await box.routes().download('/v1/public-keys/{name}', { path: { name }, query: { format } })).text(),
  });
  return (
    <>
      <Select
        label={t.format}
        value={format}
        options={optionsOf(t.publicKeyFormat)}
        onChange={(chosen) => setFormat(chosen as Format)}
      />
      <Loaded query={publicKey}>{(text) => <Copyable label={t.publicKey} text={text.trim()} />}</Loaded>
    </>
  );
}
