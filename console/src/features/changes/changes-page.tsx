import { History, List as ListIcon } from 'lucide-react';
import type { ReactNode } from 'react';
import { useBox } from '../../api/boxes';
import { usePages } from '../../api/queries';
import { Button } from '../../components/buttons';
import { type Change, ChangeRow, titleOfChange } from '../../components/change-row';
import { Outcome, show } from '../../components/dialogs';
import { Section } from '../../components/layout';
import { Filter, List } from '../../components/lists';
import { Menu } from '../../components/menu';
import { Outcomes } from '../../components/outcomes';
import { Empty } from '../../components/states';
import { useView } from '../../navigation/places';
import { auditTexts } from '../../texts/audit';
import { changeTexts as texts } from '../../texts/changes';
import { t } from '../../texts/texts';
import { RollBack, Undo } from './going-back';

const mayBeUndone = ({ entries }: Change): boolean =>
  entries.every(({ kind, name }) => kind === 'item' && name !== null) &&
  entries.some(({ action }) => action !== 'configured' && action !== 'deleted');

function Entries({ change: { entries } }: { change: Change }): ReactNode {
  const outcomes = entries.map(({ name, action }) => ({
    name: name ?? texts.many,
    what: texts.actions[action] ?? t.changed,
  }));
  return (
    <Outcome title={t.whatChanged}>
      <Outcomes label={t.whatChanged} outcomes={outcomes} />
    </Outcome>
  );
}

export default function ChangesPage(): ReactNode {
  const [box, { prefix = '' }] = [useBox(), useView().query];
  const pages = usePages([box.id, 'change list', prefix], (cursor) =>
    box.routes().get('/v1/changes', { query: { prefix, cursor } }),
  );
  const rollBack = (after?: Change): void => show(<RollBack box={box} prefix={prefix} after={after} />);
  return (
    <Section
      title={texts.title}
      text={texts.text}
      action={
        box.mayWrite && (
          <Button icon={History} onPress={() => rollBack()}>
            {texts.rollBack}
          </Button>
        )
      }
    >
      <div className="toolbar">
        <Filter label={auditTexts.reads.name} name="prefix" />
      </div>
      <List
        label={texts.title}
        pages={pages}
        empty={<Empty icon={History} title={prefix ? t.nothingMatchesQuery(prefix) : texts.none} />}
      >
        {(change) => (
          <ChangeRow key={change.id} change={change}>
            {box.mayWrite && mayBeUndone(change) && (
              <Button
                label={texts.undoName(titleOfChange(change))}
                onPress={() => show(<Undo box={box} change={change} />)}
              >
                {t.undo}
              </Button>
            )}
            <Menu
              isInRow
              label={t.moreForName(titleOfChange(change))}
              choices={[
                { name: t.whatChanged, icon: ListIcon, run: () => show(<Entries change={change} />) },
                box.mayWrite && { name: texts.toHere, icon: History, run: () => rollBack(change) },
              ]}
            />
          </ChangeRow>
        )}
      </List>
    </Section>
  );
}
