import type { Input } from 'keyloft/client';
import type { ReactNode } from 'react';
import { FormDialog } from '../../components/dialogs';
import { EditDialog } from '../../components/edit-dialog';
import { Field, type FieldProps } from '../../components/fields';
import type { Fields } from '../../components/form';
import { hrefOf, useGo } from '../../navigation/places';
import { api } from '../../session/session';
import { partyTexts } from '../../texts/parties';
import { t } from '../../texts/texts';
import { activeDid } from './attending';
import { keepJoinCode } from './inviting';
import { type Party, pathOf } from './party';

const texts = partyTexts.form;

/** A time as a `datetime-local` input spells it: in this device's zone, and to the minute. */
function localTime(time: string): string {
  const date = new Date(time);
  return new Date(date.getTime() - date.getTimezoneOffset() * 60_000).toISOString().slice(0, 16);
}

/** What the form has, as its fields spell it. */
type Entry = Record<'name' | 'scheduledDate' | 'location' | 'description' | 'maxParticipants', string>;
const LABELS: Entry = {
  name: t.name,
  scheduledDate: texts.when,
  location: texts.where,
  description: texts.description,
  maxParticipants: texts.places,
};

const entryOf = (party?: Party): Entry => ({
  name: party?.name ?? '',
  scheduledDate: party?.scheduledDate ? localTime(party.scheduledDate) : '',
  location: party?.location ?? '',
  description: party?.description ?? '',
  maxParticipants: String(party?.maxParticipants ?? ''),
});
const entryIn = (field: Fields): Entry =>
  Object.fromEntries(Object.keys(LABELS).map((key) => [key, field(key)])) as Entry;

/** A field that is left out stays as it is, and an empty one is cleared. */
function bodyOf(entry: Partial<Entry>): Input<'patch', '/v1/parties/{id}'>['body'] {
  const { name, scheduledDate: date, location, description, maxParticipants } = entry;
  const textOrNull = (text?: string): string | null | undefined => (text === undefined ? text : text.trim() || null);
  return {
    name: name?.trim(),
    location: textOrNull(location),
    description: textOrNull(description),
    scheduledDate: textOrNull(date && new Date(date).toISOString()),
    maxParticipants: maxParticipants ? Number(maxParticipants) : undefined,
  };
}

/** Edits a party or, without one, plans a new one and shows its join code. */
export function PartyForm({ party }: { party?: Party }): ReactNode {
  const [go, base] = [useGo(), entryOf(party)];
  const bound = (name: keyof Entry): FieldProps => ({ name, label: LABELS[name], defaultValue: base[name] });
  const fields = (
    <>
      <Field {...bound('name')} maxLength={200} isRequired autoFocus />
      <Field {...bound('scheduledDate')} type="datetime-local" />
      <Field {...bound('location')} />
      <Field {...bound('description')} rows={2} />
      <Field {...bound('maxParticipants')} hint={texts.placesHint} type="number" placeholder="50" />
    </>
  );
  async function plan(field: Fields): Promise<void> {
    await activeDid();
    const made = await api().post('/v1/parties', { body: { ...bodyOf(entryIn(field)), name: field('name').trim() } });
    keepJoinCode(made.id, made);
    go(hrefOf(pathOf(made), { show: 'invite' }));
  }
  if (!party)
    return (
      <FormDialog title={texts.create} submit={texts.submit} onSubmit={plan}>
        {fields}
      </FormDialog>
    );
  const path = { id: party.id };
  return (
    <EditDialog
      title={texts.edit}
      base={base}
      mine={entryIn}
      theirs={async () => entryOf(await api().get('/v1/parties/{id}', { path }))}
      labels={LABELS}
      save={(changed) => api().patch('/v1/parties/{id}', { path, body: bodyOf(changed) })}
    >
      {fields}
    </EditDialog>
  );
}
