import type { ReactNode } from 'react';
import { t } from '../texts/texts';
import { Select } from './fields';

/** Chooses a file's encoding. The empty `value` leaves that to the server, which names its choice in `used`. */
export function CharsetField({
  value,
  used,
  onChange,
}: {
  value: string;
  used?: string;
  onChange: (charset: string) => void;
}): ReactNode {
  const named = Object.entries(t.charsets).map(([charset, script]) => [charset, `${script} (${charset})`] as const);
  return (
    <Select
      label={t.encoding}
      name="charset"
      value={value}
      hint={used && t.readAsCharset(used)}
      options={[['', t.automatic], ...named]}
      onChange={onChange}
    />
  );
}
