import { useQuery } from '@tanstack/react-query';
import { Columns2 } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Link } from 'react-aria-components';
import { type Box, useBox, useBoxes } from '../../api/boxes';
import { useChangeCount, useFollowing } from '../../api/following';
import { asFolder, createItem, readItem } from '../../api/items';
import { collect, SECRET } from '../../api/queries';
import { ActionButton } from '../../components/buttons';
import { Check, Field, Select } from '../../components/fields';
import { type Fields, Form } from '../../components/form';
import { Badge, Section } from '../../components/layout';
import { Refusal } from '../../components/problem-text';
import { Empty, Loaded } from '../../components/states';
import { hrefOf, searchOf, useView } from '../../navigation/places';
import { formatNumber } from '../../texts/formats';
import { t } from '../../texts/texts';

interface Side {
  box: Box;
  prefix: string;
}
type Values = Map<string, unknown>;
const MAX_SHOWN = 500;

/** The items of one side, by their names less the prefix. */
async function itemsOf({ box, prefix }: Side, values: boolean): Promise<Values> {
  const items = await collect(box.routes().list('/v1/items', { query: { prefix, values, limit: 1000 } }));
  return new Map(items.map(({ name, value }) => [name.slice(prefix.length), value]));
}

/** It compares again when `asked` is another number, and after a change on either side. */
function Comparison({ left, right, asked }: { left: Side; right: Side; asked: number }): ReactNode {
  const [round, setRound] = useState(0);
  const changeCount = useChangeCount(left.box) + useChangeCount(right.box);
  // Reading values is recorded, so after a change they are read again only on request.
  const [valuesAskedAt, setValuesAskedAt] = useState<number>();
  const withValues = valuesAskedAt === changeCount;
  const setWithValues = (isOn: boolean): void => setValuesAskedAt(isOn ? changeCount : undefined);
  const sides = useQuery({
    queryKey: [
      'compare',
      left.box.id,
      left.prefix,
      right.box.id,
      right.prefix,
      withValues,
      round + asked + changeCount,
    ],
    placeholderData: (before, query) => (query?.queryKey[5] === withValues ? before : undefined),
    queryFn: () => Promise.all([itemsOf(left, withValues), itemsOf(right, withValues)]),
    ...SECRET,
  });
  async function fill(name: string, from: Side, to: Side): Promise<void> {
    const { value } = await readItem(from.box, from.prefix + name);
    const taken = await createItem(to.box, to.prefix + name, { value });
    if (taken) throw new Refusal(taken);
    setRound(round + 1);
  }
  function table([here, there]: [Values, Values]): ReactNode {
    const isMissing = (name: string): boolean => !here.has(name) || !there.has(name);
    const differs = (name: string): boolean => JSON.stringify(here.get(name)) !== JSON.stringify(there.get(name));
    const all = [...new Set([...here.keys(), ...there.keys()])].sort();
    const names = [...new Set([...all.filter(isMissing), ...all.filter(differs), ...all])];
    if (names.length === 0) return <Empty icon={Columns2} title={t.neitherSideHasAnyItems} />;
    const cell = (name: string, values: Values, side: Side, other: Side): ReactNode => {
      if (!values.has(name))
        return (
          <div className="actions">
            <Badge tone="danger">{t.missing}</Badge>
            {side.box.mayWrite && (
              <ActionButton tone="quiet" run={() => fill(name, other, side)}>
                {t.copyHere}
              </ActionButton>
            )}
          </div>
        );
      const state =
        !withValues || isMissing(name) ? (
          <Badge>{t.present}</Badge>
        ) : differs(name) ? (
          <Badge tone="warning">{t.differs}</Badge>
        ) : (
          <Badge tone="good">{t.same}</Badge>
        );
      return (
        <Link href={hrefOf(`${side.box.path}/items`, { folder: side.prefix, item: side.prefix + name })}>{state}</Link>
      );
    };
    return (
      <>
        <table>
          <thead>
            <tr>
              <th>{t.name}</th>
              {[left, right].map(({ box, prefix }, at) => (
                <th key={at}>
                  <bdi>{box.name}</bdi> <bdi className="code">{prefix}</bdi>
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {names.slice(0, MAX_SHOWN).map((name) => (
              <tr key={name}>
                <th scope="row">
                  <bdi className="code">{name || '/'}</bdi>
                </th>
                <td>{cell(name, here, left, right)}</td>
                <td>{cell(name, there, right, left)}</td>
              </tr>
            ))}
          </tbody>
        </table>
        {names.length > MAX_SHOWN && <p>{t.theseAreFirstCountOfTotal(MAX_SHOWN, formatNumber(names.length))}</p>}
      </>
    );
  }
  return (
    <>
      <Check label={t.compareValuesToo} hint={t.thisReadsThem} checked={withValues} onChange={setWithValues} />
      <Loaded query={sides}>{table}</Loaded>
    </>
  );
}

/** The layout follows only the open box. */
function Following({ box }: { box: Box }): ReactNode {
  useFollowing(box);
  return null;
}

export default function ComparePage(): ReactNode {
  const [box, boxes, view] = [useBox(), useBoxes(), useView()];
  const { folder = '', otherFolder = '', other: otherId } = view.query;
  const other = boxes.find(({ id }) => id === otherId);
  const [asked, setAsked] = useState(0);
  async function choose(field: Fields): Promise<void> {
    setAsked(asked + 1);
    view.open({
      folder: asFolder(field('folder')),
      other: field('other'),
      otherFolder: asFolder(field('otherFolder')),
    });
  }
  return (
    <Section title={t.compare} text={t.seeWhatOneFolderOrSpace}>
      <Form submit={t.compare} onSubmit={choose}>
        <div className="pair">
          <Field label={t.thisFolder} name="folder" placeholder="staging/" defaultValue={folder} isCode />
          <Select
            key={other?.id}
            label={t.with}
            name="other"
            defaultValue={otherId ?? box.id}
            options={boxes.map(({ id, name }) => [id, name])}
          />
          <Field label={t.itsFolder} name="otherFolder" placeholder="production/" defaultValue={otherFolder} isCode />
        </div>
      </Form>
      {other && other.id !== box.id && <Following box={other} />}
      {other && (
        <Comparison
          key={searchOf(view.query)}
          asked={asked}
          left={{ box, prefix: folder }}
          right={{ box: other, prefix: otherFolder }}
        />
      )}
    </Section>
  );
}
