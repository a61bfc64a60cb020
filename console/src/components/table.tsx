import type { ReactNode } from 'react';

interface TableRow {
  name: string;
  cells: ReactNode[];
}

interface Props {
  label: string;
  /** The first is that of the rows' own names. */
  columns: ReactNode[];
  rows: TableRow[];
  /** Its cells are numbers. */
  isCounts?: boolean;
}

export function Table({ label, columns, rows, isCounts }: Props): ReactNode {
  return (
    <table aria-label={label} className={isCounts ? 'counts' : undefined}>
      <thead>
        <tr>
          {columns.map((column, at) => (
            <th key={at} scope="col">
              {column}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ name, cells }) => (
          <tr key={name}>
            <th scope="row">
              <bdi>{name}</bdi>
            </th>
            {cells.map((cell, at) => (
              <td key={at}>{cell}</td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}
