// The parts of a contact's form that are more than one field.
import { Image, Plus, X } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button } from '../../components/buttons';
import { Field, optionsOf, Select } from '../../components/fields';
import { PickButton } from '../../components/file-picking';
import { Refusal } from '../../components/problem-text';
import { toastProblem } from '../../components/toasts';
import { contactTexts } from '../../texts/contacts';
import { t } from '../../texts/texts';
import type { Method } from './contact';

const texts = contactTexts.editor;
/** Enough for the sheet on a sharp screen, and far below what a request may hold. */
const PHOTO_SIDE = 384;

export function Methods({
  methods,
  onChange,
}: {
  methods: Method[];
  onChange: (methods: Method[]) => void;
}): ReactNode {
  return (
    <>
      {methods.map((method, at) => {
        const edit = (part: Partial<Method>): void => onChange(methods.with(at, { ...method, ...part }));
        return (
          <div key={at} className="card stack" role="group" aria-label={texts.method(at + 1)}>
            <Field
              label={texts.methodValue}
              name={`contactMethods.${at}`}
              inputMode={method.type === 'EMAIL' ? 'email' : undefined}
              maxLength={2000}
              value={method.value}
              onChange={(value) => edit({ value })}
            >
              <Button icon={X} label={texts.removeMethod} onPress={() => onChange(methods.toSpliced(at, 1))} />
            </Field>
            <div className="pair">
              <Select
                label={t.kindText}
                value={method.type}
                options={optionsOf({
                  ...contactTexts.methods,
                  [method.type]: contactTexts.methods[method.type] ?? method.type,
                })}
                onChange={(type) => edit({ type })}
              />
              <Field
                label={texts.methodLabel}
                maxLength={200}
                value={method.label}
                onChange={(label) => edit({ label })}
              />
            </div>
          </div>
        );
      })}
      <div className="actions">
        <Button icon={Plus} onPress={() => onChange([...methods, { type: 'EMAIL', label: '', value: '' }])}>
          {texts.addMethod}
        </Button>
      </div>
    </>
  );
}

async function photoFrom(file: File): Promise<string> {
  const picture = await createImageBitmap(file).catch(() => Promise.reject(new Refusal(texts.notAPicture)));
  const scale = Math.min(1, PHOTO_SIDE / Math.max(picture.width, picture.height));
  const [width, height] = [Math.ceil(picture.width * scale), Math.ceil(picture.height * scale)];
  const canvas = Object.assign(document.createElement('canvas'), { width, height });
  canvas.getContext('2d')?.drawImage(picture, 0, 0, width, height);
  return canvas.toDataURL(file.type === 'image/jpeg' ? file.type : 'image/png');
}

/** `details` are by the names that the API has for them. */
export function Details({
  details,
  onChange,
}: {
  details: Record<string, string>;
  onChange: (details: Record<string, string>) => void;
}): ReactNode {
  const keyOf = (place: string, part: string): string => `${place} ${part}`.trim();
  const all = Object.entries(contactTexts.places);
  const [places, setPlaces] = useState(() =>
    all.filter(([place]) => Object.keys(contactTexts.addressParts).some((part) => details[keyOf(place, part)])),
  );
  const next = all.find(([place]) => !places.some(([shown]) => shown === place));
  const set =
    (key: string) =>
    (text: string): void =>
      onChange({ ...details, [key]: text });
  const field = (key: string, label: string): ReactNode => (
    <Field
      key={key}
      label={label}
      name={`details.${key}`}
      hint={key === 'Birthday' && texts.birthdayHint}
      rows={details[key]?.includes('\n') ? 2 : undefined}
      maxLength={1000}
      value={details[key] ?? ''}
      onChange={set(key)}
    />
  );
  return (
    <>
      {Object.entries(contactTexts.work).map(([key, label]) => field(key, label))}
      {places.map(([place, title]) => (
        <div key={place} className="card stack" role="group" aria-label={title}>
          <strong>{title}</strong>
          {Object.entries(contactTexts.addressParts).map(([part, label]) => field(keyOf(place, part), label))}
        </div>
      ))}
      {details.Photo && <img className="photo" alt={contactTexts.details.PHOTO} src={details.Photo} />}
      <div className="actions">
        {next && (
          <Button icon={Plus} onPress={() => setPlaces([...places, next])}>
            {texts.addAddress}
          </Button>
        )}
        <PickButton
          icon={Image}
          onPick={([picked]) => void (picked && photoFrom(picked.file).then(set('Photo'), toastProblem))}
        >
          {texts.choosePhoto}
        </PickButton>
        {details.Photo && <Button icon={X} label={texts.removePhoto} onPress={() => set('Photo')('')} />}
      </div>
    </>
  );
}
