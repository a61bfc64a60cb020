import { Pencil } from 'lucide-react';
import { Fragment, type ReactNode, useState } from 'react';
import { Button } from '../../components/buttons';
import { show } from '../../components/dialogs';
import { EditDialog } from '../../components/edit-dialog';
import { Check, Field } from '../../components/fields';
import { Row } from '../../components/lists';
import { api } from '../../session/session';
import { partyTexts } from '../../texts/parties';
import { hasEnded, isOrganizer, type OpenParty, type Party } from './party';

const texts = partyTexts.levels;

/** The text of each field of the form, by its name. */
type Entry = Record<string, string>;

const entryOf = (levels: Party['levels']): Entry =>
  Object.fromEntries(
    levels.flatMap(({ name, criteria }, at) => [
      [`levels.${at}.name`, name],
      [`levels.${at}.criteria`, criteria],
    ]),
  );

function LevelsForm({ party: { id, levels } }: { party: Party }): ReactNode {
  const [isReset, setReset] = useState(false);
  const [base, path] = [entryOf(levels), { id }];
  function save(changed: Partial<Entry>, stored: Entry): Promise<unknown> {
    const textOf = (name: string): string => changed[name] ?? stored[name] ?? '';
    const edited = levels.map(({ level }, at) => ({
      level,
      name: textOf(`levels.${at}.name`),
      criteria: textOf(`levels.${at}.criteria`),
    }));
    return api().patch('/v1/parties/{id}', { path, body: { levels: isReset ? null : edited } });
  }
  return (
    <EditDialog
      isLong
      title={texts.edit}
      base={base}
      mine={(field) => Object.fromEntries(Object.keys(base).map((name) => [name, field(name)]))}
      theirs={async () => entryOf((await api().get('/v1/parties/{id}', { path })).levels)}
      labels={entryOf(levels.map(({ level }) => ({ level, name: texts.name(level), criteria: texts.criteria(level) })))}
      save={save}
    >
      <Check label={texts.reset} checked={isReset} onChange={setReset} />
      {!isReset &&
        levels.map(({ level, name, criteria }, at) => (
          <Fragment key={level}>
            <Field label={texts.name(level)} name={`levels.${at}.name`} defaultValue={name} isRequired />
            <Field
              label={texts.criteria(level)}
              name={`levels.${at}.criteria`}
              defaultValue={criteria}
              rows={3}
              isRequired
            />
          </Fragment>
        ))}
    </EditDialog>
  );
}

export function Levels({ open }: { open: OpenParty }): ReactNode {
  const { party } = open;
  return (
    <>
      <p>{texts.text}</p>
      <ol className="rows" aria-label={texts.title}>
        {party.levels.map(({ level, name, criteria }) => (
          <Row key={level} picture={<span className="emblem brass">{level}</span>} title={name} detail={criteria} />
        ))}
      </ol>
      {isOrganizer(open) && !hasEnded(party) && (
        <Button icon={Pencil} onPress={() => show(<LevelsForm party={party} />)}>
          {texts.edit}
        </Button>
      )}
    </>
  );
}
